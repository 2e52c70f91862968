# Rebuilds random-forest.15min, on the people and the split that fcn.15min.yaml describes:
#   zoo fit random-forest.15min --data dsads/cohort.csv --out runs/random-forest.15min
# Nodes of under 80 windows are not split, which keeps the file near one megabyte.
extends: svm.15min
model:
  architecture: random-forest
  name: random-forest.15min
  net: {trees: 100, min_split: 80}

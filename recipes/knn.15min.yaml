# Rebuilds knn.15min, on the people and the split that fcn.15min.yaml describes:
#   zoo fit knn.15min --data dsads/cohort.csv --out runs/knn.15min
# Of 15, 51 and 151 neighbours, 51 gave the validation subjects the highest AUC.
extends: svm.15min
model:
  architecture: knn
  name: knn.15min
  net: {neighbours: 51}

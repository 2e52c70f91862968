# Rebuilds svm.15min, on the people and the split that fcn.15min.yaml describes:
#   zoo fit svm.15min --data dsads/cohort.csv --out runs/svm.15min
extends: fcn.15min
model:
  architecture: svm
  name: svm.15min
  net: {}
train:
  augment: {}
trainer: {}
about:
  limits:
    - It sees a lasting difference between the arms, whatever the cause. A sling or an hour of one-handed work can be flagged.
    - It is a baseline that sees 14 statistics of a window, and nothing of the order of the motion in it.
    - Its probabilities are those of a mix in which half of the people are patients, far more than in any population.
    - Windows of sleep often hold too little motion for a verdict. The EDIS models are made for nights.

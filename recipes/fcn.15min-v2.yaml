# fcn.15min, trained further on both versions of the day simulator. fcn.15min.yaml describes the real data:
#   zoo fit fcn.15min-v2 --data dsads/cohort.csv --out runs/fcn.15min-v2
#   python -m benchmarks.alerts runs/fcn.15min-v2
extends: fcn.15min
seed: 1
fine_tune: fcn.15min
model:
  name: fcn.15min-v2
data:
  options: {subjects: 300, subjects_v2: 500, remixes: 20}
train:
  lr: 0.001
  keep: last
trainer:
  max_epochs: 2

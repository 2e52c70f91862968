# tcn.activity is the TCN branch of tcn-lstm.activity, and was never trained by itself. With the data that
# tcn-lstm.activity.yaml describes, this gives its weights; raise trainer.max_epochs to train them further:
#   zoo fit tcn.activity --data dsads/cohort.csv --out runs/tcn.activity
# `python -m benchmarks.branches runs` gives them with the card's figures.
extends: tcn
fine_tune: tcn-lstm.activity
model:
  name: tcn.activity
data:
  split: {val: 0}
train:
  calibrate: false
trainer:
  max_epochs: 0
storage: float16

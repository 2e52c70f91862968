# lstm.activity is the LSTM branch of tcn-lstm.activity, and was never trained by itself. With the data that
# tcn-lstm.activity.yaml describes, this gives its weights; raise trainer.max_epochs to train them further:
#   zoo fit lstm.activity --data dsads/cohort.csv --out runs/lstm.activity
# `python -m benchmarks.branches runs` gives them with the card's figures.
extends: lstm
fine_tune: tcn-lstm.activity
model:
  name: lstm.activity
data:
  split: {val: 0}
train:
  calibrate: false
trainer:
  max_epochs: 0
storage: float16

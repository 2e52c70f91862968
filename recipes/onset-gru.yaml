# onset-gru from scratch on your own two-wrist cohort. It needs no time of onset: training joins healthy
# recordings to those of patients.
#   zoo fit onset-gru --data cohort.csv --out runs/onset-gru
# With fewer than hundreds of people, start from the shipped weights: --from onset-gru --train.lr=0.0005
model:
  architecture: onset-gru
data:
  kind: e4
  step_s: 1800
  split: {val: 0.2}
train:
  lr: 0.005
  weight_decay: 0.02
  schedule: cosine
  keep: val_loss
trainer:
  max_epochs: 30
  gradient_clip_val: 1.0

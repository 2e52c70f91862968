# Fine-tune a trained network on your own cohort. Sensors, window and front end stay the model's,
# and labels that mean something else get a new head. The starting weights stay unless training beats them:
#   zoo fit finetune --from fcn --data cohort.csv --out runs/mine
data:
  kind: table
  split: {val: 0.2}
train:
  lr: 0.0003
  weight_decay: 0.01
  schedule: cosine
  balance: true
  keep: val_loss
trainer:
  max_epochs: 15

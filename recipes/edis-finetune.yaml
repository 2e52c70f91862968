# Fine-tune a shipped EDIS model on your own nights:
#   zoo fit edis-finetune --data cohort.csv --out runs/mine
#   zoo fit edis-finetune --from edis-shufflenet --data cohort.csv --out runs/mine
# The streams keep their one backbone. A large cohort can give each its own: --model.net.shared=false
# The threshold, the gates and the blend stay unless the validation subjects have 30 healthy nights.
fine_tune: edis-resnet50
data:
  kind: ebimu
  step_s: 1800
  split: {val: 0.3}
train:
  lr: 0.0001
  weight_decay: 0.01
  schedule: cosine
  balance: true
  freeze_statistics: true
  keep: val_loss
  augment: {gain: 0.3}
  options: {mcr_percentile: 10, alerts_per_night: 0.1}
trainer:
  max_epochs: 5
storage: float16

# EDIS as Jeon et al. trained it, on your own nights: independent streams at 224 pixels, from ImageNet.
# It needs a GPU. Any edis-* or single-* architecture fits:
#   zoo fit edis --data cohort.csv --out runs/edis --model.architecture=edis-resnet18
# For the paper's equation 2 as the front end, add --model.frontend=magnitude --model.rate_hz=100
# Offline, give the ImageNet weights as a file: --train.options.start=resnet18.safetensors
model:
  architecture: edis-resnet50
  net: {image: outer-product, size: 224, shared: false, blend: probabilities}
data:
  kind: ebimu
  step_s: 1800
  options: {trim_s: 1800}
  split: {test: 0.3, val: 0.21}  # 7:3, then 7:3
train:
  # The paper names no optimiser, rate or number of epochs.
  lr: 0.0001
  batch_size: 16
  schedule: cosine
  keep: val_loss
  options: {start: imagenet, mcr_percentile: 25}
trainer:
  max_epochs: 10

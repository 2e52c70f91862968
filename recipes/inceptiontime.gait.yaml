# Rebuilds inceptiontime.gait from the walks of Felius et al. (docs/gait.md):
#   zoo prepare gait DOWNLOAD --out gait
#   zoo study inceptiontime.gait --data gait/inceptiontime.gait.csv --out runs/gait
# That cross-validates the recipe and writes the model to runs/gait/model. `zoo fit` trains without measuring.
model:
  architecture: inceptiontime
  name: inceptiontime.gait
  labels: [control, stroke]
  alert_label: null
  channels: [ax, ay, az, gx, gy, gz]
  rate_hz: 50
  min_rate_hz: 20
  window_s: 6.4
  step_s: 4
  align: false
  check_wear: true  # with min_motion, so that standing is `too_still` and teaches nothing
  min_motion: 0.6
  frontend: gait
  frontend_options: {pool: 3, contrast: true}
  net: {pool: 1, compress: null}
  symmetric: true
  members: 3
data:
  kind: table
  split: {val: 0}
train:
  lr: 0.001
  weight_decay: 0.05
  schedule: cosine
  keep: last
  swap: true
  balance: true
  label_smoothing: 0.1
  calibrate: false
  augment: {crop: 0.7, pace: 0.15, gain: 0.25, noise: 0.02}
trainer:
  max_epochs: 1
study:
  protocol: kfold
  duplicates: untrained
storage: float16
about:
  trained_on: >-
    Real patients, with a sensor on each foot: these are feet, not wrists. Two-minute walks of 26 people after
    stroke and 26 controls.
  origins: [patients]
  sources:
    - "Walks: Felius et al., doi:10.5281/zenodo.11044903, released under the MIT licence."
  limits:
    - It is for feet, not wrists, and needs an accelerometer and a gyroscope on each foot.
    - It tells the walk of a person after stroke from that of a control. It does not detect a stroke as it happens, and raises no alert.
    - It has seen only walking. Standing gets no verdict, but running, stairs and cycling get one that means nothing. Average its windows over a walk.
    - Twenty of the 26 controls are young, and none is labelled with another disorder. A slow or uneven walk of any cause can be called stroke, and the figures against older controls are lower (docs/gait.md).
    - One walk is listed under both a control and a patient. It was scored under both labels and not trained on.
    - This is the third of three designs that were cross-validated on these folds, so its figures are a little optimistic.
    - All walks come from one study with one kind of sensor, and half of its people are patients, far more than in any population.

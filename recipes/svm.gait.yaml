# Rebuilds svm.gait from the walks of Felius et al. (docs/gait.md):
#   zoo prepare gait DOWNLOAD --out gait
#   zoo fit svm.gait --data gait/svm.gait.csv --out runs/svm.gait
# `python -m benchmarks.gait --final` chooses the design, measures it, and puts the figures on the card.
model:
  architecture: svm
  name: svm.gait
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
  frontend: gait-features
  net: {c: 3.0, gamma: 0.001}
data:
  kind: table
  split: {val: 0}
train:
  balance: true
  calibrate: false
about:
  trained_on: >-
    Real patients, with a sensor on each foot: these are feet, not wrists. Two-minute walks of 95 people after
    stroke, some of whom may be listed twice, and 25 controls.
  origins: [patients]
  sources:
    - "Walks: Felius et al., doi:10.5281/zenodo.11044903, released under the MIT licence."
  limits:
    - It is for feet, not wrists, and needs an accelerometer and a gyroscope on each foot.
    - It tells the walk of a person after stroke from that of a control. It does not detect a stroke as it happens, and raises no alert.
    - It has seen only walking. Standing gets no verdict, but running, stairs and cycling get one that means nothing. Average its windows over a walk.
    - Only six of the 25 controls are older people, and none is labelled with another disorder. A slow or uneven walk of any cause can be called stroke.
    - Its probabilities are not calibrated, and weigh patients and controls alike. They are no risk of stroke.
    - All walks come from one research group with one kind of sensor. The weights hold the features of some of their windows.

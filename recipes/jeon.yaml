# The repeated hold-out of Jeon et al.: ten models by six window lengths, 30 times. It needs GPUs.
#   zoo study jeon --data cohort.csv --out runs/jeon
# Divide its 1800 trials among jobs with --share.
extends: edis
model:
  # Equation 2: the length of the acceleration at the device's 100 Hz, brought to 1 Hz. The shipped weights
  # use frontend: motion at rate_hz: 5, which does not depend on how well a band is calibrated.
  frontend: magnitude
  rate_hz: 100
study:
  protocol: jeon
  repeats: 30
  windows_min: [30, 60, 90, 120, 150, 180]
  timing_runs: 100
  timing_batch: 64
  models:
    single-alexnet: {}
    single-shufflenet: {}
    single-resnet18: {}
    single-resnet50: {}
    single-resnet101: {}
    edis-alexnet: {}
    edis-shufflenet: {}
    edis-resnet18: {}
    edis-resnet50: {}
    edis-resnet101: {}

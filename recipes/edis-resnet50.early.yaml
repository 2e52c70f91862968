# edis-resnet50.early is the backbone of edis-resnet50.sleep with a blend that is fitted for delay:
#   python -m benchmarks.alerts.edis_blend edis-resnet50.sleep edis-resnet50.early runs/edis-early
#   python -m benchmarks.alerts runs/edis-early
# `zoo fit` with this recipe trains that backbone, as edis-resnet50.sleep.yaml describes.
extends: edis-resnet50.sleep.yaml
model:
  name: edis-resnet50.early
about:
  limits:
    - >-
      No recording of both wrists in sleep was available. How the second arm goes along with the first, and what
      weakness does to it, are assumptions, so real false alerts and detection times may differ widely.
    - It sees a lasting difference between the arms, whatever the cause. An arm that is lain on can be flagged.
    - Its rate of false alerts is that of nights. By day, one-handed work raises more, and onset-gru is the model to use.
    - A sleeper moves about ten times an hour, so detection takes most of an hour, and mild weakness is often missed.
    - Probabilities are calibrated on a mix in which half of the people are patients, far more than in any population.

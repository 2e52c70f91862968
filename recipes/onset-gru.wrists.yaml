# Rebuilds onset-gru.wrists, from the DATA that edis-resnet50.sleep.yaml describes:
#   zoo fit onset-gru.wrists --data DATA --out runs/onset-gru
#   python -m benchmarks.alerts runs/onset-gru
model:
  architecture: onset-gru
  name: onset-gru.wrists
  net: {width: 96, hidden: 48}
data:
  kind: onset-mix
  step_s: 21600
  options: {days: [1100, 600], nights: 1200, remixes: 20}
  split:
    val: 0.02
    test: 0.04
    val_subjects: [night-p6, p4]
    test_subjects: [night-p7, p5, p6]
train:
  lr: 0.007
  weight_decay: 0.05
  batch_size: 32
  schedule: cosine
  keep: last
  calibrate: false
trainer:
  max_epochs: 72
  check_val_every_n_epoch: 12
  gradient_clip_val: 1.0
about:
  trained_on: >-
    Simulated days and nights with onsets, mixed with real sleep motion of one wrist and real healthy arm motion
    by day, both with injected weakness. No real patient.
  origins: [simulation, healthy, injected]
  sources:
    - >-
      Real sleep: people p1, p2, p5 and p6 of R. Bai, Wrist-Actigraphy-Sleep-Tracking-System,
      github.com/racharles (MIT). p7 is the test subject, but the simulator's bouts were matched to all five.
    - >-
      Real motion by day: people p1 to p4 of Barshan and Altun, Daily and Sports Activities, UCI Machine
      Learning Repository, doi:10.24432/C5C59F (CC BY 4.0). p5 and p6 are the test subjects.
    - "Simulation: this package's simulator of nights, and both versions of that of days (docs/simulator.md)."
  limits:
    - >-
      Its delays and false alerts are those of simulated people. How often real people use one hand for long, and
      how two real wrists move together in sleep, may differ widely.
    - It sees a lasting difference between the arms, whatever the cause. A sling, or an arm that is lain on, can be flagged.
    - Mild weakness is often missed. It shows only against the same wearer's earlier hours, of which the model sees six.
    - Probabilities hold for a mix in which most people have a stroke within six hours. They are no risk estimate.

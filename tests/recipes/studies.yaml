svm: &classical
  command: fit
  simulate: &cohort {kind: e4, subjects: 6, hours: 0.6}
knn: *classical
random-forest: *classical
kfold-quick: &quick
  command: study
  simulate: *cohort
  overrides: {study.resamples: 20, model.net.trees: 10}
loso-quick: *quick
kfold:
  command: study
  simulate: *cohort
  overrides: {study.resamples: 20, study.folds: 2, study.final: false, trainer.max_epochs: 1, model.net.pool: 30}
loso:
  command: study
  simulate: *cohort
  overrides: {study.resamples: 20, study.final: false, trainer.max_epochs: 1, model.net.pool: 30}
wasselius:
  command: study
  simulate: *cohort
  overrides:
    study.resamples: 20
    study.groups: 3
    study.windows_min: [15]
    study.final: false
    study.models:
      svm: {grid: {model.net.c: [1], model.net.gamma: [0.1]}}
      knn: {grid: {model.net.neighbours: [5]}}
      random-forest: {grid: {model.net.trees: [10], model.net.min_split: [2]}}
      fcn: {grid: {train.lr: [0.001], model.net.pool: [30]}}
      inceptiontime: {grid: {train.lr: [0.001], model.net.pool: [30]}}
    trainer.max_epochs: 1
wasselius-quick:
  command: study
  simulate: *cohort
  overrides: {study.resamples: 20, study.groups: 3, study.windows_min: [15], trainer.max_epochs: 1}
jeon-quick:
  command: study
  simulate: &nights {kind: ebimu, subjects: 8, hours: 1.1}
  overrides: &one_repeat
    model.net.size: 16
    data.options.trim_s: 60
    train.options.start: random
    trainer.max_epochs: 1
    study.repeats: 1
    study.windows_min: [60]
    study.timing_runs: 1
    study.timing_batch: 2
    study.resamples: 20
jeon:
  command: study
  simulate: *nights
  overrides:
    <<: *one_repeat
    model.rate_hz: 5
    study.models:
      {single-alexnet: null, single-shufflenet: null, single-resnet50: null, single-resnet101: null,
       edis-alexnet: null, edis-shufflenet: null, edis-resnet18: null, edis-resnet50: null, edis-resnet101: null}
svm.gait:
  data: gait/cohort.csv
  every: 7
  overrides: {data.step_s: 60}
inceptiontime.gait:
  command: fit
  data: gait/cohort.csv
  every: 7
  overrides: {data.step_s: 60, model.members: 1, trainer.limit_train_batches: 2}

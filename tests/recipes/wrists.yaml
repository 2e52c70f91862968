fcn: &own-cohort
  simulate: {kind: e4, subjects: 6, hours: 0.6}
  overrides: {trainer.max_epochs: 1}
inceptiontime: *own-cohort
finetune: {<<: *own-cohort, from: fcn}
fcn.15min: &shipped
  data: dsads/cohort.csv
  overrides:
    data.options: {subjects: 4, hours: 1.1, remixes: 0}
    train.batch_size: 8
    trainer: {max_epochs: 1, limit_train_batches: 2}
fcn.15min-v2:
  <<: *shipped
  overrides:
    data.options: {subjects: 2, subjects_v2: 4, hours: 0.6, remixes: 0}
    train.batch_size: 8
    trainer: {max_epochs: 1, limit_train_batches: 2}
fcn.60min: *shipped
inceptiontime.15min: *shipped
inceptiontime.60min: *shipped
svm.15min: *shipped
knn.15min: *shipped
random-forest.15min: *shipped

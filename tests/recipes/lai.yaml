grid:
  tcn: {net: {widths: [8, 8]}}
  lstm: {net: {hidden: 8, stride: 8}}
tcn: &healthy
  data: dsads/cohort.csv
  overrides: &short {data.step_s: 300, train.batch_size: 16, trainer.max_epochs: 1, trainer.limit_train_batches: 2}
lstm: *healthy
tcn-lstm: *healthy
tcn-lstm.activity: *healthy
tcn.activity: &branch
  data: dsads/cohort.csv
  overrides: {data.step_s: 300}
lstm.activity: *branch
tcn-lstm.side:
  data: dsads/cohort.csv
  overrides: {<<: *short, data.options.strengths: [0.45]}
strokerehab:
  simulate: &folder {kind: strokerehab, subjects: 5, hours: 0.005}
  overrides: *short
lai-table1: &table
  command: study
  simulate: *folder
  overrides:
    model.net: {widths: [4], hidden: 4, lstm_stride: 8}
    study.resamples: 20
    study.models: [distilled]
    study.frames: [32]
    trainer.max_epochs: 1
lai-table2: *table

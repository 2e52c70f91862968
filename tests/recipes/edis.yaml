grid:
  edis-alexnet: {window_s: 360, net: {stream_s: 180, size: 63, shared: true}}
  edis-resnet18: {window_s: 360, net: {stream_s: 180, size: 16}}
  edis-shufflenet: &tied {window_s: 360, net: {stream_s: 180, size: 16, shared: true, image: joint-levels}}
  edis-resnet50: *tied
  edis-resnet101: {window_s: 360, net: {stream_s: 180, size: 16, shared: true}}
  single-alexnet: {window_s: 180, net: {size: 64}}
  single-shufflenet: &single {window_s: 180, net: {size: 16}}
  single-resnet18: {window_s: 180, net: {size: 16, image: joint-levels}}
  single-resnet50: *single
  single-resnet101: *single
edis:
  simulate: &nights {kind: ebimu, subjects: 8, hours: 1.1}
  overrides:
    model.architecture: edis-shufflenet
    model.window_s: 3600
    model.net.size: 16
    data.options.trim_s: 60
    train.options.start: random
    trainer.max_epochs: 1
edis-resnet50.sleep: &mix
  overrides:
    model.architecture: edis-shufflenet
    model.window_s: 3600
    data.options: {sleepers: 8, onsets: 1, hours: 1.1, remixes: 0, days: null}
    train.options.simulated_nights: 0
    data.split: {val_subjects: [], test_subjects: []}
    trainer.max_epochs: 1
edis-shufflenet.sleep: *mix
edis-resnet50.early: *mix
edis-finetune:
  from: edis-shufflenet
  simulate: *nights
  overrides: {model.window_s: 3600, data.options.trim_s: 60, trainer.max_epochs: 1}
edis-detection:
  command: study
  from: edis-shufflenet
  simulate: {kind: ebimu, subjects: 2, hours: 2.1}
  overrides: {data.options.trim_s: 0, study.onsets: 1, study.by: grade}
edis-encodings:
  command: study
  simulate: *nights
  overrides:
    model.net.size: 16
    data.options: {sleepers: 8, hours: 1.1}
    study.windows_min: [60]
    trainer.max_epochs: 1

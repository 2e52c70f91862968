onset-gru:
  simulate: {kind: e4, subjects: 6, hours: 0.6}
  overrides: {trainer.max_epochs: 1}

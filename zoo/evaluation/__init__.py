"""One model on one cohort: metrics, intervals, alerts, subgroups and leaks."""

"""Training one model: building, fitting, resuming, calibration and thresholds."""

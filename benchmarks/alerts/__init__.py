"""Budgets of false alerts: the simulated wearers, the thresholds, and the delays that they cost."""

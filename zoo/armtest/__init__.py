"""The arm test of Phienphanich et al.: from a phone's recordings of curls and raises to 78 features."""

from zoo.labels import SIDES

EXERCISES = ("curl", "raise")
SENSORS = tuple(f"{exercise}_{side}" for exercise in EXERCISES for side in SIDES)

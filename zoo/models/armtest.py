"""The path by which models pickled with release 0.1.0 name their classes."""

from zoo.armtest.forest import ArmTestForest, Learning

__all__ = ["ArmTestForest", "Learning"]

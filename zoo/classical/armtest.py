"""The public path of the arm test's scikit-learn transformer."""

from zoo.armtest.transformer import ArmTestFeatures

__all__ = ["ArmTestFeatures"]

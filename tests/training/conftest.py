import numpy as np
import pytest


@pytest.fixture(scope="session")
def short_cohort(simulated):
    """Ten simulated people, with nine minutes each."""
    return simulated("e4", subjects=10, hours=0.15)


@pytest.fixture(scope="session")
def tiny():
    """Overrides under which an epoch of the recipe ``fcn`` on ``short_cohort`` takes an instant."""
    return {"model.window_s": 120, "model.net.pool": 20, "train.batch_size": 16, "train.swap": False}


@pytest.fixture(scope="session")
def differing():
    """``differing(one, other)`` names the arrays in which two models differ."""

    def compare(one, other):
        a, b = one.weights(), other.weights()
        return {name for name in a if not np.array_equal(a[name], b[name])}

    return compare

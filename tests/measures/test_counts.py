import numpy as np
import pytest

import zoo
from zoo.signal.counts import Counter, activity_counts


@pytest.fixture(scope="module")
def reference(real_data):
    """Samples at 30 Hz, and their counts by ActiGraph's own package."""
    names = ("samples_30hz.csv", "counts_1s.csv")
    return [
        np.loadtxt(real_data / "counts" / name, np.float32, delimiter=",", skiprows=1).T for name in names
    ]


def test_counts_equal_actigraphs_exactly(reference):
    np.testing.assert_array_equal(activity_counts(reference[0]), reference[1])


def test_pieces_give_the_same_counts(reference):
    counter, pieces = Counter(), np.split(reference[0], [1, 29, 30, 30, 1000, 7777], axis=1)
    np.testing.assert_array_equal(np.hstack([counter.feed(piece) for piece in pieces]), reference[1])


def test_a_change_of_posture_in_a_gap_is_no_motion():
    values = np.repeat(np.float32([[0, np.nan, 1], [0, np.nan, 0], [1, np.nan, 0]]), [290, 40, 270], axis=1)
    counts = activity_counts(values)
    assert np.flatnonzero(np.isnan(counts[0])).tolist() == [9, 10] and np.nansum(counts) == 0


def test_a_real_pair_has_the_measures_that_actigraphs_counts_give(real_data):
    found = zoo.measure(left=real_data / "e4-pair" / "left", right=real_data / "e4-pair" / "right").overall
    expected = {"hours_recorded": 1.896, "hours_left": 0.680, "hours_right": 0.719, "hours_both": 0.515}
    expected |= {"use_ratio": 0.947, "bilateral_magnitude": 66.4}
    assert {name: found[name] for name in expected} == pytest.approx(expected, rel=0.02)
    assert found["magnitude_ratio"] == pytest.approx(-0.41, abs=0.05)

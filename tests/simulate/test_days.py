"""Version 2 of the day simulator. benchmarks/simulator.py holds whole cohorts to the published figures."""

import csv
from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

import zoo
from zoo.labels import OPPOSITE
from zoo.simulate import days, people, wrists
from zoo.simulate.cohort import write_e4_cohort


def someone(group, index, **changes):
    return replace(people.draw_person(np.random.default_rng(index), group), **{"hour": 10, **changes})


def envelope(arm):
    passed = signal.sosfilt(
        signal.butter(5, 3, "highpass", fs=32, output="sos"), arm.values - arm.values[:, :1]
    )
    return np.linalg.norm(passed, axis=0).reshape(-1, 96).mean(1)


def test_envelopes_are_still_those_of_real_e4_wearers():
    """Real ones have a 5th percentile of 0.005 g, a median of 0.013 to 0.019 and a 95th of 0.13 to 0.14."""
    controls = [someone(("home", "inpatient")[index % 2], index) for index in range(40)]
    found = [envelope(days.record(p, 1, at, e4=True)[p.dominant]) for at, p in enumerate(controls)]
    low, median, high = np.percentile(found, [5, 50, 95])
    assert 0.004 < low < 0.008 and 0.012 < median < 0.025 and 0.10 < high < 0.18


def test_healthy_and_weak_quarter_hours_still_overlap():
    def ratios(group):
        arms = [list(days.levels(someone(group, index), 2, index).values()) for index in range(40)]
        means = np.reshape(arms, (40, 2, 8, -1)).mean(3)
        return means.min(1) / means.max(1)

    healthy, weak = ratios("inpatient"), ratios("acute")
    assert np.median(weak) < np.median(healthy) - 0.15
    assert np.percentile(healthy, 10) < np.percentile(weak, 75)


@pytest.mark.parametrize(("group", "ratio", "deviation"), [("home", 0.95, 0.08), ("acute", 0.56, 0.22)])
def test_a_few_mornings_lie_near_the_published_cohort(group, ratio, deviation):
    """Within three standard errors, from about the deviation that four hours have between people."""
    found = []
    for index in range(16):
        person = someone(group, index)
        affected = person.weakness.side if person.weakness else OPPOSITE[person.dominant]
        found.append(
            zoo.measure(days.record(person, 4, index, e4=True), affected=affected).overall["use_ratio"]
        )
    assert np.mean(found) == pytest.approx(ratio, abs=3 * deviation / 16**0.5)


def test_an_onset_changes_nothing_before_it():
    healthy = someone("home", 1)
    stroke = replace(healthy, weakness=wrists.Weakness("right", 4, 0.05, onset_s=3000))
    before, after = (days.record(person, 3, 7)["right"] for person in (healthy, stroke))
    np.testing.assert_array_equal(before.values[:, : 2999 * 32], after.values[:, : 2999 * 32])
    assert envelope(after)[1000:].mean() < 0.7 * envelope(before)[1000:].mean()


@pytest.mark.parametrize(
    ("version", "pinned"),
    [(1, [0.99509, 0.04507, 0.09111, 0.00796]), (2, [0.81624, -0.03104, 0.20702, 0.0126])],
)
def test_the_samples_that_weights_were_trained_on_never_change(version, pinned, tmp_path):
    """Each axis's mean, and the mean step. Version 1's are those of release 0.1.0."""
    folder = write_e4_cohort(tmp_path / "out", 2, 0, 0.05, version).parent / "sim002"
    values = zoo.read(left=folder / "left.zip")["left"].values.astype(float)
    assert [*values.mean(1), np.abs(np.diff(values)).mean()] == pytest.approx(pinned, abs=2e-5)


def test_the_command_writes_version_2_unless_asked_for_1(cli, tmp_path):
    def groups(name, *words):
        assert cli("simulate", "--out", tmp_path / name, "--subjects", 4, "--hours", 0.01, *words).code == 0
        with (tmp_path / name / "cohort.csv").open() as file:
            return [(row["label"], row.get("group")) for row in csv.DictReader(file)]

    assert groups("a") == [
        ("control", "home"),
        ("paresis", "acute"),
        ("control", "inpatient"),
        ("paresis", "chronic"),
    ]
    assert groups("b", "--version", 1) == [("control", None), ("paresis", None)] * 2
    assert groups("c", "--group", "chronic") == [("paresis", "chronic")] * 4
    for words in (("--group", "chronc"), ("--group", "home", "--version", 1), ("ebimu", "--version", 2)):
        assert cli("simulate", "--out", tmp_path / "bad", *words).code == 2
    assert not (tmp_path / "bad").exists()

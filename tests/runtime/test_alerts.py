import pytest

from zoo.runtime.alerts import Alerter, windows_needed
from zoo.runtime.result import Window
from zoo.spec import ModelSpec

SPEC = ModelSpec(architecture="fcn", frontend="envelope", rate_hz=32, window_s=900, alert_label="paresis")
STATUS = {"g": "gap", "s": "too_still", "n": "not_worn"}


def alerts(marks, spec=SPEC):
    """One mark a minute: + and - are verdicts, letters are statuses."""
    alerter, raised = Alerter(spec, 60), []
    for minute, mark in enumerate(marks):
        p = {"+": 0.8, "-": 0.2}.get(mark)
        probabilities = None if p is None else {"control": 1 - p, "paresis": p}
        if alert := alerter.update(Window(minute - 1, minute, STATUS.get(mark, "ok"), probabilities), "left"):
            raised.append((alert.kind, alert.time))
    return raised


@pytest.mark.parametrize(
    ("marks", "expected"),
    [
        ("++++-++++", []),
        ("-+++++++++", [("weakness", 5)]),
        ("+++g+++", []),
        ("+++++--+++++", [("weakness", 4)]),
        ("+++++ssssss+++++", [("weakness", 4)]),
        ("+++++-----+++++", [("weakness", 4), ("weakness", 14)]),
        ("-nnngn-n", [("not_worn", 1), ("not_worn", 7)]),
    ],
)
def test_each_episode_raises_one_alert(marks, expected):
    assert alerts(marks) == expected


def test_the_models_threshold_decides():
    assert alerts("+++++", SPEC.replace(threshold=0.9)) == []
    assert alerts("-----", SPEC.replace(threshold=0.1)) == [("weakness", 4)]


@pytest.mark.parametrize(("step_s", "needed"), [(60, 5), (30, 9), (120, 3), (720, 2)])
def test_a_run_lasts_four_minutes_or_more_at_any_step(step_s, needed):
    assert windows_needed(SPEC, step_s) == needed


def test_an_episode_outlasts_a_dip_that_is_shorter_than_clear_s():
    spec = SPEC.replace(alert_after=1, clear_s=240)
    assert alerts("+---+---s---+----+", spec) == [("weakness", 0), ("weakness", 17)]

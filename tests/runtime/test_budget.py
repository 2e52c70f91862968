"""A model's own grid of decisions, and its stated rate of false alerts."""

import numpy as np
import pytest

import zoo
from tests.runtime.test_monitor import SPEC, arms, run, watch
from zoo.runtime.predict import predict
from zoo.runtime.result import Alert, Window

BUDGET = {"measured_on": "made-up days", "alert_after": 1, "curve": [(0.5, 4), (0.8, 1), (16 / 17, 0.25)]}
RULED = SPEC.replace(alert_after=1, alert_step_s=180, clear_s=600, alert_budget=BUDGET)


@pytest.mark.parametrize("step_s", [None, 7, 60, 500, 5000])
def test_alerts_come_at_the_same_moment_at_any_step_live_or_offline(step_s):
    left, right = arms(8, 1500, weak_from=700)
    offline = predict(RULED, run, zoo.read(left=left, right=right, rate_hz=8), step_s)
    # Decisions end at 120, 300, ... 660 and 840 s. The window of 720 to 840 s is the first weak one.
    assert offline.alerts == [Alert("weakness", 840, "right")]
    assert [window.end for window in offline.windows] == list(np.arange(120, 1501, step_s or 96))

    monitor = watch(RULED, step_s, rate_hz=8)
    chunks = [slice(at, at + 1234) for at in range(0, left.shape[1], 1234)]
    events = [
        e for at in chunks for e in monitor.feed(left=left[:, at], right=right[:, at])
    ] + monitor.finish()
    assert [event for event in events if isinstance(event, Alert)] == offline.alerts
    assert [e.end for e in events if isinstance(e, Window)] == list(np.arange(120, 1501, step_s or 60))


def test_a_rate_between_two_measured_ones_lies_between_them_in_log_odds():
    chosen = RULED.with_false_alerts(2)
    assert chosen.threshold == pytest.approx(2 / 3)  # odds of 1, 2 and 4 for rates of 4, 2 and 1
    assert chosen.false_alerts_per_day == 2
    assert RULED.replace(threshold=8 / 9).false_alerts_per_day == 0.5


@pytest.mark.parametrize("change", [{"threshold": 0.2}, {"threshold": 0.99}, {"alert_after": 3}])
def test_no_rate_is_stated_for_a_rule_that_was_not_measured(change):
    assert RULED.replace(**change).false_alerts_per_day is None


@pytest.mark.parametrize("rate", [0, 0.1, 5, -1, float("nan"), "1", True])
def test_a_rate_beyond_the_curve_is_refused_with_the_range(rate):
    with pytest.raises(zoo.ZooError, match=r"0\.25 to 4 false alerts a day"):
        RULED.with_false_alerts(rate)


def test_a_model_without_a_curve_points_to_evaluate():
    with pytest.raises(zoo.ZooError, match="zoo evaluate"):
        SPEC.with_false_alerts(1)


def test_status_s_lets_verdicts_return_soon_after_a_gap():
    left, right = arms(8, 1200, holes=[(0, 500, 100)])
    spec = SPEC.replace(window_s=480, status_s=120)
    windows = predict(spec, run, zoo.read(left=left, right=right, rate_hz=8), 60).windows
    assert [window.end for window in windows if window.status == "gap"] == [540, 600, 660]

"""The signal steps and features on motion with known answers, and the recordings that are refused."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from sklearn.base import clone
from sklearn.pipeline import make_pipeline

import zoo
from zoo.armtest import simulator
from zoo.armtest.exercises import Unusable, exercise_in
from zoo.armtest.features import arm_features, swap_order, with_deltas
from zoo.armtest.steps import Steps, angles, integrate, periodicity
from zoo.armtest.transformer import ArmTestFeatures
from zoo.classical.screening import NaiveBayes
from zoo.classical.selectors import InfoGain
from zoo.devices import ACCELERATION, GYROSCOPE, Signal
from zoo.simulate.phones import DIALECTS, write_phone

G = 9.80665


def phone(time, pitch, along_z=0.0, along_y=0.0, grip=(0, 0, 0)):
    """A phone that turns about x by ``pitch`` degrees and is pushed along its own axes."""
    radians = np.radians(pitch + 0 * time)
    force = np.array([0 * time, np.sin(radians) + along_y / G, np.cos(radians) + along_z / G])
    spin = np.array([np.gradient(np.degrees(radians), time), 0 * time, 0 * time])
    turn = Rotation.from_euler("xyz", grip, degrees=True).as_matrix()
    values = np.concatenate([turn @ force, turn @ spin]).astype(np.float32)
    return Signal(
        values, (*ACCELERATION, *GYROSCOPE), round(1 / time[1]), format="phyphox", source="the file"
    )


def curl(hertz=1.25, metres=0.2, swing=40, middle=50, seconds=15, rate=100, **grip):
    """The phone swings on an arc, ``metres`` and ``swing`` degrees to either side of the middle."""
    time = np.arange(round(seconds * rate)) / rate
    omega = 2 * np.pi * hertz
    wave, peak = np.sin(omega * time), metres * omega**2
    inward = peak * np.radians(swing) * np.cos(omega * time) ** 2
    return phone(time, middle + swing * wave, -peak * wave, -inward, **grip)


def hold(drift=0.0, seconds=20, lift_at=2.0):
    """A lift of 0.3 m in a second, and ``drift`` degrees in every 10 s."""
    time = np.arange(seconds * 100) / 100
    return phone(time, drift * time / 10, 0.6 * np.pi * np.sin(2 * np.pi * (time - lift_at).clip(0, 1)))


def measure(signal, name="curl_left", **steps):
    return arm_features(exercise_in(signal, name, 50, Steps(**steps)), Steps(**steps))


def refusal(signal, name):
    with pytest.raises(Unusable, match=rf"the file \({name}\)") as caught:
        exercise_in(signal, name, 50, Steps())
    return caught.value.status


@pytest.mark.parametrize(("hertz", "rate"), [(1.25, 100), (1.37, 40), (2.0, 200)])
def test_sinusoidal_curl(hertz, rate):
    found, omega = measure(curl(hertz, rate=rate)), 2 * np.pi * hertz
    assert found["curl_period"] == found["curl_pitch_period"] == pytest.approx(1 / hertz, abs=0.015)
    assert found["curl_regularity"] == pytest.approx(1 - 1 / hertz / 10, abs=0.02)
    assert found["curl_peaks"] == pytest.approx(7 * hertz - 0.5, abs=0.51)  # 1 - lag / 10 s stays above 0.3
    assert found["curl_acceleration"] == pytest.approx(0.2 * omega**2, rel=0.03)
    assert found["curl_jerk"] == pytest.approx(0.2 * omega**3, rel=0.03)
    assert found["curl_velocity_up"] == pytest.approx(0.2 * omega, rel=0.04)
    assert found["curl_velocity_down"] == pytest.approx(0.2 * omega, rel=0.04)
    assert found["curl_velocity_range"] == pytest.approx(0.4 * omega, rel=0.04)
    assert measure(curl(hertz), half_second="largest")["curl_displacement"] == pytest.approx(0.4, rel=0.05)
    expected = np.sin(np.radians(40) * np.sin(np.linspace(0, 2 * np.pi, 999))).std()
    assert found["curl_rotation_sd"] == pytest.approx(expected, rel=0.03)


def test_dead_band_and_band_of_the_integral():
    time = np.arange(500) / 50
    slow, fast = np.sin(2 * np.pi * 0.5 * time), np.sin(2 * np.pi * 2 * time)
    assert not np.any(integrate(0.49 * fast, 50, Steps()))
    velocity, displacement = integrate(5 * slow + 5 * fast + 3, 50, Steps(dead_band=0))
    np.testing.assert_allclose(velocity, -5 * np.cos(4 * np.pi * time) / (4 * np.pi), atol=1e-9)
    np.testing.assert_allclose(displacement, -5 * fast / (4 * np.pi) ** 2, atol=1e-9)


def test_periodicity_ends_on_what_has_none():
    for values in (np.zeros(500), np.arange(500.0), np.random.default_rng(0).normal(size=500)):
        assert periodicity(values, 50) == ([], [])


def test_known_drift():
    """8° in the stable part lie evenly from 0° to 4° around their mean."""
    found = measure(hold(drift=8), "raise_left")
    shares = [found[f"stable_{level}"] for level in ("good", "adequate", "moderate", "poor")]
    np.testing.assert_allclose(shares, [0.25, 0.5, 0.25, 0], atol=0.01)
    np.testing.assert_allclose([found[f"stable_rotation_p{n}"] for n in (25, 50, 75)], [1, 2, 3], atol=0.03)
    assert found["stable_rotation_sd"] == pytest.approx(4 / np.sqrt(12), rel=0.01)
    assert found["raise_settling_time"] == pytest.approx(
        1.25 - 0.25, abs=0.2
    )  # within 3° of the mean; the peak
    level = measure(hold(drift=8), "raise_left", reference="horizontal", trim=False)
    assert level["stable_poor"] == 1 and level["stable_rotation_p50"] == pytest.approx(12, abs=0.05)
    assert level["raise_acceleration_range"] == pytest.approx(0.6 * np.pi, rel=0.05)


def test_angle_that_wraps():
    turn = np.linspace(100, 260, 50)
    sine, cosine = np.sin(np.radians(turn)), np.cos(np.radians(turn))
    np.testing.assert_allclose(angles(np.array([0 * turn, sine, cosine])), [turn, 0 * turn], atol=1e-9)
    np.testing.assert_allclose(angles(np.array([-sine, 0 * turn, cosine])), [0 * turn, turn], atol=1e-9)
    wrapped, plain = measure(curl(middle=170), regrip=False), measure(curl())
    for name in ("curl_pitch_period", "curl_pitch_regularity", "curl_rotation_sd"):
        assert wrapped[name] == pytest.approx(plain[name], rel=0.01)


@pytest.mark.parametrize("grip", [(0, 0, 90), (0, 180, 0), (0, 90, 0), (0, -90, 0)])
def test_grip_changes_little(grip):
    found, plain = measure(curl(grip=grip)), measure(curl())
    for name in ("curl_period", "curl_acceleration", "curl_velocity_up", "curl_rotation_sd"):
        assert found[name] == pytest.approx(plain[name], rel=0.01)


def test_mirrored_grips_of_two_hands_give_one_rotation():
    left, right = (measure(curl(grip=(0, 0, turn)))["curl_rotation_sd"] for turn in (30, -30))
    assert left == pytest.approx(right)


def test_rest_around_the_exercise_is_left_out():
    time = np.arange(2800) / 100
    wave = np.sin(2 * np.pi * 1.25 * (time - 5).clip(0, 16))
    padded = phone(time, 50 + 40 * wave, -12 * wave)
    part = exercise_in(padded, "curl_left", 50, Steps()).parts["curl"]
    assert 9 * 50 < part.start < 10.1 * 50
    assert exercise_in(padded, "curl_left", 50, Steps(trim=False)).parts["curl"] == slice(900, 1400)
    late = exercise_in(hold(seconds=30, lift_at=7), "raise_left", 50, Steps()).parts
    assert (late["raise"].start / 50, late["stable"].stop / 50) == pytest.approx((7, 25), abs=0.2)


@pytest.mark.parametrize(("hertz", "swing"), [(0.3, 10), (0.5, 60), (1, 8), (3.2, 20)])
@pytest.mark.parametrize("rate", [15, 100])
def test_slow_small_and_fast_curls_count(hertz, swing, rate):
    signal = curl(hertz, 0.3 * np.radians(swing), swing, rate=rate)
    assert measure(signal)["curl_period"] == pytest.approx(1 / hertz, rel=0.05)


def test_what_is_not_the_exercise_is_named():
    time, noise = np.arange(1500) / 100, np.random.default_rng(0).normal(size=(6, 1500)).astype(np.float32)
    still = phone(time, 0)
    assert refusal(curl(seconds=6), "curl_left") == refusal(curl(seconds=0.05), "curl_left") == "too_short"
    assert refusal(hold(seconds=11), "raise_left") == "too_short"
    assert refusal(still, "curl_left") == "no_curl"
    assert refusal(replace(still, values=still.values + 0.1 * noise), "curl_left") == "no_curl"
    assert refusal(phone(time, 0, 2 * np.sin(2 * np.pi * 6 * time)), "curl_left") == "no_curl"  # tremor
    assert refusal(hold(drift=10), "curl_right") == refusal(curl(), "raise_left") == "mixed_up"


def test_short_gap_is_bridged_and_a_long_one_refused():
    signal = curl()
    signal.values[:, 800:840] = np.nan
    found = exercise_in(signal, "curl_left", 50, Steps())
    assert "bridged" in found.warnings[0]
    assert arm_features(found, Steps())["curl_acceleration"] == pytest.approx(
        0.2 * (2.5 * np.pi) ** 2, rel=0.1
    )
    signal.values[:, 800:1000] = np.nan
    assert refusal(signal, "curl_left") == "gap"


def test_accelerometer_alone_leaves_the_angles_missing():
    signal = curl()
    found = measure(replace(signal, values=signal.values[:3], channels=ACCELERATION))
    assert found["curl_period"] == 0.8 and "curl_pitch_period" not in found


@pytest.mark.parametrize(
    "names", [("pitch", "roll"), ("pitch (rad)", "roll (rad)"), ("qw", "qx", "qy", "qz")]
)
def test_table_without_gravity_and_with_an_orientation(tmp_path, names):
    time = np.arange(750) / 50
    wave = np.sin(2 * np.pi * 1.25 * time)
    pitch, zero = np.radians(50 + 40 * wave), 0 * time
    turn = {
        "pitch": [np.degrees(pitch), zero],
        "pitch (rad)": [pitch, zero],
        "qw": [np.cos(pitch / 2), np.sin(pitch / 2), zero, zero],
    }
    columns = np.array([time, zero, zero, -0.2 * (2.5 * np.pi) ** 2 * wave, *turn[names[0]]])
    header = ",".join(["time", *(f"{name} (m/s^2)" for name in ACCELERATION), *names])
    np.savetxt(tmp_path / "curl.csv", columns.T, "%.6f", ",", header=header, comments="")
    found, plain = measure(zoo.read(curl_left=tmp_path / "curl.csv")["curl_left"]), measure(curl())
    for name in ("curl_pitch_period", "curl_acceleration", "curl_rotation_sd"):
        assert found[name] == pytest.approx(plain[name], rel=0.02)


def test_gyroscope_without_gravity_turns_from_a_level_start():
    signal, plain = curl(middle=0), measure(curl(middle=0))
    pitch = np.radians(40) * np.sin(2.5 * np.pi * signal.times())
    signal.values[1:3] -= np.sin(pitch), np.cos(pitch)
    found = measure(replace(signal, gravity=False))
    for name in ("curl_pitch_period", "curl_acceleration", "curl_rotation_sd"):
        assert found[name] == pytest.approx(plain[name], rel=0.02)


def test_deltas_and_swap():
    row = with_deltas(np.array([3.0, 0, -1]), np.array([1.0, 0, 1]))
    np.testing.assert_array_equal(row, [3, 1, 0.5, 0, 0, np.nan, -1, 1, 1])
    np.testing.assert_array_equal(row[swap_order(9)], [1, 3, 0.5, 0, 0, np.nan, 1, -1, 1])


@pytest.mark.parametrize("index", [0, 1])
def test_every_dialect_gives_the_same_features(tmp_path, index):
    recording = simulator.record(*simulator.subject(index, seed=0))
    written = [
        zoo.read(
            **{name: write_phone(tmp_path / dialect / name, s, dialect) for name, s in recording.items()}
        )
        for dialect in DIALECTS
    ]
    assert {r["curl_left"].format for r in written} == {"phyphox", "sensor-logger", "table"}
    first, *others = ArmTestFeatures().transform(written)
    assert np.isfinite(first).sum() >= 70
    for dialect, row in zip(DIALECTS[1:], others, strict=True):
        np.testing.assert_allclose(row, first, rtol=1e-4, atol=1e-5, err_msg=dialect)


def test_transformer_in_a_pipeline():
    names = ArmTestFeatures().get_feature_names_out()
    assert len(set(names)) == 78 and len(ArmTestFeatures("curl").get_feature_names_out()) == 42
    sizes = [0.2, 0.19, 0.21, 0.08, 0.1, 0.09]
    people = [
        {"curl_left": curl(metres=0.205, rate=50), "curl_right": curl(metres=m, rate=50)} for m in sizes
    ]
    pipeline = clone(make_pipeline(ArmTestFeatures("curl"), InfoGain(), NaiveBayes()))
    pipeline.fit(people, ["control"] * 3 + ["paresis"] * 3)
    assert "curl_acceleration_delta" in pipeline[:2].get_feature_names_out()
    assert list(pipeline.predict([people[0], people[4]])) == ["control", "paresis"]

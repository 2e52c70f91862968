"""The forest, its export, and ``zoo predict``, ``fit`` and ``evaluate`` on arm tests."""

import csv
import json
from dataclasses import replace

import numpy as np
import onnx
import pytest

import zoo
from zoo.armtest import SENSORS, simulator
from zoo.armtest.features import feature_names, swap_order
from zoo.classical.screening import RandomForest
from zoo.classical.selectors import InfoGain
from zoo.devices import ACCELERATION
from zoo.simulate.phones import write_phone

ARM = simulator.Arm(1.3, 100, 0.02, 0.03, 0.5, 1, 0.03, 1.2, 0.32, (0, 0, 10))
WEAK = replace(ARM, tempo_hz=0.8, range_deg=60, unevenness=0.08, sway_deg=1.5, drift_deg=15)


def person(left=ARM, right=ARM):
    return simulator.record(simulator.Person({"left": left, "right": right}, "right"), (4,))


@pytest.fixture(scope="module")
def forest():
    return zoo.load("armtest-forest")


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("test")
    return {
        name: write_phone(folder / f"<i>{name}", s, "phyphox-ios") for name, s in person(left=WEAK).items()
    }


def flags(**sensors):
    return [f"--sensor={name}={path}" for name, path in sensors.items()]


def test_arrays_and_onnx_answer_as_scikit_learn_does(tmp_path):
    model = zoo.load("armtest-forest", pretrained=False, net={"trees": 7, "keep": 20})
    x, unseen = (model.example_inputs(150, seed)["features"] for seed in (0, 1))
    truth = (np.nanmean(x[:, 2::3], 1) > 0.1).astype(int)
    model.fit(x, truth, seed=4)
    chosen = InfoGain(20).fit(x, truth)
    fitted = RandomForest(random_state=4, trees=7).fit(chosen.transform(x), truth)
    orders = (unseen, unseen[:, swap_order(42)])
    expected = np.mean([fitted.predict_proba(chosen.transform(rows)) for rows in orders], 0)
    assert np.isnan(chosen.transform(unseen)).any() and expected[:, 1].std() > 0.2

    np.testing.assert_allclose(zoo.load(zoo.save(model, tmp_path)).score(unseen), expected, atol=1e-6)
    exported = zoo.export(model, tmp_path) / "model.onnx"
    np.testing.assert_allclose(zoo.load_onnx(exported).run({"features": unseen}), expected, atol=1e-6)
    assert json.loads(onnx.load(exported).graph.input[0].doc_string) == feature_names(["curl"])


@pytest.mark.parametrize(
    ("name", "value"), [("below", -1), ("above", 0), ("above", 10**6), ("feature", 42), ("roots", 1)]
)
def test_broken_trees_are_refused(forest, name, value):
    weights = forest.weights()
    weights[name][0] = value
    with pytest.raises(ValueError, match="trees"):
        forest.load_weights(weights)


def test_predict_gives_probability_side_and_report(files, cli, tmp_path):
    done = cli("predict", "armtest-forest", *flags(**files), "--json", "--report", tmp_path / "test.html")
    result, page = json.loads(done.out), (tmp_path / "test.html").read_text(encoding="utf-8")
    assert result["probabilities"]["paresis"] > 0.8 and "Simulated" in result["trained_on"]
    assert result["weaker_side"] == result["alerts"][0]["side"] == "left"
    assert result["features"]["curl_period_right"] == pytest.approx(1 / 1.3, rel=0.08)
    assert page.count("data:image/png") == 2 and "curl_acceleration" in page and "<i>" not in page


def test_in_a_notebook(forest):
    result = forest.predict(person())
    (row,) = result.to_frame().to_dict("records")
    assert row["p_paresis"] == result.probabilities["paresis"]
    assert row["curl_period_left"] == result.features["curl_period_left"]
    assert [part.get_suptitle() for part in result.plot().subfigs] == ["Curls", "Raises"]
    assert "Features that differ most" in result._repr_html_()


def test_sides_are_treated_alike_and_raises_are_optional(forest):
    recording = person(left=WEAK)
    whole = forest.predict(recording)
    mirrored = forest.predict({"curl_left": recording["curl_right"], "curl_right": recording["curl_left"]})
    assert mirrored.probabilities == pytest.approx(whole.probabilities)
    assert (whole.weaker_side, mirrored.weaker_side) == ("left", "right")


@pytest.mark.parametrize("tempo", [0.6, 2.0])
def test_equal_arms_raise_no_alert_at_any_pace(forest, tempo):
    arm = replace(ARM, tempo_hz=tempo, range_deg=80)
    assert not forest.predict(person(arm, arm)).alerts


def test_mistakes_are_named(files, cli):
    def predict(**changes):
        given = {name: path for name, path in (files | changes).items() if path}
        return cli("predict", "armtest-forest", *flags(**given))

    mixed = predict(curl_left=files["raise_left"], raise_left=files["curl_left"])
    assert mixed.code == 2 and "raise_left.zip (curl_left)" in mixed.err and "mixed up" in mixed.err
    absent = predict(curl_right=None)
    assert absent.code == 2 and "--sensor curl_right=FILE" in absent.err


def test_faults_that_leave_an_answer_are_warnings(forest):
    recording = person()
    bare = replace(recording["curl_left"], values=recording["curl_left"].values[:3], channels=ACCELERATION)
    warnings = forest.predict(recording | {"curl_left": bare, "raise_left": recording["curl_right"]}).warnings
    assert "different sensors" in warnings[0] and "looks like curls" in warnings[1]
    with pytest.raises(zoo.ZooError, match="same samples"):
        forest.predict(recording | {"curl_left": recording["curl_right"]})


def test_walking_feet_of_real_people_never_pass_for_a_raise(real_data):
    model = zoo.load("armtest-forest", pretrained=False, sensors=SENSORS[2:])
    row = next(csv.DictReader((real_data / "gait" / "cohort.csv").read_text().splitlines()))
    feet = zoo.read(
        raise_left=real_data / "gait" / row["left"], raise_right=real_data / "gait" / row["right"]
    )
    with pytest.raises(zoo.ZooError, match="not a raise"):
        model.predict(feet)


def test_fit_and_evaluate_on_a_table_with_other_labels(simulated, cli, tmp_path):
    cohort = simulated("armtest", subjects=8)
    rows = list(csv.DictReader(cohort.read_text().splitlines()))
    rows[0]["curl_left"] = rows[0]["raise_left"]
    lines = ["subject,label,curl_left,curl_right"]
    for row in rows:
        label = {"control": "healthy", "paresis": "Stroke"}[row["label"]]
        lines.append(
            f"{row['subject']},{label},{cohort.parent / row['curl_left']},{cohort.parent / row['curl_right']}"
        )
    (tmp_path / "cohort.csv").write_text("\n".join(lines))

    model = zoo.fit(
        "armtest-forest", tmp_path / "cohort.csv", tmp_path / "own", overrides={"model.net.trees": 9}
    )
    assert (model.spec.labels, model.spec.alert_label) == (("healthy", "Stroke"), "Stroke")
    found = json.loads(cli("evaluate", tmp_path / "own", "--data", tmp_path / "cohort.csv", "--json").out)
    assert found["subject"]["count"] == 7 and found["subject"]["auc"] > 0.9  # it was trained on them
    assert any("'sim001' is left out" in warning for warning in found["warnings"]) and "alerts" not in found


def test_simulated_sensors_obey_mechanics():
    """A forearm that turns steadily in the horizontal pulls inward by rω², whatever gravity does."""
    angles = np.array([[0], [0], [90]]) * np.arange(200) / simulator.RATE_HZ
    read = simulator.sense(replace(ARM, grip=(0, 0, 0)), angles, np.zeros((3, 200)))[:, 100]
    np.testing.assert_allclose(read, [0, -0.32 * (np.pi / 2) ** 2 / 9.80665, 1, 0, 0, 90, 0, 0, 1], atol=2e-3)
    assert sum(bool(simulator.subject(index, 0)[0].side) for index in range(68)) == 36


def test_swapped_copies_are_no_evidence_for_a_feature(monkeypatch):
    model, seen = zoo.load("armtest-forest", pretrained=False, net={"trees": 2}), []
    fit = InfoGain.fit
    monkeypatch.setattr(InfoGain, "fit", lambda self, x, y: seen.append(len(x)) or fit(self, x, y))
    model.fit(model.example_inputs(30)["features"], np.arange(30) % 2, swap=True)
    assert seen == [30]


def test_a_written_cohort_holds_other_people_than_the_shipped_forest_learned_from(simulated):
    first = next(csv.DictReader((cohort := simulated("armtest", subjects=8)).read_text().splitlines()))
    written = zoo.read(curl_left=cohort.parent / first["curl_left"])["curl_left"].duration_s
    trained_on, other = (simulator.record(*simulator.subject(0, 0, w))["curl_left"] for w in (False, True))
    assert written == pytest.approx(other.duration_s, abs=0.1) != trained_on.duration_s

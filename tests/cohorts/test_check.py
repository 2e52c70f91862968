import json
import shutil

import pandas
import pytest

import zoo

SCORES = (12, 66, 31, 66, 45, 58, 20, 64, 9, 60, 38, 66)


def said(found, severity):
    return [
        (problem["row"], problem["message"])
        for problem in found["problems"]
        if problem["severity"] == severity
    ]


def relabelled(retable, labels):
    return retable(lambda rows: [row | {"label": labels[at % len(labels)]} for at, row in enumerate(rows)])


@pytest.mark.parametrize("model", [(), ("--model", "fcn")])
def test_a_sound_cohort_has_no_problem(model, cohort, cli):
    done = cli("check", cohort, *model, "--json")
    assert (done.code, json.loads(done.out)["problems"]) == (0, [])


def test_every_fault_is_listed_in_one_pass_and_fit_refuses_with_them_all(retable, cli, tmp_path):
    (tmp_path / "junk.zip").write_bytes(b"PK\x03\x04" + bytes(range(200)))

    def damage(rows):
        rows[0]["left"] = "absent.zip"
        rows[1]["right"] = "junk.zip"
        rows[2]["label"] = "contrl"
        rows[3]["right"] = rows[3]["left"]
        rows[5] |= {arm: shutil.copy(rows[7][arm], tmp_path / f"{arm}.zip") for arm in ("left", "right")}
        return [row | {"end": 600 if at == 8 else ""} for at, row in enumerate(rows)]

    table = retable(damage)
    done = cli("check", table, "--model", "fcn", "--json")
    errors, warnings = (dict(said(json.loads(done.out), severity)) for severity in ("error", "warning"))
    assert done.code == 2 and list(errors) == [2, 3, 4, 5] and list(warnings) == [9, 10]
    assert "absent.zip" in errors[2] and "junk.zip" in errors[3] and "typo of 'control'" in errors[4]
    assert "identical recording" in warnings[9] and "shorter than the 15 min window" in warnings[10]
    refused = cli("fit", "svm", "--data", table, "--out", tmp_path / "model")
    assert refused.code == 2 and all(message in refused.err for message in errors.values())


def test_an_option_keeps_a_likely_typo(retable, cli):
    table = relabelled(retable, ["control", "paresis"] * 5 + ["contrl", "paresis"])
    assert "--allow-labels" in cli("check", table).out
    done = cli("check", table, "--allow-labels")
    assert done.code == 0 and "Too few subjects" in done.out and "'contrl' has 1" in done.out


@pytest.mark.parametrize(
    ("labels", "warning"),
    [(SCORES, "clinical score"), (("alpha", "beta"), "--model.alert_label"), (("control",), "two or more")],
)
def test_unusual_labels_are_warnings(labels, warning, retable):
    found = zoo.check(relabelled(retable, labels))
    assert not said(found, "error") and any(warning in message for _, message in said(found, "warning"))


@pytest.mark.parametrize("labels", [("healthy", "stroke"), ("no_stroke", "stroke"), (0, 1)])
def test_usual_labels_are_those_of_the_model(labels, retable, cohort):
    table = relabelled(retable, labels)
    assert zoo.check(table, "fcn")["problems"] == []
    found, expected = (zoo.evaluate("fcn", data, resamples=10) for data in (pandas.read_csv(table), cohort))
    assert found["window"] == expected["window"]


def test_clocks_that_do_not_meet_are_an_error(tmp_path):
    for arm, day in (("left", 1), ("right", 20)):
        lines = (f"2024-03-{day:02}T10:00:{at / 25:06.3f}Z,{at % (6 + day) / 50},0,1" for at in range(1000))
        (tmp_path / f"{arm}.csv").write_text("\n".join(["time,ax,ay,az", *lines]))
    frame = pandas.DataFrame(
        [{"subject": "a", **{arm: tmp_path / f"{arm}.csv" for arm in ("left", "right")}}]
    )
    ((row, message),) = said(zoo.check(frame), "error")
    assert row == 0 and "clock" in message


def test_a_table_that_cannot_be_read_is_a_problem_too(cli, tmp_path):
    (tmp_path / "cohort.csv").write_text("subject,label,left\na,control,a.zip\n")
    for name, cause in (("cohort.csv", "no column 'right'"), ("absent.csv", "absent.csv")):
        done = cli("check", tmp_path / name, "--json")
        ((row, message),) = said(json.loads(done.out), "error")
        assert (done.code, row) == (2, None) and cause in message


def test_the_sensors_of_an_arm_test_are_told_from_the_table(simulated):
    table = simulated("armtest", subjects=8)
    assert said(zoo.check(table), "error") == said(zoo.check(table, "armtest-forest"), "error") == []

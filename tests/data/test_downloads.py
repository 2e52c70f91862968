import csv

import numpy as np
import openpyxl
import pytest

import zoo
from zoo.data.downloads.gait_people import REHAB, RETEST_FOLDS, centre_folds


def rows_of(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def write_walk(folder, name, feet=("left", "right"), samples=50):
    folder.mkdir(parents=True, exist_ok=True)
    for foot in feet:
        noise = np.random.default_rng(list((name + foot).encode())).normal(0, 0.01, samples)
        lines = [f"{at},{86056 + 100 * at},{x},0,1,10.15,0,-20" for at, x in enumerate(noise)]
        (folder / f"{name}_{foot}foot.csv").write_text("\n".join([",T,ax,ay,az,gx,gy,gz", *lines]))


def test_the_walks_become_a_cohort_and_a_table_for_each_shipped_model(cli, tmp_path):
    healthy, stroke = (tmp_path / "VAE" / "Raw_data" / f"Data_{name}" for name in ("Healthy", "Stroke"))
    write_walk(healthy, "H10_Healthy_TestRetest_Hertest_Yes")
    write_walk(healthy, "H99_Healthy_TestRetest_Test_No")
    write_walk(healthy, "H12_Healthy_TestRetest_Test_No", feet=["left"])
    write_walk(healthy, "H13_Healthy_TestRetest_Test_No", samples=0)
    for folder in (healthy, stroke):
        write_walk(folder, "S004H_Stroke_TestRetest_Test_No")
    for visit in ("T1", "T0"):
        write_walk(stroke, f"S1294H_Stroke_Longitudinal_{visit}_Nee", samples=50 + 10 * int(visit[1]))

    done = cli("prepare", "gait", tmp_path / "VAE", "--out", out := tmp_path / "gait")

    assert done.code == 0 and "H12" in done.err and "H13" in done.err
    assert [(row["subject"], row["label"], row["group"]) for row in rows_of(out / "cohort.csv")] == [
        ("H10", "control", "older"),
        ("H99", "control", "younger"),
        ("S004H", "stroke", "stroke"),
        *[("S1294H", "stroke", "rehab")] * 2,
    ]
    assert [(r["subject"], r["fold"]) for r in rows_of(out / "inceptiontime.gait.csv")] == [
        ("H10", "0"),
        ("S004H", "0"),
    ]
    both = rows_of(out / "svm.gait.csv")
    assert [row["subject"] for row in both] == ["H10", "S004H", "S1294H"]
    foot = zoo.read(left=out / both[2]["left"])["left"]
    assert (foot.rate_hz, foot.samples) == (pytest.approx(100), 50)
    assert foot.values[2:, 0] == pytest.approx([1, 10.15, 0, -20], abs=0.06)


def test_the_shipped_people_are_those_of_the_tables_and_no_centre_is_in_two_folds(real_data):
    retest, rehab = (rows_of(real_data / name / "cohort.csv") for name in ("gait", "gait-rehab"))
    assert all(row["subject"] in RETEST_FOLDS[int(row["fold"])].split() for row in retest)
    assert REHAB.split() == [row["subject"] for row in rehab]
    folds = centre_folds(row["subject"] for row in retest + rehab)
    assert [len({folds[s] for s in folds if s[0] == "S" and s.endswith(end)}) for end in "HP"] == [1, 1]
    assert sorted(folds[s] for s in {row["subject"] for row in retest if row["group"] == "older"}) == [
        1,
        1,
        2,
        2,
        3,
        3,
    ]


def test_the_nights_become_sensor_tables(cli, tmp_path):
    folder = tmp_path / "download" / "Data Analysis" / "Initial Processing"
    folder.mkdir(parents=True)
    book = openpyxl.Workbook()
    for row in (["start"], *([5000 + 200 * at, 0.01 * at, -0.5, 0.87, "more"] for at in range(20))):
        book.active.append(row)
    for name in ("p2n3", "processed_p2n3"):
        book.save(folder / f"{name}.xlsx")

    assert cli("prepare", "sleep", tmp_path / "download", "--out", tmp_path / "sleep").code == 0

    (path,) = (tmp_path / "sleep").iterdir()
    night = zoo.read(left=path)["left"]
    assert (path.name, night.rate_hz, night.samples) == ("p2n3.csv.gz", pytest.approx(5), 20)
    assert night.values[:, 3] == pytest.approx([0.03, -0.5, 0.87])


@pytest.mark.parametrize("name", ["gait", "sleep"])
def test_another_folder_is_refused(name, cli, tmp_path):
    done = cli("prepare", name, tmp_path, "--out", tmp_path / "out")
    assert done.code == 2 and "has no file such as" in done.err and not (tmp_path / "out").exists()

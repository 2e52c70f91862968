import shutil
import sqlite3
from contextlib import closing

import numpy as np
import pytest

import zoo
from zoo.errors import ZooError

SIZES = [0, 5, 50, 0, 10, 15]


@pytest.fixture
def link(real_data):
    return real_data / "devices" / "actigraph-link"


def agd(link, path, *statements):
    shutil.copyfile(link / "example1sec.agd", path)
    with closing(sqlite3.connect(path)) as database, database:
        for statement in statements:
            database.execute(statement)
    return path


def test_actilifes_csv_and_agd_of_one_recording_agree(link):
    recording = zoo.read(left=link / "example1sec.csv", right=link / "example1sec.agd")
    table = np.loadtxt(link / "example1sec.csv", delimiter=",", skiprows=11, usecols=(2, 3, 4, 11))
    for signal in recording.values():
        np.testing.assert_array_equal(signal.values.T, table[:, :3])
    found = zoo.measure(recording)
    assert found.overall["hours_left"] * 3600 == pytest.approx((table[:, 3] >= 2).sum())
    assert found.to_dict()["start"] == "2019-02-14T08:58:00"
    for doubt in ("low-frequency extension", "on the waist", "given twice"):
        assert doubt in " ".join(found.warnings)


@pytest.mark.parametrize(
    "style",
    [
        {},
        {"mark": ";"},
        {"stamp": "%m/%d/%Y,%H:%M:%S"},
        {"stamp": "%m/%d/%Y\t%I:%M:%S %p", "mark": "\t"},
        {"stamp": "%m/%d/%Y,%H:%M"},  # saved again by a spreadsheet
    ],
)
def test_files_are_paired_by_their_clocks_in_any_layout(count_file, style):
    left = count_file("left.csv", [500, 500, *SIZES], "2024-03-01 23:59:55", **style)
    right = count_file("right.csv", [0, 0, 50, 20, 20, 20, 500], "2024-03-01 23:59:57")
    days = zoo.measure(left=left, right=right, timezone="Asia/Tokyo").to_frame()
    assert days["date"].tolist() == ["2024-03-01", "2024-03-02"]
    seconds = days[["hours_recorded", "hours_left", "hours_right", "hours_both"]] * 3600
    assert seconds.round().to_numpy().tolist() == [[3, 2, 1, 1], [3, 2, 3, 2]]


def test_rows_that_were_cut_out_or_damaged_are_gaps(count_file):
    left = count_file("left.csv", [5] * 20, stamp="%m/%d/%Y,%H:%M:%S")
    lines = left.read_text().splitlines()
    left.write_text("\n".join([*lines[:15], *lines[20:25], "03/01/2024,09:00:14,3", *lines[26:]]))
    found = zoo.measure(left=left, right=count_file("right.csv", [10] * 20))
    assert found.overall["hours_missing"] * 3600 == pytest.approx(6) and found.overall["use_ratio"] == 1


def test_counts_that_would_mislead_are_refused(count_file, link, real_data, tmp_path):
    good = count_file("good.csv", SIZES)
    (tmp_path / "cut.agd").write_bytes((link / "example1sec.agd").read_bytes()[:9000])
    sided = "update settings set settingName = 'side', settingValue = 'Right' where settingName = 'limb'"
    cases = {
        "epoch of 15 s": real_data / "devices" / "actigraph-counts" / "ActiGraph13.csv",
        "epoch of 60 s": agd(
            link,
            tmp_path / "60.agd",
            "update settings set settingValue = '60' where settingName = 'epochlength'",
        ),
        "three axes": agd(link, tmp_path / "one.agd", "alter table data drop column axis3"),
        "not a whole": tmp_path / "cut.agd",
        "was on the right": agd(link, tmp_path / "right.agd", sided),
        "same filter": count_file("lfe.csv", SIZES, filter="LowFrequencyExtension"),
        "do not overlap": count_file("late.csv", SIZES, "2024-03-02 09:00:00"),
        "no samples": count_file("empty.csv", []),
    }
    for message, path in cases.items():
        with pytest.raises(ZooError, match=message):
            zoo.measure(left=path, right=good)


def test_no_model_takes_counts(count_file, cli):
    done = cli("predict", "fcn", "--left", count_file("l.csv", SIZES), "--right", count_file("r.csv", SIZES))
    assert done.code == 2 and "counts per epoch" in done.err and "zoo measure" in done.err

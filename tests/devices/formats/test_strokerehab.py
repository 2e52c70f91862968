import csv
from collections import Counter
from pathlib import PurePath

import numpy as np
import pytest

from zoo.devices.formats.strokerehab import CHANNELS, PRIMITIVES, read_marked
from zoo.devices.formats.strokerehab_names import ACTIONS, official_split, parse_name, subject_id
from zoo.devices.parsing.container import members
from zoo.errors import ZooError


def read(tmp_path, header, rows):
    path = tmp_path / "trial.csv"
    path.write_text("\n".join(",".join(map(str, row)) for row in (header, *rows)))
    return read_marked(members(path)[0])


def patients(real_data):
    return list(csv.DictReader((real_data / "strokerehab" / "subjects.csv").read_text().splitlines()))


def test_the_features_are_the_published_columns_without_orientation_angles(real_data):
    header = (real_data / "strokerehab" / "header.csv").read_text().strip().split(",")
    kept = [name for name in header[1:-2] if not any(word in name for word in ("course", "pitch", "roll"))]
    assert list(CHANNELS) == kept
    assert len(kept) == 76


def test_columns_are_found_by_name(tmp_path):
    header = ["Times", "hand_left", *(name.upper().replace("DEG", "_deg") for name in reversed(CHANNELS))]
    signal, _ = read(tmp_path, header, [[5 + n / 100, 1, *range(75, -1, -1)] for n in range(3)])
    np.testing.assert_array_equal(signal.values, np.arange(76)[:, None].repeat(3, 1))
    assert (signal.rate_hz, signal.channels) == (100, CHANNELS)


def test_markers_are_filled_forward(tmp_path):
    markers = ["", "r_reach", "", "L_Retract", "r_rest", "", "r_stabilize_prox", "end", ""]
    _, track = read(tmp_path, [*CHANNELS, "MarkerNames"], [[*range(76), marker] for marker in markers])
    expected = [None, "reach", "reach", "reposition", "idle", "idle", "stabilize", None, None]
    assert [PRIMITIVES[index] if index >= 0 else None for index in track] == expected


def test_a_frame_with_nan_is_a_gap_and_is_reported(tmp_path):
    signal, _ = read(tmp_path, CHANNELS, [range(76), [*range(75), "NaN"], range(76)])
    assert np.isnan(signal.values).all(0).tolist() == [False, True, False]
    assert "1 of 3 frames hold NaN, most in pelvisrotz" in signal.warnings[0]


def test_a_short_file_is_refused_by_name(tmp_path):
    with pytest.raises(ZooError, match=r"trial\.csv is short of columns.*lack 26 .* first"):
        read(tmp_path, CHANNELS[:50], [range(50)])


@pytest.mark.parametrize(
    ("path", "expected"),
    [
        ("healthy controls/LT/C5/drinking/C5_RT_SB_mod_drinking 5.csv", ("c5", "drinking", "5", None, False)),
        ("s2_shelf left side_RT_SB_mod_shelving left side  3.csv", ("s2", "shelf", "3", "left", False)),
        ("s8_face wash_RT_SB_mod_facewash 5 failed.csv", ("s8", "face_wash", "5", "left", True)),
        ("s47_deodrant_SB_mod_u_deodorant 1-5.csv", ("s47", "deodorant", "1-5", "right", False)),
        ("s37_RTT right side_SB_mod_RTT right side 2 .csv", ("s37", "rtt", "2", "right", False)),
        ("S00026/glaases all.csv", ("s26", "glasses", "all", None, False)),
    ],
)
def test_names(path, expected):
    name = parse_name(PurePath(path))
    assert (name.subject, name.action, name.repetition, name.side, name.failed) == expected


def test_every_real_name_is_understood(real_data):
    lines = (real_data / "strokerehab" / "trial_names.txt").read_text().splitlines()
    names = [parse_name(PurePath(f"{line}.csv")) for line in lines]
    sides = {row["subject"]: row["paretic_side"].lower() for row in patients(real_data)}
    assert len(names) == 802
    assert all(name.side == sides[name.subject] and name.repetition for name in names)
    assert Counter(name.side for name in names)["left"] == 447
    assert {name.action for name in names} == set(ACTIONS)
    for line, name in zip(lines, names, strict=True):
        assert line.lower().startswith(f"{name.subject}_{name.action[:3]}")


def test_ids_and_the_official_split(real_data):
    assert {subject_id(text) for text in ("s10", "S0010", "S00010", "10")} == {"s10"}
    assert subject_id("mean") is None
    assert all(official_split(row["subject"]) == row["split"] for row in patients(real_data))

import gzip
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from zoo.devices import read_sensors, read_signal
from zoo.devices.formats.e4 import _plain_counts
from zoo.errors import ZooError
from zoo.simulate.e4 import write_e4

START = 1_361_385_773
OPENING = f"{START}.000000, {START}.000000, {START}.000000\n32.000000, 32.000000, 32.000000\n"
COUNTS = np.random.default_rng(0).integers(-128, 128, (3, 640))
BODY = "".join(f"{x},{y},{z}\n" for x, y, z in COUNTS.T)


def read_text(tmp_path, text, encoding="utf-8"):
    (tmp_path / "ACC.csv").write_bytes(text.encode(encoding))
    return read_signal(tmp_path / "ACC.csv")


@pytest.mark.parametrize(
    "name", ["e4-devicely", "e4-flirt", "e4-stress-predict/S01", "e4-stress-predict/S02"]
)
def test_real_sessions_equal_a_plain_parse_and_hold_gravity(real_data, name):
    folder = real_data / "devices" / name
    table = np.loadtxt(folder / "ACC.csv", delimiter=",")
    signal = read_signal(folder)
    assert (signal.format, signal.rate_hz, signal.start, signal.warnings) == ("e4", 32, table[0, 0], ())
    np.testing.assert_array_equal(signal.values, table[2:].T / 64)
    assert np.median(np.linalg.norm(signal.values, axis=0)) == pytest.approx(1, abs=0.05)


FORMS = {
    "crlf": (OPENING + BODY).replace("\n", "\r\n"),
    "old mac": (OPENING + BODY).replace("\n", "\r"),
    "no last newline": (OPENING + BODY).rstrip(),
    "date and floats": "2013-02-20 18:42:53," * 2
    + "2013-02-20 18:42:53\n32.0,32.0,32.0\n"
    + BODY.replace(",", ".0,").replace("\n", ".0\n"),
    "start once": f"{START}\n32\n{BODY}",
    "bare commas": f"{START},,\n32,,\n,,\n{BODY},,\n,,\n",
    "semicolons": (OPENING + BODY).replace(",", ";").replace(".", ","),
    "tabs": (OPENING + BODY).replace(",", "\t"),
    "title": f"Left wrist\n\n{OPENING}{BODY}",
    "spelled two ways": f"1.361385773E+09,{START}.0,{START}\n32,32.0,3.2E1\n{BODY}",
    "twice": OPENING + BODY + BODY,
    "twice with its opening": (OPENING + BODY) * 2,
    "cut in a line": OPENING + BODY + "12,-",
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_samples(tmp_path, form):
    signal = read_text(tmp_path, FORMS[form])
    assert (signal.start, signal.rate_hz) == (START, 32)
    np.testing.assert_array_equal(signal.values, COUNTS / 64)
    assert ("twice" in form) == any("copy" in warning for warning in signal.warnings)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_encodings(tmp_path, encoding):
    np.testing.assert_array_equal(read_text(tmp_path, OPENING + BODY, encoding).values, COUNTS / 64)


def test_a_periodic_or_still_signal_is_not_taken_for_a_copy(tmp_path):
    assert read_text(tmp_path, OPENING + BODY * 6).samples == 6 * 640
    assert read_text(tmp_path, OPENING + "0,0,64\n" * 640).samples == 640


def test_a_damaged_row_keeps_its_place_and_is_named(tmp_path):
    signal = read_text(tmp_path, OPENING + BODY + "1,x,3\n4,5,6,7,8\n" + BODY)
    assert np.flatnonzero(np.isnan(signal.values).any(axis=0)).tolist() == [640, 641]
    assert "2 damaged row(s)" in signal.warnings[0] and "line 643" in signal.warnings[0]


def test_a_start_that_a_spreadsheet_rounded_is_reported(tmp_path):
    assert (
        "may not line up" in read_text(tmp_path, "1.36E+09,1.36E+09,1.36E+09\n32,32,32\n" + BODY).warnings[0]
    )


def test_zips_as_they_come(tmp_path):
    with zipfile.ZipFile(tmp_path / "mac.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("session/ACC.csv", OPENING + BODY)
        archive.writestr("session/EDA.csv", f"{START}.0\n4.0\n0.1\n0.2\n")
        archive.writestr("session/IBI.csv", "")
        archive.writestr("__MACOSX/session/._ACC.csv", b"\0\5\x16\7")
    with zipfile.ZipFile(tmp_path / "outer.dat", "w", zipfile.ZIP_BZIP2) as archive:
        archive.write(tmp_path / "mac.zip", "folder\\inner.zip")
    (tmp_path / "acc.gz").write_bytes(gzip.compress((OPENING + BODY).encode()))
    for name in ("mac.zip", "outer.dat", "acc.gz"):
        np.testing.assert_array_equal(read_signal(tmp_path / name).values, COUNTS / 64)


def test_a_long_session_comes_back_as_written(tmp_path):
    counts = np.random.default_rng(1).integers(-140, 140, (3, 300_001))
    signal = read_signal(write_e4(tmp_path / "s.zip", counts / 64, START))
    np.testing.assert_array_equal(signal.values, counts.clip(-128, 127) / 64)
    assert signal.values.dtype == np.float32 and signal.values.flags.c_contiguous


def test_parts_are_joined_by_their_clocks_with_a_gap(tmp_path):
    late = write_e4(tmp_path / "a.zip", COUNTS[:, :320] / 64, START + 30)
    early = write_e4(tmp_path / "b.zip", COUNTS / 64, START)
    for signal in (read_sensors({"left": [late, early]})["left"], read_signal(tmp_path)):
        assert (signal.start, signal.duration_s) == (START, 40)
        np.testing.assert_array_equal(signal.values[:, 960:], COUNTS[:, :320] / 64)
        assert np.isnan(signal.values[:, 640:960]).all()


def test_two_arms_in_one_folder_are_not_joined(tmp_path):
    write_e4(tmp_path / "left.zip", COUNTS / 64, START)
    write_e4(tmp_path / "right.zip", -COUNTS / 64, START + 3)
    with pytest.raises(ZooError, match="overlap by 17 s"):
        read_signal(tmp_path)


def test_one_file_for_both_arms(tmp_path):
    left = write_e4(tmp_path / "left.zip", COUNTS / 64, START)
    with pytest.raises(ZooError, match=r"same file.*left and right"):
        read_sensors({"left": left, "right": f"{tmp_path}/./left.zip"})


@pytest.mark.parametrize(
    ("text", "message"),
    [(OPENING, "no samples"), ("", "is empty"), (f"{START}\n4\n0.1\n0.2\n", "without acceleration")],
)
def test_nothing_to_read_is_an_error(tmp_path, text, message):
    (tmp_path / "file.csv").write_text(text)
    with pytest.raises(ZooError, match=message):
        read_signal(tmp_path / "file.csv")


def test_streaming_lines_with_decimal_commas_and_an_outage(tmp_path):
    lines = ["R device_subscribe acc OK"]
    for n in [*range(64), *range(96, 128)]:
        lines += [f"E4_Acc {START + n / 32:.4f} {n - 64} 2 60".replace(".", ","), f"E4_Bvp {START},5 31,1"]
    signal = read_text(tmp_path, "\r\n".join(lines))
    assert (signal.format, signal.start) == ("e4-stream", START)
    np.testing.assert_array_equal(signal.values[0] * 64 + 64, signal.times() * 32)
    assert signal.samples == 96


CELL = st.one_of(
    st.integers(-128, 127).map(str), st.integers(-1300, 1300).map(str), st.text("-019 .,\n", max_size=5)
)


@settings(derandomize=True, deadline=None, max_examples=400)
@given(st.lists(st.tuples(CELL, CELL, CELL), min_size=1, max_size=2))
def test_the_quick_parser_is_right_or_declines(rows):
    text = "".join(",".join(row) + "\n" for row in rows)
    counts = _plain_counts(text.encode())
    if counts is None:
        assert not {cell for row in rows for cell in row} <= set(map(str, range(-128, 128)))
    else:
        assert counts.tolist() == [[int(cell) for cell in line.split(",")] for line in text.splitlines()]


@pytest.mark.parametrize("index", [False, True])
def test_a_file_that_pandas_has_saved_again(tmp_path, index):
    counts = np.random.default_rng(0).integers(-9, 9, (99, 3)) + np.array([0, 0, 64])
    head = "1718013600.000000, 1718013600.000000, 1718013600.000000\n32.000000, 32.000000, 32.000000"
    np.savetxt(tmp_path / "ACC.csv", counts, "%d", ",", header=head, comments="")
    pd.read_csv(tmp_path / "ACC.csv").to_csv(tmp_path / "again.csv", index=index)
    signal = read_signal(tmp_path / "again.csv")
    assert (signal.format, signal.start, signal.rate_hz) == ("e4", 1718013600, 32)
    np.testing.assert_array_equal(signal.values.T * 64, counts)

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from zoo.devices import ACCELERATION, ReadOptions, read_sensors, read_signal
from zoo.devices.detect import read_all
from zoo.devices.formats.ebimu.timing import Timing
from zoo.errors import ZooError
from zoo.simulate.ebimu import LAYOUT, write_ebimu

IDS = "left=100-0,right=100-1"
UNTIMED = "<sof1><soa1><sob1>"


def arms(samples):
    return (np.random.default_rng(0).normal(0, 0.1, (2, 3, samples)) + np.array([[0], [0], [1]])).round(3)


def both(path, **options):
    return read_sensors(
        {"left": path, "right": path}, ReadOptions(**{"ids": IDS, "layout": LAYOUT, **options})
    )


@pytest.mark.parametrize("layout", ["<sof1>", "<sof1><sob1>", None])
def test_the_manuals_binary_packet(tmp_path, layout):
    (tmp_path / "log").write_bytes(bytes.fromhex("55 55 64 00 04 9B 02 5D E8 7D 2E 03 9F") * 2)
    signal = read_signal(tmp_path / "log", ReadOptions(layout=layout))
    assert (signal.sensor, signal.channels) == ("100-0", ("roll", "pitch", "yaw"))
    np.testing.assert_allclose(signal.values[:, 0], [11.79, 6.05, -60.19], rtol=1e-6)


def test_v5_fields_in_their_order(tmp_path):
    line = "100-3,0.0,0.0,0.0,1.0,10.5,20.5,30.5,0.1,0.2,0.9,7,8,9,0.4,0.5,0.6,25.5,88,{}\r\n"
    (tmp_path / "log").write_text("<ok>\r\n<ok>" + "".join(line.format(ms) for ms in (59_980, 59_990, 0, 10)))
    signal = read_signal(
        tmp_path / "log", ReadOptions(layout="sots1 SOA2 sof2,sog1 <som1><sod1><sot1><sor10>")
    )
    assert (signal.rate_hz, signal.time, signal.gravity, signal.warnings) == (100, None, False, ())
    np.testing.assert_allclose(signal.values.T, [[0.1, 0.2, 0.9, 10.5, 20.5, 30.5]] * 4)


@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize(
    ("layout", "version"),
    [(LAYOUT, 5), ("<sof3><soa1><som1><sot1>", 2), ("<sof2><sog1><soa1><sob0><sots1>", 5), (UNTIMED, 2)],
)
def test_both_arms_come_back_from_one_log(tmp_path, binary, layout, version):
    left, right = arms(1500)
    path = write_ebimu(
        tmp_path / "log", {"100-0": left, "100-1": right}, 20, layout=layout, binary=binary, version=version
    )
    signals = both(path, layout=layout, rate_hz=20)
    for signal, values in zip(signals.values(), (left, right), strict=True):
        np.testing.assert_allclose(signal.select(ACCELERATION), values, atol=1e-6)
        assert (signal.rate_hz, signal.time, signal.offset_s, signal.warnings) == (20, None, 0, ())


@pytest.mark.parametrize("binary", [False, True])
def test_a_wired_sensor_for_each_arm(tmp_path, binary):
    layout = "<sof1><soa1><sots1>"
    paths = {
        side: write_ebimu(tmp_path / side, {"*": values}, 100, layout=layout, binary=binary)
        for side, values in zip(("left", "right"), arms(200), strict=True)
    }
    np.testing.assert_allclose(
        read_sensors(paths, ReadOptions(layout=layout))["right"].values, arms(200)[1], atol=1e-6
    )


@pytest.mark.parametrize(("layout", "late_s"), [(LAYOUT, 0), (UNTIMED, 0.1)])
def test_a_silence_longer_than_the_wrap_stays_a_gap(tmp_path, layout, late_s):
    left, right = arms(4000)
    right[0] = np.arange(4000) / 1000
    right[:, :30] = right[:, 500:2000] = np.nan
    signal = both(
        write_ebimu(tmp_path / "log", {"100-0": left, "100-1": right}, 10, layout=layout),
        layout=layout,
        rate_hz=10,
    )["right"]
    np.testing.assert_allclose(signal.offset_s + signal.times(), signal.values[0] * 100, atol=late_s + 1e-3)
    assert any("100-1 lost 15" in warning for warning in signal.warnings)


def test_damaged_lines_are_counted_and_shift_nothing(tmp_path):
    left, right = arms(300)
    path = write_ebimu(tmp_path / "log", {"100-0": left, "100-1": right}, 100)
    lines = path.read_bytes().splitlines(keepends=True)
    lines[100] = lines[100][:20] + b"\r\n"
    lines[200] = b"9" + lines[200]
    lines[300] = lines[300].replace(b".", b"\xff", 1)
    lines[400] = lines[400].replace(b",2000", b",42000")
    path.write_bytes(b"".join(lines))
    signal = both(path)["left"]
    np.testing.assert_allclose(signal.values, left[:, np.rint(signal.time * 100).astype(int)], atol=1e-6)
    assert signal.warnings[0] == "3 damaged line(s) were left out." and "lost 5 packet" in signal.warnings[2]


@pytest.mark.parametrize(
    "changes",
    [{",": ";", ".": ","}, {",": "\t"}, {"\n": ",\n"}, {",": '","', "\n": '"\n"'}, {",-": ",\u2212"}],
)
def test_a_log_that_went_through_a_spreadsheet(tmp_path, changes):
    path = write_ebimu(tmp_path / "log", {"100-0": arms(50)[0]}, 100)
    text = path.read_text()
    for old, new in changes.items():
        text = text.replace(old, new)
    path.write_text(text, "utf-8")
    signal = read_signal(path, ReadOptions(layout=LAYOUT))
    np.testing.assert_allclose(signal.values, arms(50)[0], atol=1e-6)
    assert signal.warnings == ()


@pytest.mark.parametrize("rate", [100, 32, 30, 1000 / 7, 5])
def test_the_rate_is_read_from_stamps_in_whole_milliseconds(tmp_path, rate):
    values = arms(400)[0]
    values[:, 10:40:3] = np.nan
    signal = read_signal(write_ebimu(tmp_path / "log", {"100-0": values}, rate), ReadOptions(layout=LAYOUT))
    assert signal.rate_hz == pytest.approx(rate) and "lost 10 packet" in signal.warnings[0]
    np.testing.assert_allclose(signal.time, np.flatnonzero(np.isfinite(values[0])) / rate)


def test_damaged_packets_are_counted(tmp_path):
    path = write_ebimu(tmp_path / "log", {"100-0": arms(300)[0]}, 100, binary=True)
    data = bytearray(path.read_bytes())
    data[22 * 10 + 12] ^= 1
    del data[22 * 100 + 3 : 22 * 100 + 9]
    path.write_bytes(data)
    signal = read_signal(path, ReadOptions(layout=LAYOUT))
    np.testing.assert_allclose(signal.values, np.delete(arms(300)[0], [10, 100], axis=1), atol=1e-6)
    assert signal.warnings[0].startswith("2 damaged packet")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"layout": None}, "does not say what its fields are.*would fit <sof1><soa1><sob1>"),
        ({"layout": "<sof2><soa1><som1>"}, "7 values, which do not fit"),
        ({"layout": "<soa9>"}, "<soa9>, which is no EBIMU"),
        ({"rate_hz": None}, "--rate-hz"),
        ({"ids": None}, "--ids left=100-0,right=100-1"),
        ({"ids": "left=100-0,right=100-0"}, "--ids|same file"),
        ({"ids": "left=100-0,right=100-7"}, "nothing from sensor 100-7"),
        ({"ids": "left"}, "Cannot read 'left'"),
    ],
)
def test_what_the_log_leaves_open_is_asked_for(tmp_path, options, message):
    path = write_ebimu(
        tmp_path / "log", dict(zip(("100-0", "100-1"), arms(50), strict=True)), 100, layout=UNTIMED
    )
    with pytest.raises(ZooError, match=message):
        both(path, **{"layout": UNTIMED, "rate_hz": 100, **options})


def test_the_real_capture_parses_and_says_what_it_lacks(real_data):
    path = real_data / "devices" / "ebimu" / "test1.cap"
    signals = read_all(path)
    assert [signal.sensor for signal in signals] == [f"99-{n}" for n in range(15)]
    assert sum(signal.samples for signal in signals) == 16_418 - 26
    assert signals[0].warnings[0].startswith("26 damaged line")
    np.testing.assert_allclose(np.linalg.norm(signals[3].values, axis=0), 1, atol=0.01)
    for options in ({"ids": None, "layout": None}, {"ids": "left=99-0,right=99-1", "layout": "<sof2>"}):
        with pytest.raises(ZooError, match=r"no acceleration.*<soa1>"):
            both(path, **options)["left"].select(ACCELERATION)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.integers(0, 2**32 - 1), st.booleans(), st.lists(st.integers(0, 600), max_size=8))
def test_timing_does_not_depend_on_the_cuts_and_always_rises(seed, timed, cuts):
    random = np.random.default_rng(seed)
    keys = np.repeat(random.integers(0, 3, 600), random.choice([1, 1, 1, 90], 600))[:600]
    stamps = np.where(
        random.random(600) < 0.03, random.integers(0, 60_000, 600), np.arange(600) * 400 % 60_000
    )
    ticks, kept = Timing(8).place(keys, stamps if timed else None)
    timing = Timing(8)
    pieces = [
        timing.place(keys[rows], stamps[rows] if timed else None)
        for rows in np.split(np.arange(600), sorted(cuts))
    ]
    np.testing.assert_array_equal(np.concatenate([piece[0][piece[1]] for piece in pieces]), ticks[kept])
    assert all((np.diff(ticks[kept & (keys == key)]) > 0).all() for key in range(3))

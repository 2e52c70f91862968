"""Tables as devices and programs export them: the header's words and units decide what a column is."""

import json
from datetime import UTC, datetime

import numpy as np
import polars as pl
import pytest

import zoo
from zoo.devices import ACCELERATION, GYROSCOPE, ReadOptions, read_signal
from zoo.errors import ZooError

G = 9.80665
N = np.arange(400)
RNG = np.random.default_rng(0)
ARM, OTHER = RNG.normal(0, 0.05, (2, 3, 400)) + np.array([[[0.6], [0], [0.8]], [[0], [-1], [0]]])
TURN = RNG.normal([[0.6], [-0.8], [0.3]], 0.1, (3, 400))  # a resting gyroscope's bias looks like 1 g
START = datetime(2024, 6, 10, 10, tzinfo=UTC).timestamp()
UNIX = START + N / 50
ISO = [datetime.fromtimestamp(t, UTC).strftime("%Y-%m-%dT%H:%M:%S.%f")[:-3] for t in UNIX]


def write(path, head, *columns, separator=","):
    columns = [column for block in columns for column in np.atleast_2d(block)]
    rows = (separator.join(map(str, row)) for row in zip(*columns, strict=True))
    path.write_text("\n".join([head, *rows]) + "\n", encoding="utf-8")
    return path


def xyz(pattern):
    return ",".join(pattern.format(axis) for axis in "XYZ")


EXPORTS = {
    "shimmer": (
        '"sep=,"\nS_1A_Timestamp_Unix_CAL,'
        f"{xyz('S_1A_Accel_LN_{}_CAL')},{xyz('S_1A_Accel_WR_{}_CAL')},{xyz('S_1A_Gyro_{}_CAL')}\n"
        f"ms,{xyz('m/(s^2)')},{xyz('m/(s^2)')},{xyz('deg/s')}",
        (UNIX * 1000, OTHER * G, ARM * G, TURN),
        "absolute",
    ),
    "older shimmer": (
        f"S,S,S,S\nTimestamp,{xyz('Low Noise Accelerometer {}')}\nCAL,CAL,CAL,CAL\nmSecs,{xyz('m/(sec^2)')}",
        (N * 20, ARM * G),
        "counter",
    ),
    "metawear": (
        f"epoch (ms),time (01:00),elapsed (s),{xyz('{}-axis (deg/s)')},{xyz('{}-axis (g)')}",
        (UNIX * 1000, ISO, N / 50, TURN, ARM),
        "absolute",
    ),
    "polar": (
        f"Phone timestamp,sensor timestamp [ns],{xyz('{} [mg]')}",
        (ISO, 536_580_000 * 10**9 + N * 20_000_000, ARM * 1000),
        "local",
    ),
    "stamped on arrival": (
        f"received,uptime_ms,{xyz('acc{}')}",
        ([ISO[min(n // 20 * 20 + 19, 399)] for n in N], 7000 + N * 20, ARM),
        "local",
    ),
    "whole seconds and a counter": (
        f"datetime,millis,{xyz('{}')}",
        ([stamp[:19] for stamp in ISO], 7000 + N * 20, ARM),
        "local",
    ),
    "xsens dot, whose counter runs over": (
        f"PacketCounter,SampleTimeFine,{xyz('Euler_{}')},{xyz('Acc_{}')},{xyz('Gyr_{}')},{xyz('Mag_{}')}",
        (N, (2**32 - 10**6 + N * 20_000) % 2**32, OTHER, ARM * G, TURN, OTHER),
        "counter",
    ),
    "xsens mt": (
        f"// Update Rate: 50.0Hz\nPacketCounter,SampleTimeFine,{xyz('FreeAcc_{}')},{xyz('Acc_{}')}",
        (N, N * 200, (ARM - ARM.mean(1, keepdims=True)) * G, ARM * G),
        "counter",
    ),
    "rate above the table": (f"# Sample rate: 50 Hz\n{xyz('acc {}')}", (ARM,), "counter"),
    "sensorlog": (
        f"loggingTime(txt),{xyz('locationHeading{}(µT)')},accelerometerTimestamp_sinceReboot(s),"
        f"{xyz('accelerometerAcceleration{}(G)')},{xyz('motionRotationRate{}(rad/s)')},"
        f"{xyz('motionUserAcceleration{}(G)')}",
        ([f"{stamp} +0000" for stamp in ISO], OTHER, 6e4 + N / 50, ARM, np.radians(TURN), ARM / 99),
        "absolute",
    ),
    "core motion": (
        f"timestamp,{xyz('rotationRate{}')},{xyz('gravity{}')},{xyz('userAcceleration{}')}",
        (N / 50, np.radians(TURN), OTHER, ARM - OTHER),
        "counter",
    ),
    "physics toolbox": (
        f"time,{xyz('gF{}')},{xyz('w{} (rad/s)')}",
        (N / 50, ARM, np.radians(TURN)),
        "counter",
    ),
    "two rows of names": (
        f"time,Gyroscope,,,Accelerometer,,\n,{xyz('{}')},{xyz('{}')}",
        (N / 50, TURN, ARM),
        "counter",
    ),
    "units alone": (
        "Zeitpunkt,Kanal 1,Kanal 2,Kanal 3\ns,cm/s²,cm/s²,cm/s²",
        (N / 50, ARM * G * 100),
        "counter",
    ),
    "degrees": (f"t,{xyz('{} (°/s)')},{xyz('Acc [1/4096 g] {}')}", (N / 50, TURN, ARM * 4096), "counter"),
    "minutes": (f"time (minutes),{xyz('{}')}", (N / 3000, ARM), "counter"),
    "hours": (f"time_h,{xyz('{}')}", (N / 180_000, ARM), "counter"),
    "matlab days": ("", (np.round(UNIX / 86_400 + 719_529, 10), ARM), "local"),
    "dotnet ticks": (f"ticks,{xyz('{}')}", (638_536_104_000_000_000 + N * 200_000, ARM), "local"),
    "pandas index": (f",{xyz('{}')}", (ISO, ARM), "local"),
    "utc in the name": (f"Timestamp (UTC),{xyz('{}')}", (ISO, ARM), "absolute"),
    "year to millisecond": (
        f"Year,Month,Day,Hour,Minute,Second,Millisecond,{xyz('{}')}",
        (np.tile([[2024], [6], [10], [10], [0]], 400), N // 50, N % 50 * 20, ARM),
        "local",
    ),
    "no header, an empty last column": ("", (N / 50, ARM, [""] * 400), "counter"),
    "no header, date and time apart": ("", ([s[:10] for s in ISO], [s[11:] for s in ISO], ARM), "local"),
}


@pytest.mark.parametrize("name", EXPORTS)
def test_exports_of_devices_and_programs(tmp_path, name):
    head, columns, clock = EXPORTS[name]
    signal = read_signal(write(tmp_path / "export.csv", head, *columns))
    np.testing.assert_allclose(signal.select(ACCELERATION), ARM, atol=1e-5)
    if any(np.array_equal(column, TURN) or np.array_equal(column, np.radians(TURN)) for column in columns):
        np.testing.assert_allclose(signal.select(GYROSCOPE), TURN, atol=1e-5)
    assert (signal.rate_hz, signal.time, signal.clock, signal.gravity) == (50, None, clock, True)
    assert signal.start == (None if clock == "counter" else pytest.approx(START, abs=1e-3))
    assert not signal.warnings or not head


@pytest.mark.parametrize(
    ("file", "names", "channels"),
    [
        ("a.csv", "{}-axis (deg/s)", GYROSCOPE),
        ("Gyroscope.csv", "{}", GYROSCOPE),
        ("a.csv", "{} (µT)", ("x (µt)", "y (µt)", "z (µt)")),
        ("Magnetometer.csv", "{}", ("x", "y", "z")),
        ("a.csv", "Mag {} (G)", ("mag x (g)", "mag y (g)", "mag z (g)")),
        ("magda_gravity_study_position1.csv", "{}", ACCELERATION),
    ],
)
def test_only_acceleration_is_taken_for_acceleration(tmp_path, file, names, channels):
    assert read_signal(write(tmp_path / file, f"time,{xyz(names)}", N / 50, TURN)).channels == channels


def test_a_folder_with_a_table_for_each_quantity(tmp_path):
    write(tmp_path / "a.csv", f"epoch (ms),{xyz('{}-axis (g)')}", UNIX * 1000, ARM)
    write(
        tmp_path / "b.csv", f"epoch (ms),{xyz('{}-axis (deg/s)')}", UNIX[::2] * 1000, np.tile(N[::2], (3, 1))
    )
    write(tmp_path / "c.csv", "epoch (ms),pressure (Pa)", UNIX[::50] * 1000, N[::50])
    signal = read_signal(tmp_path)
    assert signal.channels == ACCELERATION + GYROSCOPE
    np.testing.assert_allclose(signal.values[3, :-1], N[:-1], atol=1e-2)


@pytest.mark.parametrize("per_g", [64, 256, 512, 2048, 16384])
def test_raw_counts(tmp_path, per_g):
    counts = (ARM * per_g).round()
    path = write(tmp_path / "raw.csv", "time,x,y,z", N / 50, counts.astype(int))
    for units in (None, f"1/{per_g}g", "mg"):
        signal = read_signal(path, ReadOptions(units=units))
        np.testing.assert_allclose(signal.values, counts / per_g, rtol=1e-6)
        assert (f"1/{per_g}g" in "".join(signal.warnings)) == (units != f"1/{per_g}g")


@pytest.mark.parametrize(
    ("per_g", "units", "words"), [(64, "mg", "counts of 1/64g"), (200, "mg", "0.199"), (50, "g", "49.8")]
)
def test_a_unit_that_gravity_contradicts_is_refused(tmp_path, per_g, units, words):
    with pytest.raises(ZooError, match=f"{words}.*--units"):
        read_signal(write(tmp_path / "a.csv", "time,x,y,z", N / 50, ARM * per_g), ReadOptions(units=units))


def test_an_option_fills_only_what_a_file_leaves_open(tmp_path):
    linear = ARM - ARM.mean(1, keepdims=True)
    left = write(tmp_path / "a.csv", "time,x,y,z", N * 20, linear * G)
    right = write(tmp_path / "b.csv", f"time (s),{xyz('{} (g)')}", N / 50, linear)
    for signal in zoo.read(left=left, right=right, units="m/s2", time_unit="ms").values():
        np.testing.assert_allclose(signal.values, linear, atol=1e-6)
        assert signal.rate_hz == 50


def test_a_time_unit_that_no_rate_fits_yields_to_a_date_or_the_option(tmp_path):
    for times, unit in ((UNIX * 1000, None), (N * 20, "ms")):
        path = write(tmp_path / "a.csv", "time (s),x,y,z", times, ARM)
        signal = read_signal(path, ReadOptions(time_unit=unit))
        assert signal.rate_hz == 50 and "read as ms" in signal.warnings[0]


def test_a_column_of_one_side_states_the_wrist_unless_both_tables_agree(tmp_path):
    left, right, also = (
        write(tmp_path / f"{n}.csv", "time,hand,x,y,z", N / 50, [side] * 400, ARM)
        for n, side in enumerate(["left", "right", "right"])
    )
    with pytest.raises(ZooError, match="--ignore-wrist"):
        zoo.read(left=right, right=left)
    assert "describe the wearer" in zoo.read(left=also, right=right)["left"].warnings[0]


def both_arms(path, layout):
    if layout == "side by side":
        return write(path, f"time,{xyz('right_wrist_acc_{}')},{xyz('LeftWristAcc{}')}", UNIX, OTHER * G, ARM)
    if layout == "initials":
        return write(path, f"time,{xyz('L{}')},{xyz('R{}')}", UNIX, ARM, OTHER)
    order = np.arange(800) if layout == "stacked" else np.arange(800).reshape(2, -1).T.ravel()
    columns = (np.tile(ISO, 2), np.repeat(["L", "Right"], 400), np.hstack([ARM, OTHER]))
    return write(path, "time,side,x,y,z", *(column[..., order] for column in columns))


@pytest.mark.parametrize("layout", ["stacked", "interleaved", "side by side", "initials"])
def test_one_table_with_both_arms(tmp_path, cli, layout):
    path = both_arms(tmp_path / "both.csv", layout)
    for recording in (zoo.read(path), zoo.read(left=path, right=path), zoo.read(pl.read_csv(path))):
        for side, expected in (("left", ARM), ("right", OTHER)):
            np.testing.assert_allclose(recording[side].values, expected, atol=1e-6)
            assert (recording[side].start, recording[side].duration_s) == (START, 8)
    sensors = json.loads(cli("inspect", path, "--json").out)["sensors"]
    assert {sensor["wrist"] for sensor in sensors} == {"left", "right"}


def test_sensors_that_name_no_side_need_ids(tmp_path):
    columns = (np.tile(UNIX, 2), np.repeat([536580001, 536580002], 400), np.hstack([ARM, OTHER]))
    path = write(tmp_path / "both.csv", "time,device_id,x,y,z", *columns)
    with pytest.raises(ZooError, match=r"536580001, 536580002.*--ids"):
        zoo.read(left=path, right=path)
    np.testing.assert_allclose(
        zoo.read(path, ids="left=536580002,right=536580001")["left"].values, OTHER, atol=1e-6
    )
    with pytest.raises(ZooError, match="mixes sensors"):
        read_signal(write(path, "time,x,y,z", columns[0], columns[2]))


def test_interleaved_arms_with_a_damaged_label_or_none(tmp_path):
    path = both_arms(tmp_path / "both.csv", "interleaved")
    text = path.read_text()
    path.write_text(text.replace(",L,", ",?,", 1).replace(",Right,", ",RIGHT.,", 1))
    assert {side: signal.samples for side, signal in zoo.read(path).items()} == {"left": 399, "right": 400}
    path.write_text(text.replace(",L,", ",,").replace(",Right,", ",,"))
    with pytest.raises(ZooError, match="mixes sensors"):
        read_signal(path)


def test_columns_of_several_sensors_keep_their_own_names(tmp_path):
    path = write(tmp_path / "a.csv", f"time,{xyz('chest_acc_{}')},{xyz('ankle_acc_{}')}", N / 50, ARM, OTHER)
    assert zoo.read(body=path)["body"].channels[2:4] == ("chest_acc_z", "ankle_acc_x")
    np.testing.assert_allclose(zoo.read(ankle=path)["ankle"].select(ACCELERATION), OTHER, atol=1e-6)


@pytest.mark.parametrize(
    ("start", "name"),
    [
        (b"MATLAB 5.0 MAT-file" + bytes(200), "MATLAB"),
        (b"\x89HDF\r\n\x1a\n" + bytes(99), "HDF5"),
        (b"0".ljust(168) + b"10.06.2410.00.00" + bytes(999), "EDF"),
        (b"\x0e\x10" + bytes(6) + b".FIT" + bytes(99), "FIT"),
        (b'[{"time": 0, "x": 0}' + b', {"time": 0}' * 99_999, "JSON"),
        (b"PAR1" + bytes(99), "damaged Parquet"),
        (b"time,x,y,z\n" + b"0," * 600_000 + b"\n0,0,0,1\n", "line of over 1 MB"),
        (b"time,x,y,z\n0,0,0,1\n" + b"0," * 600_000 + b"\n1,0,0,1\n", "line of over 1 MB"),
        (b"0," * 600_000, "line of over 1 MB"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_refusal_names_the_cause(tmp_path, start, name):
    (tmp_path / "file").write_bytes(start)
    with pytest.raises(ZooError, match=name):
        read_signal(tmp_path / "file")

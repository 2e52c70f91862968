from datetime import UTC, datetime, timedelta

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from zoo.devices import ReadOptions, read_signal
from zoo.errors import ZooError

VALUES = (np.random.default_rng(0).normal(0, 0.1, (3, 200)) + np.array([[0.1], [-0.2], [0.95]])).round(3)
TIME = np.arange(200) / 25
BEGIN = datetime(2024, 3, 14, 23, 59, 56, tzinfo=UTC)


def text_of(header="time,ax,ay,az", time=TIME, values=VALUES):
    columns = [*([] if time is None else [time]), *values]
    return "".join(
        f"{line}\n" for line in [header, *(",".join(map(str, row)) for row in zip(*columns, strict=True))]
    )


def read(folder, text, encoding="utf-8", **options):
    (folder / "table.csv").write_bytes(text.encode(encoding))
    return read_signal(folder / "table.csv", ReadOptions(**options))


def assert_usual(signal):
    assert (signal.rate_hz, signal.time, signal.channels[:3]) == (25, None, ("ax", "ay", "az"))
    np.testing.assert_allclose(signal.values[:3], VALUES, atol=1e-5)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(
    separator=st.sampled_from(",;\t|"),
    comma=st.booleans(),
    quoted=st.booleans(),
    case=st.sampled_from([str.lower, str.upper, str.title]),
    title=st.sampled_from(["", "Münster, left wrist\n\n", "Export time,12:00\nRate,25\n", "sep=;\n"]),
    empty=st.lists(st.integers(1, 200), max_size=3),
    newline=st.sampled_from(["\n", "\r\n", "\r", "\r\r\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"]),
    order=st.permutations(range(4)),
)
def test_any_way_of_saving_gives_the_same_signal(
    tmp_path_factory, separator, comma, quoted, case, title, empty, newline, encoding, order
):
    rows = [[line.split(",")[i] for i in order] for line in case(text_of()).splitlines()]
    rows = [[cell.replace(".", ",") if comma else cell for cell in row] for row in rows]
    quote = '"' if quoted or (comma and separator == ",") else ""
    lines = [separator.join(quote + cell + quote for cell in row) for row in rows]
    for at in empty:
        lines.insert(at, separator * 3 * (at % 2))
    text = (title + "\n".join(lines)).replace("\n", newline)
    signal = read(tmp_path_factory.getbasetemp(), text, encoding)
    assert_usual(signal)
    assert signal.warnings == ()


@pytest.mark.parametrize(
    ("header", "per_second", "per_g"),
    [
        ("Time (ms),Acc X (m/s²),Acc Y (m/s²),Acc Z (m/s²)", 1e3, 9.80665),
        ("time_us,accel_x_mg,accel_y_mg,accel_z_mg", 1e6, 1000),
        ("t [s],X [g],Y [g],Z [g]", 1, 1),
        ("timeMs,xAcc,yAcc,zAcc", 1e3, 1),
        ("time,x,y,z\nms,mg,mg,mg", 1e3, 1000),
        ("# timestamp,accelerometer_x,accelerometer_y,accelerometer_z", 1e9, 9.80665),
        ("time,ax,ay,az", 1e3, 1000),
        ("time_s,wrist_acc_x,wrist_acc_y,wrist_acc_z", 1, 1),
        ("Zeit [s],Beschleunigung X [m/s²],Beschleunigung Y [m/s²],Beschleunigung Z [m/s²]", 1, 9.80665),
        ("time,x,y,z\n-,-,-,-", 1, 1),
    ],
)
def test_units_from_the_header_or_from_gravity_and_rate(tmp_path, header, per_second, per_g):
    assert_usual(read(tmp_path, text_of(header, TIME * per_second, VALUES * per_g)))


def test_what_is_ambiguous_names_the_option_that_settles_it(tmp_path):
    for values in (VALUES * 64, VALUES - VALUES.mean(axis=1, keepdims=True)):
        with pytest.raises(ZooError, match="--units"):
            read(tmp_path, text_of(values=values))
    assert not read(tmp_path, text_of(values=values), units="m/s²").gravity
    with pytest.raises(ZooError, match="--time-unit"):
        read(tmp_path, text_of(time=np.arange(200) * 1000))
    assert read(tmp_path, text_of(time=np.arange(200) * 1000), time_unit="us").rate_hz == 1000
    with pytest.raises(ZooError, match="--rate-hz"):
        read(tmp_path, text_of("ax,ay,az", None))
    assert_usual(read(tmp_path, text_of("ax,ay,az", None), rate_hz=25))
    assert_usual(read(tmp_path, text_of(time=np.arange(200)), rate_hz=25))
    assert "suggests m/s2" in read(tmp_path, text_of(values=VALUES * 9.8), units="g").warnings[0]


@pytest.mark.parametrize(
    "style",
    [
        "%Y-%m-%dT%H:%M:%S.%fZ",
        "%Y/%m/%d %H:%M:%S.%f",
        "%m/%d/%y %I:%M:%S.%f %p",
        "%d/%m/%Y %H:%M:%S.%f",
        '"%d.%m.%Y %H:%M:%S,%f"',
        "%d-%b-%Y %H:%M:%S:%f",
        '"%B %d, %Y %H:%M:%S.%f"',
        "%Y-%m-%d,%H:%M:%S.%f",
        "%Y-%m-%d %H:%M:%S",
        "%a %b %d %Y %H:%M:%S.%f",
    ],
)
def test_date_spellings_across_midnight(tmp_path, style):
    header = "date,time,ax,ay,az" if "d,%H" in style else "time,ax,ay,az"
    signal = read(tmp_path, text_of(header, [(BEGIN + timedelta(seconds=t)).strftime(style) for t in TIME]))
    assert_usual(signal)
    assert signal.start == BEGIN.timestamp()


@pytest.mark.parametrize("per_second", [1, 10**3, 10**6, 10**9])
def test_unix_times(tmp_path, per_second):
    signal = read(tmp_path, text_of(time=(BEGIN.timestamp() + TIME) * per_second))
    assert_usual(signal)
    assert signal.start == pytest.approx(BEGIN.timestamp(), abs=1e-5)


def test_zones_times_of_day_and_dates_that_read_both_ways(tmp_path):
    def stamped(style, **options):
        return read(tmp_path, text_of(time=[style.format(t) for t in TIME]), **options)

    assert (
        stamped("2024-01-02T03:00:{:06.3f}-03:30").start
        == datetime(2024, 1, 2, 6, 30, tzinfo=UTC).timestamp()
    )
    unsure = stamped("01/02/2024 00:00:{:06.3f}")
    assert (
        unsure.start == datetime(2024, 2, 1, tzinfo=UTC).timestamp() and "--date-order" in unsure.warnings[0]
    )
    assert stamped("01/02/2024 00:00:{:06.3f}", date_order="mdy").start == unsure.start - 30 * 86_400
    assert_usual(read(tmp_path, text_of(time=[f"{BEGIN + timedelta(seconds=t):%H:%M:%S.%f}" for t in TIME])))


def test_grouped_thousands_are_not_decimals(tmp_path):
    text = text_of("time (ms),ax,ay,az", [f'"{round(t * 1000):,}"' for t in TIME])
    assert_usual(read(tmp_path, text))
    assert_usual(
        read(
            tmp_path,
            text_of("time (ms),ax,ay,az", [f"{round(t * 1000):_}" for t in TIME]).translate(
                str.maketrans(",._", ";,.")
            ),
        )
    )


def test_other_channels_stay_and_text_columns_go(tmp_path):
    more = [*np.ones((3, 200)), np.full(200, 31.5), ["walk"] * 200]
    header = "time,ax,ay,az,Gyro X (rad/s),Gyro Y (rad/s),Gyro Z (rad/s),Temp,note"
    signal = read(tmp_path, text_of(header, values=[*VALUES, *more]))
    assert signal.channels == ("ax", "ay", "az", "gx", "gy", "gz", "temp")
    np.testing.assert_allclose(signal.values[3:, 0], [57.29578] * 3 + [31.5])


def test_no_header_spaces_and_workbooks(tmp_path):
    assert_usual(read(tmp_path, text_of("")))
    assert_usual(read(tmp_path, text_of().replace(",", "   ")))
    book = openpyxl.Workbook()
    for row in [["Left wrist"], ["Time", "ax", "ay", "az"], *np.vstack([TIME, VALUES]).T.tolist()]:
        book.active.append(row)
    book.save(tmp_path / "table.xlsx")
    assert_usual(read_signal(tmp_path / "table.xlsx"))


def test_rows_reversed_doubled_or_repeated(tmp_path):
    header, *rows = text_of().splitlines(keepends=True)
    for body in (rows[::-1], rows * 2, [*rows, header, *rows], rows[:50] + rows[49:]):
        signal = read(tmp_path, header + "".join(body))
        assert_usual(signal)
        assert signal.warnings


def test_a_row_of_totals_is_no_sample(tmp_path):
    for text in (
        text_of() + "Total,20,-40,190\n",
        text_of() + ",20,-40,190\n",
        text_of("x,y,z", None) + "End\n",
    ):
        assert_usual(read(tmp_path, text, rate_hz=25))


def test_a_value_that_no_sensor_gives_is_missing(tmp_path):
    values = VALUES.copy()
    values[2, 9], values[0, 20] = 981, -9999
    signal = read(tmp_path, text_of(values=values))
    assert (
        np.flatnonzero(np.isnan(signal.values[0])).tolist() == [9, 20]
        and "beyond 100 g" in signal.warnings[0]
    )


def test_durations_as_pandas_writes_them(tmp_path):
    assert_usual(read(tmp_path, text_of(time=[f"0 days 00:00:{t:09.6f}" for t in TIME])))


def test_missing_and_zero_filled_samples_are_not_stillness(tmp_path):
    values = VALUES.copy()
    values[:, 100:150], values[1, 7] = 0, np.nan
    signal = read(tmp_path, text_of(values=values).replace("nan", ""))
    assert np.flatnonzero(np.isnan(signal.values).any(axis=0)).tolist() == [7, *range(100, 150)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,ax,ay,az\n", "no samples"),
        ("time,ax,ay,az\n0,0,0,1\n", "only one"),
        ("time,ax,ay,az\n" + "0,a,b,c\n" * 9, "line 2"),
        ("time,ax,ay,az\n0,0,1,\n0.1,0,1,\n", "az has no numbers"),
        ("subject,label\np1,control\n", "not a recording"),
        ("time,axis1,axis2,axis3,steps\n0,0,12,0,0\n60,130,4,9,2\n", "counts per epoch"),
        ("time,side,x,y,z\n" + "".join(f"{t / 9},{s},0,0,1\n" for s in "LR" for t in range(9)), "--ids"),
        ("time,x,y,z\n31/31/2024 10:00:00,0,0,1\n", "not a date"),
    ],
)
def test_refusals_name_the_file(tmp_path, text, message):
    with pytest.raises(ZooError, match=rf"table\.csv.*{message}"):
        read(tmp_path, text)


@pytest.mark.parametrize("name", ["H14/walk2_right", "S020H/walk2_left", "H1/walk1_left"])
def test_real_timestamp_spikes_are_repaired_and_reported(real_data, name):
    path = real_data / "gait" / f"{name}.csv.gz"
    table = np.loadtxt(path, delimiter=",", skiprows=1).T
    signal, spikes = read_signal(path), np.flatnonzero(np.diff(table[0]) < 0)
    np.testing.assert_allclose(signal.values, table[1:], rtol=1e-6)
    np.testing.assert_allclose(np.delete(signal.time, spikes), np.delete(table[0], spikes))
    assert np.diff(signal.time).min() > 0 and np.diff(signal.time).max() < 0.02
    assert [int(warning.split()[0]) for warning in signal.warnings] == [len(spikes)] * bool(len(spikes))

"""One motion, written for each arm in any two formats, zones, units and rates, gives the same alerts.

The one exception is a refusal that names the cause, where the two files do not state one kind of clock.
Set ``ZOO_EXAMPLES`` to try more pairs.
"""

import os
import zipfile
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from zoneinfo import ZoneInfo

import fastavro
import numpy as np
import polars as pl
import pytest
from hypothesis import Phase, event, given, settings
from hypothesis import strategies as st
from scipy.signal import resample_poly

import zoo
from benchmarks.actigraph import log_records, payloads_of, write_gt3x
from zoo.simulate.e4 import write_e4
from zoo.simulate.ebimu import LAYOUT, write_ebimu
from zoo.simulate.wrists import Person, Weakness, record

PER_G = {"g": 1, "mg": 1000, "m/s2": 9.80665, "1/256g": 256}


@dataclass(frozen=True)
class Arm:
    values: np.ndarray
    """``[3, samples]`` in g."""
    rate: int
    start: datetime
    """With the wearer's zone."""
    unit: str
    side: str

    @property
    def seconds(self):
        return np.arange(self.values.shape[1]) / self.rate

    @property
    def unix(self):
        return self.start.timestamp() + self.seconds

    @property
    def offset_s(self):
        return int(self.start.utcoffset().total_seconds())

    @property
    def offset(self):
        return f"{self.start:%z}"[:3] + ":" + f"{self.start:%z}"[3:]

    def moments(self, follows=True):
        """Times in the wearer's zone, or on a clock that was set at the start and never again."""
        unix = pl.Series(np.rint(self.unix * 1000).astype(np.int64))
        if not follows:
            return (unix + self.offset_s * 1000).cast(pl.Datetime("ms"))
        return unix.cast(pl.Datetime("ms", "UTC")).dt.convert_time_zone(self.start.tzinfo.key)

    def frame(self, times, pattern="{}", unit=None):
        values = self.values.astype(np.float64) * PER_G[unit or self.unit]
        values = values.round(0 if (unit or self.unit) == "1/256g" else 4)
        return pl.DataFrame(times | {pattern.format(a): row for a, row in zip("xyz", values, strict=True)})


def _text(path, frame, head="", **style):
    path.write_text(head + frame.write_csv(**style))
    return path


def _zip(path, files):
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return path


def _gt3x(path, arm):
    payloads = payloads_of(arm.values, arm.rate)
    log = log_records(payloads, int(arm.unix[0]) + arm.offset_s + np.arange(len(payloads)))
    return write_gt3x(path, [log], arm.rate, {"TimeZone": f"{arm.offset}:00", "Side": arm.side.title()})


def _actilife(path, arm):
    head = (
        f"---- Data File Created By ActiGraph GT3X+ date format M/d/yyyy at {arm.rate} Hz ----\n"
        f"Start Time {arm.start:%H:%M:%S}\nStart Date {arm.start:%m/%d/%Y}\n"
        "Epoch Period (hh:mm:ss) 00:00:00\n"
    )
    return _text(path, arm.frame({}, "Accelerometer {}", "g"), head)


def _geneactiv_csv(path, arm):
    head = (
        f"Device Type,GENEActiv\nDevice Location Code,{arm.side} wrist\nTime Zone,GMT {arm.offset}"
        + "\n" * 98
    )
    frame = arm.frame({"time": arm.moments(False).dt.to_string("%Y-%m-%d %H:%M:%S:%3f")}, unit="g")
    return _text(path, frame, head, include_header=False)


def _cwa(path, arm):
    """Blocks of 512 bytes with 80 unpacked samples, each stamped in local time."""
    count, code = arm.values.shape[1] // 80, 0x40 | 10 - round(np.log2(100 / arm.rate))
    words, when = np.zeros((count, 256), "<u2"), arm.moments(False).gather_every(80)[:count].dt
    parts = (when.year() - 2000, when.month(), when.day(), when.hour(), when.minute(), when.second())
    stamp = sum(
        p.to_numpy().astype(np.int64) << at for p, at in zip(parts, (26, 22, 17, 12, 6, 0), strict=True)
    )
    fraction = when.millisecond().to_numpy() / 1000
    words[:, [0, 1, 12, 14]] = 0x5841, 508, 0x3200 | code, 80
    words[:, 2], words[:, 5] = 0x8000 | np.ceil(fraction * 32768).astype(int), np.arange(count)
    words[:, 7], words[:, 8], words[:, 13] = (
        stamp & 0xFFFF,
        stamp >> 16,
        -np.rint(fraction * arm.rate).astype(int),
    )
    words[:, 15:255] = np.rint(arm.values[:, : count * 80].T * 256).astype("<i2").reshape(count, 240)
    words[:, 255] = -words.sum(1).astype(np.int64)
    head = b"MD\xfc\x03".ljust(36, b"\0") + bytes([code]).ljust(28, b"\0") + f"_p={arm.side}+wrist".encode()
    path.write_bytes(head.ljust(1024) + words.tobytes())
    return path


def _embraceplus(path, arm):
    def avro(name, **fields):
        return {"type": "record", "name": name, "fields": [{"name": k, "type": v} for k, v in fields.items()]}

    axes = {axis: {"type": "array", "items": "int"} for axis in "xyz"}
    scale = avro("Scale", conversionFactor="float")
    sensor = avro("Sensor", timestampStart="long", samplingFrequency="float", imuParams=scale, **axes)
    content = dict(zip("xyz", np.rint(arm.values * 2048).astype(int).tolist(), strict=True))
    content |= {"timestampStart": int(arm.unix[0] * 1e6), "samplingFrequency": arm.rate}
    with path.open("wb") as file:
        raw = {"accelerometer": content | {"imuParams": {"conversionFactor": 1 / 2048}}}
        fastavro.writer(file, avro("File", rawData=avro("Raw", accelerometer=sensor)), [{"rawData": raw}])
    return path


def _e4_stream(path, arm):
    counts = dict(zip("xyz", np.rint(arm.values * 64).clip(-128, 127).astype(int), strict=True))
    frame = pl.DataFrame({"time": arm.unix} | counts).select(pl.lit("E4_Acc"), pl.all())
    return _text(path, frame, include_header=False, separator=" ")


def _phyphox(path, arm):
    frame = arm.frame({"Time (s)": arm.seconds}, "Acceleration {} (m/s^2)", "m/s2")
    events = f"event,experiment time,system time\nSTART,0,{arm.unix[0]}"
    return _zip(path, {"Raw Data.csv": frame.write_csv(), "meta/time.csv": events})


def _watch(path, arm):
    frame = arm.frame({"time": (arm.unix * 1e9).astype(np.int64), "seconds_elapsed": arm.seconds}, unit="g")
    about = f"platform,recording timezone\nios,{arm.start.tzinfo.key}"
    return _zip(path, {"WatchAccelerometerUncalibrated.csv": frame.write_csv(), "Metadata.csv": about})


def _parquet(path, arm):
    arm.frame({"time": arm.moments()}, "acc_{}").write_parquet(path)
    return path


def _written(style):
    return lambda path, arm: _text(
        path, arm.frame({"time": arm.moments().dt.to_string(style)}), separator=";"
    )


ANY_RATE = (25, 30, 32, 50, 64, 100)
FORMATS = {
    "e4": (lambda path, arm: write_e4(path, arm.values, arm.unix[0]), "absolute", (32,)),
    "e4 stream": (_e4_stream, "absolute", (32,)),
    "embraceplus": (_embraceplus, "absolute", (64,)),
    "gt3x": (_gt3x, "absolute", (30, 50, 100)),
    "actilife": (_actilife, "local", (30, 50, 100)),
    "axivity": (_cwa, "local", (25, 50, 100)),
    "geneactiv csv": (_geneactiv_csv, "absolute", (25, 30, 50, 100)),
    "phyphox": (_phyphox, "absolute", (50, 100)),
    "watch": (_watch, "absolute", (50, 100)),
    "ebimu": (lambda path, arm: write_ebimu(path, {"100-0": arm.values}, arm.rate), "counter", (50, 100)),
    "parquet": (_parquet, "absolute", ANY_RATE),
    "unix table": (lambda path, arm: _text(path, arm.frame({"time": arm.unix * 1000})), "absolute", ANY_RATE),
    "zoned table": (_written("%Y-%m-%dT%H:%M:%S%.3f%:z"), "absolute", ANY_RATE),
    "local table": (_written("%d.%m.%Y %H:%M:%S,%3f"), "local", ANY_RATE),
    "counter table": (
        lambda path, arm: _text(path, arm.frame({"millis": (arm.seconds + 77 * len(arm.side)) * 1000})),
        "counter",
        ANY_RATE,
    ),
    "data frame": (
        lambda _, arm: arm.frame({"time": arm.moments().dt.replace_time_zone(None)}),
        "local",
        ANY_RATE,
    ),
    "array": (lambda _, arm: arm.frame({}).to_numpy(), "counter", ANY_RATE),
}
"""For each: its writer, the kind of clock that it states, and its rates."""

STARTS = (
    datetime(2024, 6, 10, 10, tzinfo=ZoneInfo("UTC")),
    datetime(2024, 1, 2, 23, 40, tzinfo=ZoneInfo("America/Los_Angeles")),
    datetime(2024, 6, 10, 10, tzinfo=ZoneInfo("Asia/Kolkata")),
    datetime(2024, 3, 31, 1, 45, tzinfo=ZoneInfo("Europe/Berlin")),  # summer time begins after 15 minutes
    datetime(2024, 10, 27, 2, 45, tzinfo=ZoneInfo("Europe/Berlin")),  # and ends
)


@cache
def motion(weak, rate=32):
    if rate != 32:
        return {
            side: resample_poly(v, rate, 32, 1, ("kaiser", 9), "edge") for side, v in motion(weak).items()
        }
    person = Person("right", 0.95, 1.2, 10, weak and Weakness(weak, 3, 0.1, 0))
    return {side: arm.values for side, arm in record(person, 0.7, 3, e4=True).items()}


@pytest.fixture(scope="module")
def model():
    return zoo.load_onnx("fcn", false_alerts_per_day=3)  # a threshold that no window here lies near


@st.composite
def bands(draw):
    name = draw(st.sampled_from(list(FORMATS)))
    return name, draw(st.sampled_from(FORMATS[name][2])), draw(st.sampled_from(list(PER_G)))


def written(folder, weak, start, side, name, rate, unit):
    """What to give ``zoo.read`` for one arm, and the options that its format cannot do without."""
    given = FORMATS[name][0](folder / side, Arm(motion(weak, rate)[side], rate, start, unit, side))
    return given, {"array": {"rate_hz": rate}, "ebimu": {"layout": LAYOUT}}.get(name, {})


@pytest.mark.parametrize("name", FORMATS)
def test_each_format_gives_back_the_motion_and_its_time(tmp_path, name):
    write, clock, rates = FORMATS[name]
    arm = Arm(motion(None, rates[0])["left"][:, : 80 * rates[0]], rates[0], STARTS[2], "m/s2", "left")
    options = {"array": {"rate_hz": arm.rate}, "ebimu": {"layout": LAYOUT}}.get(name, {})
    signal = zoo.read(left=write(tmp_path / "file", arm), **options)["left"]
    np.testing.assert_allclose(signal.values[:3] * (-1 if name == "watch" else 1), arm.values, atol=0.002)
    start = {"absolute": arm.unix[0], "local": arm.unix[0] + 5.5 * 3600, "counter": None}[clock]
    assert (signal.clock, signal.start, signal.rate_hz) == pytest.approx((clock, start, arm.rate), abs=0.01)


@settings(
    derandomize=True,
    deadline=None,
    max_examples=int(os.environ.get("ZOO_EXAMPLES", 12)),
    phases=[Phase.generate],
)
@given(
    weak=st.sampled_from(["left", None, "right"]),
    start=st.sampled_from(STARTS),
    left=bands(),
    right=bands(),
    zone_given=st.booleans(),
)
def test_any_two_formats_give_the_clean_pairs_alerts(
    tmp_path_factory, model, weak, start, left, right, zone_given
):
    clean = model.predict(zoo.read(**motion(weak), rate_hz=32))
    assert [alert.side for alert in clean.alerts] == [weak] * bool(weak)
    folder, arguments = (
        tmp_path_factory.mktemp("pair"),
        {"timezone": start.tzinfo.key if zone_given else None},
    )
    for side, band in (("left", left), ("right", right)):
        arguments[side], options = written(folder, weak, start, side, *band)
        for option, value in options.items():
            arguments.setdefault(option, {})[side] = value
    clocks = {
        "absolute" if zone_given and c == "local" else c for c in (FORMATS[left[0]][1], FORMATS[right[0]][1])
    }
    try:
        result = model.predict(zoo.read(**arguments))
    except zoo.ZooError as error:
        event("refused")
        assert len(clocks) > 1 or clocks == {"counter"}, error
        assert "--timezone" in str(error) or "--same-clock" in str(error)
        return
    assert [(a.kind, a.side, a.time) for a in result.alerts] == [
        (a.kind, a.side, a.time) for a in clean.alerts
    ]
    assert [window.status for window in result.windows] == [window.status for window in clean.windows]
    for window, expected in zip(result.windows, clean.windows, strict=True):
        assert window.probabilities == pytest.approx(expected.probabilities, abs=0.2)

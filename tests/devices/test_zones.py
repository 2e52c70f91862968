"""Written times, time zones and summer time. Expected moments come from ``datetime`` and ``zoneinfo``."""

import json
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

import zoo
from zoo.devices import ReadOptions, read_signal
from zoo.errors import ZooError

BERLIN = ZoneInfo("Europe/Berlin")
WALL = datetime(2024, 5, 3, 15, 4, 5, tzinfo=UTC).timestamp()


def table(path, stamps, head="time,x,y,z"):
    path.write_text("\n".join([head, *(f'"{s}",0.{n % 7:03},0,1' for n, s in enumerate(stamps))]), "utf-8")
    return path


@pytest.mark.parametrize(
    ("style", "hours_east"),
    [
        ("2024-05-03T15:04:{s}.{ms}+0100 [Europe/London]", 1),
        ("2024-05-03T15:04:{s}.{ms}+02:00[Europe/Berlin]", 2),
        ("2024-05-03 15:04:{s}.{ms} America/New_York", -4),
        ("2024-05-03 15:04:{s}.{ms} UTC+5:30", 5.5),
        ("2024-05-03 15:04:{s}.{ms} UTC", 0),
        ("Fri May 03 15:04:{s}.{ms} CEST 2024", 2),
        ("Fri May 03 2024 15:04:{s}.{ms} GMT-0700 (Pacific Daylight Time)", -7),
        ("03/May/2024:15:04:{s}.{ms} -0300", -3),
        ("20240503T1504{s}.{ms}Z", 0),
        ("202405031504{s}{ms}", None),
        ("20240503 15:04:{s}.{ms}", None),
        ("2024-05-03T15.04.{s}.{ms}", None),
        ("2024-05-03_15-04-{s}-{ms}", None),
        ("2024-5-3 15:4:{s}:{short}", None),
        ("Fri May  3 15:04:{s}.{ms} 2024", None),
        ("May 3rd, 2024 at 3:04:{s}.{ms}\u202fPM", None),
        ("3. Mai 2024, 15:04:{s},{ms}", None),
        ("3 de mayo de 2024 3:04:{s}.{ms} p. m.", None),
        ("15:04:{s}.{ms} 03.05.2024", None),
        ("2024年5月3日 15:04:{s}.{ms}", None),
        ("2024. 5. 3. 오후 3:04:{s}.{ms}", None),
    ],
)
def test_spellings(tmp_path, style, hours_east):
    times = [(5 + n // 25, n % 25 * 40) for n in range(60)]
    stamps = [style.format(s=f"{s:02}", ms=f"{ms:03}", short=ms) for s, ms in times]
    signal = read_signal(table(tmp_path / "a.csv", stamps))
    assert (signal.rate_hz, signal.time, signal.warnings) == (25, None, ())
    assert signal.start == WALL - 3600 * (hours_east or 0)
    assert signal.clock == ("local" if hours_east is None else "absolute")
    assert signal.utc_offset_s == (3600 * hours_east if hours_east else None)


@pytest.mark.parametrize(
    ("head", "date"),
    [
        ("Time (MM/dd/yyyy HH:mm:ss),x,y,z", "05/03/2024"),
        ("time,x,y,z\nyy-mm-dd hh:mm:ss,g,g,g", "24-05-03"),
        ("Date format: M.d.yy\ntime,x,y,z", "5.3.24"),
    ],
)
def test_a_declared_order_goes_before_the_option(tmp_path, head, date):
    path = table(tmp_path / "a.csv", [f"{date} 15:04:05.{n}" for n in range(10)], head)
    signal = read_signal(path, ReadOptions(date_order="dmy"))
    assert (signal.start, signal.warnings) == (WALL, ())


def wall_times(begin, seconds, zone=BERLIN):
    moments = (datetime.fromisoformat(begin) + timedelta(seconds=second) for second in seconds)
    return [moment.astimezone(zone).strftime("%Y-%m-%d %H:%M:%S.%f") for moment in moments]


@pytest.mark.parametrize("timezone", [None, "Europe/Berlin"])
@pytest.mark.parametrize("begin", ["2024-03-31T00:59:00Z", "2024-10-27T00:59:00Z"])
@pytest.mark.parametrize("follows", [True, False], ids=["put right", "keeps its time"])
def test_summer_time_is_no_gap_and_no_step_back(tmp_path, begin, timezone, follows):
    first = datetime.fromisoformat(begin)
    stamps = wall_times(
        begin, np.arange(600) / 5, BERLIN if follows else type(UTC)(first.astimezone(BERLIN).utcoffset())
    )
    whole = table(tmp_path / "whole.csv", stamps)
    parts = [table(tmp_path / f"{n}.csv", stamps[n : n + 200]) for n in (0, 200, 400)]
    for given in (whole, parts):
        signal = zoo.read(left=given, timezone=timezone)["left"]
        assert (signal.samples, signal.duration_s) == (600, pytest.approx(120))
        assert signal.start == first.timestamp() + (
            0 if timezone else first.astimezone(BERLIN).utcoffset().seconds
        )


@pytest.mark.parametrize(
    ("begin", "timezone", "pause"),
    [
        ("2024-06-10T09:59:00Z", None, 3600),
        ("2024-03-24T00:59:00Z", "Europe/Berlin", 3600),
        ("2024-03-31T00:30:00Z", "Europe/Berlin", 5000),
    ],
)
def test_a_true_pause_stays_a_gap(tmp_path, begin, timezone, pause):
    seconds = np.arange(600) / 5 + pause * (np.arange(600) >= 300)
    signal = read_signal(
        table(tmp_path / "a.csv", wall_times(begin, seconds)), ReadOptions(timezone=timezone)
    )
    assert signal.duration_s == pytest.approx(120 + pause)


def geneactiv(path, step_s=0.02, place="left wrist"):
    lines = {
        0: "Device Type,GENEActiv  ",
        10: "Measurement Frequency,50.0 Hz",
        11: "Start Time,2024-05-03 15:04:05:000",
    }
    lines |= {
        13: f"Device Location Code,{place}",
        14: "Time Zone,GMT +01",
        53: "Units,g",
        68: "Units,lux\0\0",
    }
    times = (
        datetime.fromtimestamp(WALL + n * step_s, UTC).strftime("%Y-%m-%d %H:%M:%S:%f")[:-3]
        for n in range(99)
    )
    path.write_text(
        "\r\n".join([*(lines.get(n, "") for n in range(100)), *(f"{t},0.1,0,-1,12,0,29.5" for t in times)])
    )
    return path


def test_geneactiv_csv_states_its_zone_and_wrist(tmp_path, cli):
    path = geneactiv(tmp_path / "a.csv")
    facts = json.loads(cli("inspect", path, "--json").out)
    assert [
        facts[key] for key in ("format", "start", "clock", "timezone", "wrist", "rate_hz", "warnings")
    ] == [*("geneactiv-csv", "2024-05-03T14:04:05+00:00", "absolute", "UTC+01:00", "left", 50, [])]
    agreeing, other = (read_signal(path, ReadOptions(timezone=zone)) for zone in ("europe/london", "UTC-5"))
    assert agreeing.start == other.start == WALL - 3600
    assert (agreeing.zone, agreeing.warnings) == (
        ZoneInfo("Europe/London"),
        (),
    ) and "states" in other.warnings[0]
    with pytest.raises(ZooError, match="per epoch of 60 s"):
        read_signal(geneactiv(path, 60))


def test_swapped_files_are_refused_unless_told_otherwise(tmp_path, cli):
    left, right = (geneactiv(tmp_path / f"{side}.csv", place=f"{side} wrist") for side in ("left", "right"))
    assert zoo.read(left=left, right=right)["right"].wrist == "right"
    refused = cli("predict", "fcn", "--left", right, "--right", left)
    assert refused.code == 2 and "--ignore-wrist" in refused.err
    assert "states the right side" in zoo.read(left=right, right=left, ignore_wrist=True)["left"].warnings[0]


def test_real_files_state_their_clocks(real_data):
    axivity, export = real_data / "devices/axivity/ax3_testfile.cwa", real_data / "devices/actigraph-link"
    local, placed = read_signal(axivity), read_signal(axivity, ReadOptions(timezone="Europe/Berlin"))
    assert (local.clock, local.wrist, placed.clock, local.start - placed.start) == (
        "local",
        "right",
        "absolute",
        3600,
    )
    device = read_signal(export / "example.gt3x")
    assert (
        read_signal(export / "exampleRAW.csv", ReadOptions(timezone=str(device.zone))).start == device.start
    )

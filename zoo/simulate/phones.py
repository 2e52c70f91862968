"""Write a phone's motion as phyphox, Sensor Logger or a plain table would hold it."""

import zipfile
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from scipy.constants import g as G
from scipy.spatial.transform import Rotation

from zoo.devices.base import ACCELERATION, GYROSCOPE, Signal
from zoo.devices.formats.phone import GRAVITY
from zoo.errors import unknown
from zoo.files import PathLike, atomic_file, write_text

DIALECTS = (
    "phyphox-android",
    "phyphox-ios",
    "sensor-logger-android",
    "sensor-logger-ios",
    "sensor-logger-ios-standardised",
    "table",
)
START = 1_750_000_000.0
"""The Unix time of a signal that has none."""

Files = dict[str, str]


def write_phone(stem: PathLike, signal: Signal, dialect: str) -> Path:
    """Write ``stem.zip``, or ``stem.csv`` for a table, with the sensors that the signal has."""
    if dialect not in DIALECTS:
        raise unknown("dialect", dialect, DIALECTS)
    time, sensors = signal.times(), _sensors(signal)
    if dialect == "table":
        return write_text(f"{stem}.csv", _plain(time, sensors))
    start, ios = signal.start or START, "ios" in dialect
    if dialect.startswith("phyphox"):
        files = _phyphox(time, sensors, start, ios)
    else:
        files = _sensor_logger(time, sensors, start, ios, dialect.endswith("standardised"))
    path = Path(f"{stem}.zip")
    with atomic_file(path) as scratch, zipfile.ZipFile(scratch, "w") as archive:
        for name, text in files.items():
            archive.writestr(zipfile.ZipInfo(name), text, zipfile.ZIP_DEFLATED, 1)
    return path


def _sensors(signal: Signal) -> dict[str, np.ndarray]:
    """In m/s² and rad/s."""
    sensors = {"total" if signal.gravity else "linear": signal.select(ACCELERATION).astype(float) * G}
    if GYROSCOPE[0] in signal.channels:
        sensors["rotation"] = np.radians(signal.select(GYROSCOPE).astype(float))
    if GRAVITY[0] in signal.channels:
        sensors["gravity"] = signal.select(GRAVITY).astype(float) * G
        sensors["linear"] = sensors["total"] - sensors["gravity"]
    return sensors


def _text(columns: Mapping[str, np.ndarray], separator: str = ",", number: str = "%.7f") -> str:
    formats = ["%d" if column.dtype.kind == "i" else number for column in columns.values()]
    line = separator.join(formats) + "\n"
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    return separator.join(columns) + "\n" + "".join(line % row for row in rows)


def _plain(time: np.ndarray, sensors: dict[str, np.ndarray]) -> str:
    columns = {"time": time}
    acceleration = sensors["total"] if "total" in sensors else sensors["linear"]
    columns |= {f"{name} (m/s^2)": row for name, row in zip(ACCELERATION, acceleration, strict=True)}
    if "rotation" in sensors:
        columns |= dict(zip(GYROSCOPE, np.degrees(sensors["rotation"]), strict=True))
    return _text(columns)


def _phyphox(time: np.ndarray, sensors: dict[str, np.ndarray], start: float, ios: bool) -> Files:
    """iOS is written as a German phone would: semicolons and decimal commas."""
    names = {  # the file on Android and on iOS, and what Android puts before the axis
        "total": ("Accelerometer", "Accelerometer", "Acceleration"),
        "linear": ("Linear Acceleration", "Linear Accelerometer", "Linear Acceleration"),
        "rotation": ("Gyroscope", "Gyroscope", "Gyroscope"),
    }
    separator, alone, files = ";" if ios else ",", len(sensors) == 1, {}
    for kind in filter(sensors.__contains__, names):
        unit = "rad/s" if kind == "rotation" else "m/s^2"
        labels = "XYZ" if ios and not alone else [f"{names[kind][2]} {axis}" for axis in "xyz"]
        columns = {'"Time (s)"': time}
        columns |= {f'"{label} ({unit})"': row for label, row in zip(labels, sensors[kind], strict=True)}
        if alone:
            columns[f'"Absolute acceleration ({unit})"'] = np.linalg.norm(sensors[kind], axis=0)
        files[f"{'Raw Data' if alone else names[kind][ios]}.csv"] = _text(columns, separator, "%.8E")
    events = ['"event","experiment time","system time"', f'"START",0.0,{start:.3f}']
    events.append(f'"PAUSE",{time[-1]:.3f},{start + time[-1]:.3f}')
    files["meta/time.csv"] = "\n".join(events).replace(",", separator) + "\n"
    files["meta/device.csv"] = '"property","value"\n"deviceModel","simulated"\n'.replace(",", separator)
    return {name: text.replace(".", ",") for name, text in files.items()} if ios else files


def _sensor_logger(
    time: np.ndarray, sensors: dict[str, np.ndarray], start: float, ios: bool, standardised: bool
) -> Files:
    names = {"linear": "Accelerometer", "gravity": "Gravity", "rotation": "Gyroscope"}
    names |= {} if ios and "linear" in sensors else {"total": "TotalAcceleration"}
    clock = {
        "time": round(start * 1e3) * 10**6 + np.rint(time * 1e9).astype(np.int64),
        "seconds_elapsed": time,
    }
    opposite, files = ios and not standardised, {}
    for kind in filter(sensors.__contains__, names):
        x, y, z = -sensors[kind] if opposite and kind != "rotation" else sensors[kind]
        files[f"{names[kind]}.csv"] = _text({**clock, "z": z, "y": y, "x": x})
    if "gravity" in sensors:
        x, y, z = sensors["gravity"]
        pitch, roll = np.arctan2(y, np.hypot(x, z)), np.arctan2(-x, z)
        quaternion = Rotation.from_euler("XY", np.stack([pitch, roll], 1)).as_quat().T
        values = dict(zip(("qx", "qy", "qz", "qw"), quaternion, strict=True))
        values |= {"yaw": 0 * time, "pitch": pitch if opposite else -pitch, "roll": roll}
        order = "yaw qx qz roll qw qy pitch" if ios else "qz qy qx qw roll pitch yaw"
        files["Orientation.csv"] = _text(clock | {name: values[name] for name in order.split()})
    about = {
        "version": "3",
        "device name": "simulated",
        "recording epoch time": f"{start * 1e3:.0f}",
        "platform": "ios" if ios else "android",
        "sensors": "|".join(name.removesuffix(".csv") for name in files),
        "standardisation": str(standardised).lower(),
    }
    return files | {"Metadata.csv": f"{','.join(about)}\n{','.join(about.values())}\n"}

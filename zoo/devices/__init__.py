"""Device files to named channels with times and units. The format is told by content."""

from zoo.devices.base import ACCELERATION, GYROSCOPE, Signal
from zoo.devices.options import ReadOptions
from zoo.devices.reading import read_sensors, read_signal

__all__ = ["ACCELERATION", "GYROSCOPE", "ReadOptions", "Signal", "read_sensors", "read_signal"]

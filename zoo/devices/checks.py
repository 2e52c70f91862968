"""What holds for a signal whichever reader made it."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from zoo.devices.base import ACCELERATION, Signal, no_samples
from zoo.devices.options import ReadOptions
from zoo.devices.parsing.units import median_length
from zoo.devices.stored import store_of
from zoo.devices.zones import offset_at
from zoo.errors import ZooError

_LATEST_START = 253_402_300_800 - 86_400 * 366
_DROPOUT_S, _GAP_S = 0.5, 2.0
"""Zeros for the first length are reported; for the second they would pass for rest, and become a gap."""


def admitted(signal: Signal, options: ReadOptions) -> Signal:
    """The signal once checked, with what the options say of its clock. Every input passes through here."""
    signal = _zoned(checked(signal), options)
    return signal.changed(same_clock=True) if options.same_clock else signal


def _zoned(signal: Signal, options: ReadOptions) -> Signal:
    """A zone that the file states holds. One that agrees with it is taken, since it knows summer time."""
    zone, stated = options.zone, signal.utc_offset_s
    if zone is None or stated is None or offset_at(zone, signal.start or 0) == stated:
        return signal.in_zone(zone)
    return signal.warned(f"The file states the time zone {signal.zone}, which was used, not {zone}.")


def checked(signal: Signal) -> Signal:
    """Refuse an empty signal, turn stretches of zeros into gaps, and warn where gravity is not 1 g."""
    stored = store_of(signal)  # its reader has left out what is missing or zero
    if not signal.samples or (
        not stored and np.isnan(signal.values[:, 0]).all() and np.isnan(signal.values).all()
    ):
        raise no_samples(signal.source)
    if not 1e-3 <= signal.rate_hz <= 1e5 or not 0 <= (signal.start or 0) < _LATEST_START:
        raise ZooError(
            f"{signal.source} has an impossible clock ({signal.rate_hz:g} Hz, start {signal.start}). "
            "Check its times, or give --time-unit."
        )
    if stored or signal.channels[:3] != ACCELERATION or not signal.gravity:
        return signal
    signal = _without_zeros(signal)
    length = median_length(signal.values[:3, :: signal.samples // 5000 + 1])
    if length is not None and not 0.5 <= length <= 2.5 and not any("--units" in w for w in signal.warnings):
        return signal.warned(
            f"The acceleration is usually {length:.3g} g, not 1 g. Check the unit or layout."
        )
    return signal


def _without_zeros(signal: Signal) -> Signal:
    values, run = signal.values[:3], max(round(_DROPOUT_S * signal.rate_hz), 3)
    probe = ~np.asarray(values[:, :: run // 2].any(axis=0))
    if not (probe[1:] & probe[:-1]).any():
        return signal
    edges = _zero_runs(values)
    edges = edges[edges[:, 1] - edges[:, 0] >= run]
    seconds = (edges[:, 1] - edges[:, 0]) / signal.rate_hz
    for begin, end in edges[seconds >= _GAP_S]:
        signal.values[:, begin:end] = np.nan
    for own, fate in ((seconds[seconds >= _GAP_S], "are gaps"), (seconds[seconds < _GAP_S], "were kept")):
        if len(own):
            signal = signal.warned(
                f"{len(own)} stretch(es) of exact zeros, {own.sum():.1f} s in all, {fate}."
            )
    return signal


def _zero_runs(values: NDArray[np.float32]) -> NDArray[np.intp]:
    return np.flatnonzero(np.diff(~values[:3].any(axis=0), prepend=False, append=False)).reshape(-1, 2)


class Dropouts:
    """The same gaps in a stream, which holds zeros back until it is clear how long they last."""

    def __init__(self) -> None:
        self._held: Signal | None = None
        self._inside = False

    def feed(self, piece: Signal) -> Signal:
        if piece.channels[:3] != ACCELERATION or not piece.gravity:
            return piece
        time, values = piece.times(), piece.values
        if self._held:
            time, values = np.append(self._held.times(), time), np.hstack([self._held.values, values])
        least, cut, inside = max(math.ceil(_GAP_S * piece.rate_hz), 3), len(time), False
        for begin, end in _zero_runs(values):
            if end - begin >= least or (begin == 0 and self._inside):
                values[:, begin:end], inside = np.nan, end == len(time)
            elif end == len(time):
                cut = begin
        self._inside = inside
        self._held = replace(piece, time=time[cut:], values=values[:, cut:]) if cut < len(time) else None
        return replace(piece, time=time[:cut], values=values[:, :cut])

    def finish(self) -> Signal | None:
        return self._held

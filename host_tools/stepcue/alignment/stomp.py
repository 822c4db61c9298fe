"""Finding the one hard stomp with which a trial starts."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from stepcue.core.errors import InputError
from stepcue.core.recording import Recording

CLEAR_BY = 1.5  # how many times sharper than anything else a stomp is

_APART_S = 0.3  # a stomp has rung out by then
_RISE_S = 0.05  # the impact's first sample lies within this of its sharpest
_FORCES = ("force_l", "force_r")


@dataclass(frozen=True)
class Stomp:
    time_s: float
    seen_by: str
    clear_by: float  # its sharpness over that of the next sharpest moment


def find_stomp(recording: Recording, start_s: float, stop_s: float) -> Stomp:
    """Return the start of the sharpest change of acceleration, or else the steepest loading.

    The shank's acceleration and the force under the foot rise together when the foot lands.
    """
    rate_hz = recording.rate_hz
    rows = slice(max(0, round(start_s * rate_hz)), max(0, round(stop_s * rate_hz)) + 1)
    changes = _changes(recording, rows)
    if not changes:
        raise InputError(
            f"{recording.name} has neither an accelerometer nor a force, so it cannot see a stomp. "
            "Export it with one of them."
        )
    name = max(changes, key=lambda name: changes[name].max(initial=0))
    change = changes[name]
    if not change.max(initial=0) > 0:
        raise InputError(
            f"{recording.name} shows no movement from {max(0, start_s):g} to {stop_s:g} s, of "
            f"its {recording.duration_s:.1f} s. Say when the stomp is with --near."
        )
    times_s = (rows.start + 0.5 + np.arange(len(change))) / rate_hz
    peak = int(change.argmax())
    others = np.where(np.abs(times_s - times_s[peak]) > _APART_S, change, 0)
    if change[peak] < CLEAR_BY * others.max():
        raise InputError(
            f"{recording.name} has no clear stomp: {name} jolts about as hard at "
            f"{times_s[peak]:.2f} s as at {times_s[others.argmax()]:.2f} s. "
            "Say when the stomp is with --near, or search another span with --within."
        )
    rising = (times_s >= times_s[peak] - _RISE_S) & (change >= change[peak] / 2)
    clear_by = change[peak] / others.max() if others.max() > 0 else np.inf
    return Stomp(float(times_s[rising.argmax()]), name, float(clear_by))


def _changes(recording: Recording, rows: slice) -> dict[str, NDArray[np.float64]]:
    """Return each signal's change from one sample to the next; none at the edges of a gap."""
    changes = {
        name: np.linalg.norm(np.diff(sensor.acc[rows], axis=0), axis=1)
        for name, sensor in recording.sensors.items()
        if sensor.acc is not None
    } or {
        name: np.diff(recording.extras[name][rows]) for name in _FORCES if name in recording.extras
    }
    for change in changes.values():
        for start, stop in recording.gaps:
            change[max(0, start - 1 - rows.start) : max(0, stop - rows.start)] = 0
    return changes

"""Sampling a recording at other times."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import interpolate, signal

from stepcue.core import intervals
from stepcue.core.recording import Recording, Sensor, Signal

Floats = NDArray[np.float64]

_CUTOFF = 0.45  # of the new rate
_ORDER = 6


def resample(recording: Recording, start_s: float, count: int, rate_hz: float) -> Recording:
    """Return `count` samples from `start_s` on. Gaps are rounded outwards."""
    at = np.clip((start_s + np.arange(count) / rate_hz) * recording.rate_hz, 0, None)
    at = np.minimum(at, recording.n_samples - 1)
    ratio = rate_hz / recording.rate_hz
    nearest = np.rint(at).astype(np.intp)

    def motion(values: Signal | None) -> Floats | None:
        return None if values is None else _smooth(values[:], at, ratio)

    missing = np.zeros(recording.n_samples)
    for start, stop in recording.gaps:
        missing[start:stop] = 1
    return replace(
        recording,
        rate_hz=rate_hz,
        n_samples=count,
        sensors={n: Sensor(motion(s.acc), motion(s.gyr)) for n, s in recording.sensors.items()},
        labels=None if recording.labels is None else recording.labels[:][nearest],
        raters={name: labels[:][nearest] for name, labels in recording.raters.items()},
        extras={name: _extra(recording, name, at) for name in recording.extras},
        gaps=tuple(intervals.whole(intervals.where(_linear(missing, at) > 0))),
    )


def _linear(values: NDArray[Any], at: Floats) -> Floats:
    return np.asarray(np.interp(at, np.arange(len(values)), values), np.float64)


def _smooth(values: NDArray[Any], at: Floats, ratio: float) -> Floats:
    """Interpolate by a cubic spline, after removing what the new rate cannot hold."""
    if ratio < 0.99:
        sections = signal.butter(_ORDER, 2 * _CUTOFF * ratio, output="sos")
        values = signal.sosfiltfilt(sections, values, axis=0, padlen=min(len(values) - 1, 100))
    return np.asarray(interpolate.CubicSpline(np.arange(len(values)), values)(at), np.float64)


def _extra(recording: Recording, name: str, at: Floats) -> Floats:
    """Interpolate linearly, so that no force rings. A centre of pressure is weighted by its force.

    Otherwise it would slide to zero as the foot lifts, and back as it lands.
    """
    values = recording.extras[name][:]
    force = recording.extras.get(f"force_{name[-1]}") if name.startswith("cop_") else None
    if force is None:
        return _linear(values, at)
    load = np.maximum(force[:], 0)
    total = _linear(load, at)
    return np.divide(_linear(load * values, at), total, out=np.zeros(len(at)), where=total > 0)

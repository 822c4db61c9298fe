"""Checking the clock against the movement: no leg takes a stride in 0.1 s, or in 10 s."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from stepcue.core.recording import Recording, Signal
from stepcue.readers.journal import Journal

_WINDOW = 512  # samples at the least, as the rate is what is in doubt
_WINDOW_S = 4.0
_MOST_WINDOWS = 120
_BRISK = {"gyr": 40.0, "acc": 2.0}  # root mean square, in deg/s and m/s²
# A leg that walks, runs or trembles has stretches with this share of its power below this pace.
_SLOW_SHARE = {"gyr": 0.4, "acc": 0.04}
_FASTEST_HZ = {"gyr": 4.0, "acc": 3.0}
_SLOWEST_HZ = 0.25


def check_against_gait(recording: Recording, journal: Journal) -> None:
    """Warn if every brisk movement of every leg is too fast for one, or too slow."""
    verdicts = []
    for name in (n for part in ("shank", "foot", "thigh") for n in recording.sensors_at(part)):
        sensor = recording.sensors[name]
        for kind in reversed(sensor.channels):  # the gyroscope, unless it hardly moves
            if (found := _spectra(getattr(sensor, kind), kind, recording)) is not None:
                verdicts.append(_verdict(*found, kind))
                break
    if verdicts and all(verdicts):
        pace, period_s = verdicts[0] or ("", 0.0)
        journal.warn(
            f"at {recording.rate_hz:g} Hz the leg moves to and fro every {period_s:.2g} s, which "
            f"is too {pace} for gait; if the wearer walked, the clock is wrong. Check --time-unit, "
            "or give the true rate with --column time_s=none --rate HZ"
        )


def _spectra(
    signal: Signal, kind: str, recording: Recording
) -> tuple[NDArray[Any], NDArray[Any]] | None:
    """Return frequencies, and for each brisk window the share of its power up to each."""
    segments = recording.segments()
    size = max(_WINDOW, round(_WINDOW_S * recording.rate_hz))
    size = min(size, max(stop - start for start, stop in segments))
    if size < _WINDOW // 2:
        return None
    firsts = [first for start, stop in segments for first in range(start, stop - size + 1, size)]
    chosen = firsts[:: -(-len(firsts) // _MOST_WINDOWS)]
    windows = np.array([signal[first : first + size] for first in chosen])
    windows = windows - windows.mean(axis=1, keepdims=True)
    windows = windows[(windows**2).sum(axis=2).mean(axis=1) > _BRISK[kind] ** 2]
    if len(windows) < min(3, len(firsts)):
        return None
    power = (np.abs(np.fft.rfft(windows, axis=1)) ** 2).sum(axis=2).cumsum(axis=1)
    return np.fft.rfftfreq(size, 1 / recording.rate_hz), power / power[:, -1:]


def _verdict(hertz: NDArray[Any], shares: NDArray[Any], kind: str) -> tuple[str, float] | None:
    slow = hertz[(shares >= _SLOW_SHARE[kind]).argmax(axis=1)]
    middle = hertz[(shares >= 0.5).argmax(axis=1)]
    if np.quantile(slow, 0.1) > _FASTEST_HZ[kind]:
        return "fast", 1 / float(np.median(slow))
    if np.quantile(middle, 0.9) < _SLOWEST_HZ:
        return "slow", 1 / float(np.median(middle))
    return None

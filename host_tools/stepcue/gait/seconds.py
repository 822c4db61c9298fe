"""Mancini's rule as its authors ran it, a second at a time (doi:10.1186/s12984-020-00774-3)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from stepcue.core.intervals import merge
from stepcue.gait.axes import Floats, align, low_pass
from stepcue_node.features.mancini import (
    CUTOFF_HZ,
    LEAST_RATIO,
    LEGS_LAG_S,
    MOST_CORRELATION,
    MOST_RATIO,
    STILL_M_S2,
    STRIDE_LAGS_S,
)

ORDER = 4
MERGE_S = 2.0
CLASSES = ("very_short", "short", "long", "over_30_s")


@dataclass(frozen=True)
class Seconds:
    """A bout's whole seconds, which follow each other from `start_s[0]`."""

    start_s: Floats
    correlation: Floats  # absolute
    ratio: Floats  # the higher of the legs that move; 0 if none does
    lag_s: float

    @property
    def frozen(self) -> NDArray[np.bool_]:
        return (self.correlation < MOST_CORRELATION) & (self.ratio > LEAST_RATIO)

    def episodes(self, merge_s: float = MERGE_S) -> Floats:
        """Return the freezes, shape (n, 2), merged across gaps of up to `merge_s`."""
        starts = self.start_s[self.frozen]
        return merge(np.column_stack([starts, starts + 1]), merge_s)


def judge_bout(
    sensors: Sequence[tuple[Floats, Floats]], rate_hz: float, *, start_s: float = 0.0
) -> Seconds:
    """Apply the rule to one walking bout, given (acc, gyr) of both feet or shanks, or of one.

    The seconds are those of the leg that lags; the other is read that much earlier. So the first
    starts one lag into the bout.
    """
    legs = [align(gyr, acc) for acc, gyr in sensors]
    first, second = legs[0], legs[-1]
    lags_s = (-LEGS_LAG_S, LEGS_LAG_S) if len(legs) > 1 else STRIDE_LAGS_S
    lag = best_lag(first.rate_dps, second.rate_dps, *(round(s * rate_hz) for s in lags_s))
    if lag < 0:
        first, second, lag = second, first, -lag
    size = round(rate_hz)
    offsets_s = np.arange(int(len(first.rate_dps) / rate_hz) + 1, dtype=np.float64)
    starts = lag + np.rint(offsets_s * rate_hz).astype(int)
    starts = starts[starts + size <= len(first.rate_dps)]
    rows = starts[:, None] + np.arange(size)
    if not len(rows):
        return Seconds(np.zeros(0), np.zeros(0), np.zeros(0), lag / rate_hz)
    late = low_pass(first.rate_dps, rate_hz, CUTOFF_HZ, ORDER)[rows]
    early = low_pass(second.rate_dps, rate_hz, CUTOFF_HZ, ORDER)[rows - lag]
    assert first.forward_m_s2 is not None and second.forward_m_s2 is not None
    ratio = freezing_ratio(first.forward_m_s2[rows])
    if len(legs) > 1:
        ratio = np.maximum(ratio, freezing_ratio(second.forward_m_s2[rows - lag]))
    times_s = start_s + lag / rate_hz + offsets_s[: len(rows)]
    return Seconds(times_s, _correlation(late, early), ratio, lag / rate_hz)


def best_lag(late: Floats, early: Floats, least: int, most: int) -> int:
    """Return the delay of `late`, in samples, at which the cross-covariance is largest in size."""
    if len(late) <= max(least, 0):
        return max(least, 0)
    covariance = signal.correlate(late - late.mean(), early - early.mean(), method="fft")
    lags = signal.correlation_lags(len(late), len(early))
    allowed = (lags >= least) & (lags <= most)
    return int(lags[allowed][np.abs(covariance[allowed]).argmax()])


def _correlation(a: Floats, b: Floats) -> Floats:
    a, b = a - a.mean(axis=1, keepdims=True), b - b.mean(axis=1, keepdims=True)
    spread = np.sqrt((a * a).sum(axis=1) * (b * b).sum(axis=1))
    correlation: Floats = np.abs((a * b).sum(axis=1)) / np.maximum(spread, 1e-12)
    return correlation


def freezing_ratio(windows: Floats) -> Floats:
    """For each 1 s row, the squared ratio of the summed amplitudes at 3-10 Hz and at 0-3 Hz."""
    amplitude = np.abs(np.fft.rfft(signal.detrend(windows, axis=1), axis=1))
    low, high = amplitude[:, :4], amplitude[:, 3:11]
    ratio = (high.sum(axis=1) / np.maximum(low.sum(axis=1), 1e-12)) ** 2
    rms = np.sqrt(2 * (high**2).sum(axis=1)) / windows.shape[1]
    return np.where(rms >= STILL_M_S2, np.minimum(ratio, MOST_RATIO), 0.0)


def duration_class(episodes_s: Floats) -> NDArray[np.str_]:
    """Name each episode's class. Rounded to whole seconds, up to 1 is very short, and 2-5 short."""
    whole = np.floor(np.diff(np.reshape(episodes_s, (-1, 2)))[:, 0] + 0.5)
    return np.select([whole <= 1, whole <= 5], CLASSES[:2], CLASSES[2])


def count_classes(episodes_s: Floats) -> dict[str, int]:
    """Count the episodes of each class. Those over 30 s are among the long ones too."""
    names = duration_class(episodes_s)
    counts = {name: int(np.sum(names == name)) for name in CLASSES[:3]}
    durations_s = np.diff(np.reshape(episodes_s, (-1, 2)))
    return {**counts, CLASSES[3]: int(np.sum(durations_s >= 30.5))}

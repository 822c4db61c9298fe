"""Shank steps as published: O'Day 2020 (doi:10.1371/journal.pone.0231984), and Diep 2021
(doi:10.3390/s21082661). Zero-phase, with the swing axis taken from the whole stretch.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from stepcue.gait.axes import Floats, align, low_pass
from stepcue_node.features.leg_steps import CUTOFF_HZ, INDEX_WINDOW_S, MOST_INDEX
from stepcue_node.gait.swings import LEAST_PEAK_DPS
from stepcue_node.gait.walk import PAUSE_S

ORDER = 8


@dataclass(frozen=True)
class Steps:
    """One leg's forward swings, in order of time."""

    start_s: Floats
    end_s: Floats
    peak_s: Floats
    peak_dps: Floats
    range_deg: Floats
    stride_s: Floats  # from the peak before; NaN for the first step of a walk
    freeze_index: Floats  # the plain ratio; 0 without an accelerometer

    def __len__(self) -> int:
        return len(self.start_s)

    @property
    def swing_s(self) -> Floats:
        return self.end_s - self.start_s

    @staticmethod
    def join(stretches: Sequence["Steps"]) -> "Steps":
        """Put one leg's stretches end to end. No stride spans two of them."""
        columns = ([getattr(part, item.name) for part in stretches] for item in fields(Steps))
        return Steps(*(np.concatenate([np.zeros(0), *column]) for column in columns))


def find_steps(
    gyr: Floats,
    rate_hz: float,
    acc: Floats | None = None,
    *,
    start_s: float = 0.0,
    first_peak: bool = True,
) -> Steps:
    """Find the swings in an unbroken stretch of shank signal, shape (n, 3), from `start_s`.

    A swing runs between two zero crossings of the sagittal rate, and peaks above 10 deg/s. Its
    peak is the first one (O'Day) or the highest (Diep). Swings cut by either end are left out.
    """
    leg = align(low_pass(np.asarray(gyr, np.float64), rate_hz, CUTOFF_HZ, ORDER), acc)
    rate = leg.rate_dps
    edges = np.flatnonzero(np.diff(rate > 0)) + 1
    edges = edges[int(len(rate) and rate[0] > 0) :]
    starts, ends = edges[: len(edges) // 2 * 2].reshape(-1, 2).T
    tops = signal.find_peaks(rate, height=np.nextafter(LEAST_PEAK_DPS, np.inf))[0]
    low, high = np.searchsorted(tops, starts), np.searchsorted(tops, ends)
    starts, ends, low, high = (column[high > low] for column in (starts, ends, low, high))
    if not first_peak:
        low = low + np.array(
            [rate[tops[a:b]].argmax() for a, b in zip(low, high, strict=True)], int
        )
    peaks = tops[low]
    strides = np.diff(peaks, prepend=-np.inf) / rate_hz
    angle = np.concatenate([[0.0], np.cumsum(rate)]) / rate_hz
    index = np.zeros(len(ends))
    if leg.forward_m_s2 is not None:
        forward = low_pass(leg.forward_m_s2, rate_hz, CUTOFF_HZ, ORDER)
        index = freeze_index(forward, rate_hz, ends)
    return Steps(
        start_s=start_s + _crossings(rate, starts) / rate_hz,
        end_s=start_s + _crossings(rate, ends) / rate_hz,
        peak_s=start_s + peaks / rate_hz,
        peak_dps=rate[peaks],
        range_deg=angle[ends] - angle[starts],
        stride_s=np.where(strides <= PAUSE_S, strides, np.nan),
        freeze_index=index,
    )


def _crossings(rate: Floats, after: NDArray[np.intp]) -> Floats:
    """Return where the rate crosses zero just before each of these samples."""
    return after - rate[after] / (rate[after] - rate[after - 1])


def freeze_index(forward: Floats, rate_hz: float, ends: NDArray[np.intp]) -> Floats:
    """Return the power above 3 Hz up to 8 Hz over that from 0.5 to 3 Hz, in the 2 s to each end.

    A window that would start before the signal holds the first sample there.
    """
    size = round(INDEX_WINDOW_S * rate_hz)
    windows = forward[np.maximum(0, ends[:, None] + np.arange(1 - size, 1))]
    power = np.abs(np.fft.rfft(windows, axis=1)) ** 2  # bins are 0.5 Hz apart
    locomotor, freeze = power[:, 1:7].sum(axis=1), power[:, 7:17].sum(axis=1)
    index: Floats = np.minimum(freeze / np.maximum(locomotor, 1e-12), MOST_INDEX)
    return index


def gait_summary(legs: Sequence[Steps], exclude_s: Floats | None = None) -> dict[str, float]:
    """Return O'Day's per-trial outcomes for one leg or two; what is not defined is NaN.

    Steps and strides that touch a span of `exclude_s`, shape (n, 2), are left out: pass the
    freezes. Arrhythmicity is the legs' mean stride-time CV, as a fraction.
    """
    spans = np.zeros((0, 2)) if exclude_s is None else np.reshape(exclude_s, (-1, 2))
    strides, swings, peaks, ranges = [], [], [], []
    for leg in legs:
        clear = ~touches(leg.start_s, leg.end_s, spans)
        whole = ~np.isnan(leg.stride_s) & ~touches(leg.peak_s - leg.stride_s, leg.peak_s, spans)
        strides.append(leg.stride_s[whole])
        swings.append(leg.swing_s[clear])
        peaks.append(leg.peak_dps[clear])
        ranges.append(leg.range_deg[clear])
    variation = [
        np.std(each, ddof=1, keepdims=True) / each.mean() for each in strides if each[1:].size
    ]
    ratio = _mean(swings[:1]) / _mean(swings[1:])
    return {
        "steps": sum(map(len, swings)),
        "arrhythmicity": _mean(variation),
        "asymmetry": float(100 * abs(np.log(ratio))),
        "stride_time_s": _mean(strides),
        "swing_time_s": _mean(swings),
        "swing_range_deg": _mean(ranges),
        "peak_rate_dps": _mean(peaks),
    }


def touches(starts: Floats, ends: Floats, spans: Floats) -> NDArray[np.bool_]:
    """Return whether each interval overlaps any of the spans, which may be in any order."""
    begun = np.searchsorted(np.sort(spans[:, 0]), ends, "left")
    over = np.searchsorted(np.sort(spans[:, 1]), starts, "right")
    return np.asarray(begun > over)


def _mean(parts: Sequence[Floats]) -> float:
    values = np.concatenate([np.zeros(0), *parts])
    return float(values.mean()) if len(values) else np.nan

"""Fitting a signal of any length into a page: every sample where it matters, extremes elsewhere."""

import base64
import zlib
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stepcue.core.intervals import Spans
from stepcue.core.recording import Signal

Rows = NDArray[np.int64]

_SLICE = 1 << 18  # samples read at a time


def choose_windows(
    events: Spans, margin: float, longest: float, budget: float, end: float
) -> Spans:
    """Return the spans to keep whole: around events, taken in the order given, within a budget."""
    if end <= budget:
        return np.array([[0.0, end]])
    starts = np.maximum(events[:, 0] - margin, 0)
    stops = np.minimum(np.minimum(events[:, 1] + margin, starts + longest), end)
    kept = np.zeros((0, 2))
    for window in np.column_stack([starts, stops]):
        touching = (kept[:, 0] <= window[1]) & (kept[:, 1] >= window[0])
        joined = np.vstack([kept[touching], window])
        grown = np.vstack([kept[~touching], [joined.min(), joined.max()]])
        if np.diff(grown).sum() > budget:
            break
        kept = grown
    return kept[np.argsort(kept[:, 0])]


def bin_starts(count: int, most_bins: int, windows: Rows) -> Rows:
    """Return the first row of each bin: one row wide in the windows, and even elsewhere."""
    even = np.arange(0, count, max(1, -(-count // most_bins)))
    starts = np.unique(np.concatenate([even, *(np.arange(a, b + 1) for a, b in windows)]))
    return starts[starts < count]


def extremes(signal: Signal, starts: Rows) -> tuple[NDArray[Any], NDArray[Any]]:
    """Return each bin's least and greatest value, reading the signal a slice at a time."""
    shape = (len(starts), *signal[0:1].shape[1:])
    low, high = np.full(shape, np.inf, np.float32), np.full(shape, -np.inf, np.float32)
    for first in range(0, len(signal), _SLICE):
        rows = signal[first : first + _SLICE]
        bins = slice(
            np.searchsorted(starts, first, side="right") - 1,
            np.searchsorted(starts, first + len(rows)),
        )
        cuts = np.maximum(starts[bins] - first, 0)
        low[bins] = np.minimum(low[bins], np.minimum.reduceat(rows, cuts))
        high[bins] = np.maximum(high[bins], np.maximum.reduceat(rows, cuts))
    return low, high


def pack(values: ArrayLike, step: float) -> dict[str, Any]:
    """Round to multiples of `step` and compress; `unpack` in assets/series.js undoes it.

    The differences, with their sign in the lowest bit, are stored one byte plane after another.
    """
    changes = np.diff(np.rint(np.ravel(values) / step).astype(np.int64), prepend=0)
    unsigned = ((changes << 1) ^ (changes >> 63)).astype("<u8")
    planes = max(1, -(-int(unsigned.max(initial=0)).bit_length() // 8))
    data = unsigned.view(np.uint8).reshape(-1, 8).T[:planes].tobytes()
    return {"step": step, "planes": planes, "zip": base64.b64encode(zlib.compress(data)).decode()}


def pack_envelope(low: NDArray[Any], high: NDArray[Any], step: float) -> dict[str, Any]:
    """Pack the lows and the heights above them, which are zero wherever a bin is one sample."""
    bottom, top = (np.rint(edge / step).clip(-32768, 32767) * step for edge in (low, high))
    return {"low": pack(bottom, step), "height": pack(top - bottom, step)}

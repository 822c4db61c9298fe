"""Sorted, disjoint spans [start, stop) of seconds or of samples, as arrays of shape (n, 2)."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stepcue.core.recording import Signal

Spans = NDArray[np.float64]

_CHUNK = 1 << 20


def spans(pairs: ArrayLike) -> Spans:
    return np.asarray(pairs, np.float64).reshape(-1, 2)


def whole(a: Spans) -> list[tuple[int, int]]:
    """Return spans of samples as pairs of indices."""
    return [(start, stop) for start, stop in a.astype(np.int64).tolist()]


def where(flags: NDArray[np.bool_]) -> Spans:
    """Return the runs of samples that are true."""
    return spans(np.flatnonzero(np.diff(flags, prepend=False, append=False)))


def runs(signal: Signal, *values: int) -> Spans:
    """Return the runs of samples, [start, stop), that hold one of `values`."""
    edges: list[int] = []
    for start in range(0, len(signal), _CHUNK):
        inside = np.isin(signal[start : start + _CHUNK], values)
        edges += (start + np.flatnonzero(np.diff(inside, prepend=len(edges) % 2 == 1))).tolist()
    return spans(edges + [len(signal)] * (len(edges) % 2))


def total(a: Spans) -> float:
    return float(np.sum(a[:, 1] - a[:, 0]))


def merge(pairs: ArrayLike, gap: float) -> Spans:
    """Join spans, in any order, that overlap or lie no more than `gap` apart."""
    a = spans(pairs)
    if not len(a):
        return a
    a = a[np.argsort(a[:, 0])]
    reach = np.maximum.accumulate(a[:, 1])
    apart = a[1:, 0] - reach[:-1] > gap + 1e-6
    return np.column_stack([a[np.r_[True, apart], 0], reach[np.r_[apart, True]]])


def widen(a: Spans, by: float) -> Spans:
    """Extend each span on both sides, and merge those that meet."""
    if not len(a):
        return a
    apart = a[1:, 0] - a[:-1, 1] > 2 * by
    return np.column_stack([a[np.r_[True, apart], 0] - by, a[np.r_[apart, True], 1] + by])


def overlap(a: Spans, b: Spans) -> NDArray[np.float64]:
    """Return how much of each span of `a` lies within `b`."""
    if not len(b):
        return np.zeros(len(a))
    covered = np.cumsum(b[:, 1] - b[:, 0])
    before = np.column_stack([np.r_[0, covered[:-1]], covered])
    shared: NDArray[np.float64] = np.diff(np.interp(a, b.ravel(), before.ravel()), axis=1)[:, 0]
    return shared


def intersect(a: Spans, b: Spans) -> Spans:
    edges = np.unique(np.r_[a.ravel(), b.ravel()])
    both = contains(a, edges) & contains(b, edges)
    return spans(edges[np.diff(both, prepend=False)])


def without(kept: Spans, removed: Spans) -> Spans:
    return intersect(kept, spans(np.r_[-np.inf, removed.ravel(), np.inf]))


def contains(a: Spans, times: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Return for each time whether it lies in a span, start included and end not."""
    inside: NDArray[np.bool_] = np.searchsorted(a.ravel(), times, side="right") % 2 == 1
    return inside

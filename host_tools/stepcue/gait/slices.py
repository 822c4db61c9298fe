"""Filtering a long recording with zero phase, one overlapping slice at a time."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from stepcue.core.intervals import Spans, intersect, spans
from stepcue.core.recording import Recording, Signal

SLICE_S = 600.0
MARGIN_S = 30.0  # longer than any turn, and than the slowest filter takes to settle
SHORTEST_S = 1.0  # a stretch between gaps that is shorter holds nothing to find


@dataclass(frozen=True)
class Slice:
    """Samples [low, high) are read; events that start in [start, stop) belong to this slice."""

    low: int
    start: int
    stop: int
    high: int
    rate_hz: float

    def read(self, source: Signal) -> NDArray[np.float64]:
        return np.asarray(source[self.low : self.high], np.float64)

    def owns(self, indices: NDArray[np.intp]) -> NDArray[np.bool_]:
        return (self.low + indices >= self.start) & (self.low + indices < self.stop)

    def times_s(self, indices: NDArray[np.intp]) -> NDArray[np.float64]:
        return (self.low + indices) / self.rate_hz

    def low_pass(self, values: NDArray[np.float64], cutoff_hz: float) -> NDArray[np.float64]:
        """Butterworth, second order each way."""
        sections = signal.butter(
            2, min(cutoff_hz, 0.45 * self.rate_hz), fs=self.rate_hz, output="sos"
        )
        pad = min(len(values) - 1, round(3 * self.rate_hz / cutoff_hz))
        return np.asarray(signal.sosfiltfilt(sections, values, 0, "even", pad))


def slices(recording: Recording, first: int, last: int) -> Iterator[Slice]:
    """Cover the samples [first, last), which hold no gap."""
    rate_hz = recording.rate_hz
    if last - first < max(2, SHORTEST_S * rate_hz):
        return
    size, margin = round(SLICE_S * rate_hz), round(MARGIN_S * rate_hz)
    for start in range(first, last, size):
        stop = min(start + size, last)
        yield Slice(max(first, start - margin), start, stop, min(last, stop + margin), rate_hz)


def upward(part: Slice, acc: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return the unit vector that points up, in the sensor's axes, at each sample."""
    gravity = part.low_pass(acc, 0.3)
    up: NDArray[np.float64] = gravity / np.linalg.norm(gravity, axis=1, keepdims=True).clip(1e-9)
    return up


def stretches(recording: Recording, wanted_s: Spans) -> Iterator[slice]:
    """Yield the rows of the wanted time, in runs that hold no gap and fit in memory."""
    wanted = np.rint(wanted_s * recording.rate_hz)
    for start, stop in intersect(wanted, spans(recording.segments())):
        count = math.ceil((stop - start) / (SLICE_S * recording.rate_hz))
        edges = np.linspace(start, stop, count + 1).astype(int).tolist()
        yield from map(slice, edges, edges[1:])

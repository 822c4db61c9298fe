"""Measuring time frozen: a scorer of its own, on the features that the firmware gives.

A cue must be early and rare. This is fitted to agree with the raters instead, and looks up to 2 s
ahead: 1.5 s for the score, and 0.5 s to see that an episode is no blip.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from stepcue.core import intervals
from stepcue.core.intervals import Spans
from stepcue.core.recording import Signal
from stepcue.methods.base import Firmware, Trial
from stepcue.methods.network import Floats, draw_rows, fit_network, with_copies
from stepcue.methods.stepcue.blend import LEAST_SPREAD, fit_physical, size_and_shape
from stepcue.methods.stepcue.inputs import RESTED
from stepcue_sim.trace import Trace

FORMAT_VERSION = 1
TICK_S = 0.125
AHEAD = 12  # ticks
WINDOWS = ((0, AHEAD), (-48, 0))  # the network takes each feature's mean over these ticks
SHORTEST_S = 0.5
BLOCK_TICKS = 4096  # scored at a time, which keeps a long recording small
_ARMED_TICKS = 5
_RELAPSE_TICKS = 80
_FOOT_PATIENCE_S = 5.0  # a foot at rest looks frozen, where a standing shank does not
_SHRINK = 0.05  # of the physical score
_HYSTERESIS = 0.15  # of margin, on each side of the level


@dataclass(frozen=True)
class Measure:
    """margin = max(0, x @ hidden + biases) @ output - level, for x as `_inputs` gives it."""

    hidden: Floats
    biases: Floats
    output: Floats
    level: float
    patience_s: float | None = None  # how long an episode may go on unarmed

    @classmethod
    def from_card(cls, section: Mapping[str, Any], features: int) -> Self:
        if section["format_version"] > FORMAT_VERSION:
            raise ValueError("its scorer of time frozen is of a newer stepcue")
        arrays = (np.array(section[key], np.float64) for key in ("hidden", "biases", "output"))
        units, biases, output = arrays
        patience_s = float(section["patience_s"]) if section.get("patience_s") else None
        hidden = units.reshape(len(output), len(WINDOWS) * features).T
        return cls(
            hidden, biases.reshape(output.shape), output, float(section["level"]), patience_s
        )

    def for_card(self) -> dict[str, Any]:
        return {"format_version": FORMAT_VERSION, **vars(self), "hidden": self.hidden.T}

    def margins(self, trace: Trace, features: Signal | None = None) -> Floats:
        """`features` stands in for the trace's own, where they were left on disk."""
        features = trace.features if features is None else features
        margins = np.empty(len(features))
        for start in range(0, len(margins), BLOCK_TICKS):
            rows = np.arange(start, min(start + BLOCK_TICKS, len(margins)))
            margins[rows] = self._margins_at(rows, trace, features)
        return margins

    def _margins_at(self, rows: NDArray[np.intp], trace: Trace, features: Signal) -> Floats:
        first = max(0, rows[0] + min(low for low, _ in WINDOWS))
        near = features[first : rows[-1] + max(high for _, high in WINDOWS) + 1]
        total = self.biases
        for window, weights in zip(WINDOWS, np.split(self.hidden, len(WINDOWS)), strict=True):
            total = total + _means(trace, _sums(near @ weights), rows, window, first)
        margins: Floats = np.maximum(total, 0) @ self.output - self.level
        return margins

    def episodes(self, trace: Trace, features: Signal | None = None) -> Spans:
        """An episode starts only if the node stays armed, which it does not in a stop, or within
        10 s of the last one. It then lasts as long as the margin is high."""
        margins, found = self.margins(trace, features), [intervals.spans([])]
        for start_s, stop_s in trace.spans_s:
            first, last = np.searchsorted(trace.times_s, [start_s, stop_s])
            times_s = np.append(trace.times_s[first:last], stop_s)
            own, armed = margins[first:last], trace.armed[first:last]
            if self.patience_s:
                lately = np.maximum.accumulate(np.where(armed, times_s[:-1], -np.inf))
                own = np.where(times_s[:-1] - lately <= self.patience_s, own, -np.inf)
            found.append(times_s[_episode_ticks(own, armed)])
        return np.concatenate(found)


def _episode_ticks(margins: Floats, armed: NDArray[np.bool_]) -> NDArray[np.intp]:
    ticks, counts = np.arange(len(margins)), np.append(0, np.cumsum(armed))
    later = np.minimum(ticks + AHEAD + 1, len(ticks))
    trying = counts[later] - counts[np.maximum(later - _ARMED_TICKS, 0)] == _ARMED_TICKS
    episodes: list[tuple[int, int]] = []
    for low, high in intervals.whole(intervals.where(margins > -_HYSTERESIS)):
        run = ticks[low:high]
        relapse = run <= (episodes[-1][1] + _RELAPSE_TICKS if episodes else -1)
        starts = run[(margins[run] > _HYSTERESIS) & (trying[run] | relapse)]
        if len(starts) and high - starts[0] >= SHORTEST_S / TICK_S:
            episodes.append((starts[0], high))
    return np.array(episodes, np.intp).reshape(-1, 2)


def fit_measure(trials: Sequence[Trial], firmware: Firmware) -> Measure:
    """Average a network with a physical score, and put the level at even odds.

    Unlike the cue's, this counts time as it comes, since it must learn how common freezing is.
    The physical score is kept as two more units, one for each sign.
    """
    from scipy.linalg import block_diag

    everything = with_copies(trials)
    weights = [(trial.labels >= 0).astype(np.float64) for trial in everything]
    rows, labels = draw_rows(everything, weights, _inputs)
    # In a laboratory, whoever is not walking is frozen. The network must not learn that.
    names = [feature.name for feature in firmware.features]
    views = size_and_shape(names)[:, [*(name != RESTED for name in names), True]]
    network = fit_network(rows, labels, block_diag(*[views] * len(WINDOWS)), LEAST_SPREAD)
    slopes, offset = fit_physical(names, rows, labels, _SHRINK)
    return Measure(
        np.column_stack([np.asarray(network.hidden), slopes, -slopes]),
        np.append(network.biases, [offset, -offset]),
        np.append(network.output, [1, -1]) / 2,
        -network.intercept / 2,
        _FOOT_PATIENCE_S if firmware.extractor == "effort_foot" else None,
    )


def _inputs(trial: Trial, rows: NDArray[np.intp]) -> Floats:
    sums = _sums(trial.features)
    return np.hstack([_means(trial.trace, sums, rows, window) for window in WINDOWS])


def _sums(values: Floats) -> Floats:
    return np.vstack([np.zeros(values.shape[1]), np.cumsum(values, axis=0)])


def _means(
    trace: Trace, sums: Floats, rows: NDArray[np.intp], window: tuple[int, int], first: int = 0
) -> Floats:
    """Return the means over a window around each row, which stops at a gap.

    `sums` are running sums that begin at row `first`.
    """
    edges = np.append(np.searchsorted(trace.times_s, trace.spans_s[:, 0]), len(trace.times_s))
    span = np.searchsorted(edges, rows, side="right") - 1
    low = np.maximum(rows + window[0], edges[span])
    high = np.minimum(rows + window[1] + 1, edges[span + 1])
    means: Floats = (sums[high - first] - sums[low - first]) / (high - low)[:, None]
    return means

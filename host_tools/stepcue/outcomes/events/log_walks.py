"""A node's walking bouts and a foot's strides, from its summaries of walks or from its steps."""

import numpy as np
from numpy.typing import NDArray

from stepcue.core.intervals import Spans, merge, overlap, spans
from stepcue.gait.bouts import bridged, chain, from_walks
from stepcue.outcomes.events.feet import STEP_VALUES, strides_from
from stepcue.outcomes.events.log_time import RunTime
from stepcue.outcomes.events.observation import Missing

_POOLED = ("speed_m_s", "pitch_deg", "strides", "pitch_variance_deg2")
_REACH_S = 1.0  # of a piece's strides, beyond the middles of its swings
_NO_FOOT = Missing("needs a node on a foot")


def bouts_in(time: RunTime) -> Spans | Missing:
    log, recorded = time.log, time.recorded
    if log.walk_values:
        walks, paces = time.true(log.walks_s), log.walk_values["paces"]
        owner = _stretch(recorded, walks.mean(axis=1))
        found = [_chained(walks[owner == i], paces[owner == i]) for i in range(len(recorded))]
    elif len(log.steps_s) or log.step_values:
        middles = np.sort(time.true(log.steps_s).mean(axis=1))
        owner = _stretch(recorded, middles)
        found = [chain(middles[owner == i], 1) for i in range(len(recorded))]
    else:
        return Missing("the node's method logged no steps")
    clipped = (bouts.clip(*span) for bouts, span in zip(found, recorded, strict=True))
    return bridged(np.vstack([spans([]), *clipped]), recorded)


def strides_in(time: RunTime, bouts: Spans | Missing) -> NDArray[np.float64] | Missing:
    """From summaries, a row stands for all strides of a piece: see `Observation.strides`."""
    log = time.log
    if not log.walk_values:
        if not set(STEP_VALUES) <= set(log.step_values):
            return _NO_FOOT
        return strides_from(time.true(log.steps_s[:, 1]), log.step_values, time.recorded)
    if isinstance(bouts, Missing) or not set(_POOLED) <= set(log.walk_values):
        return _NO_FOOT
    speeds, pitches, counts, variances = (log.walk_values[name] for name in _POOLED)
    if not counts.any() and log.placement != "foot":
        return _NO_FOOT
    counted = log.walks_s + np.array([-_REACH_S, _REACH_S])
    reach = time.true(counted)
    speeds = speeds * (np.diff(counted) / np.diff(reach))[:, 0]  # the node timed them in samples
    table = np.column_stack([time.true(log.walks_s), speeds, pitches, counts, variances])
    pooled: NDArray[np.float64] = table[(counts > 0) & (overlap(reach, bouts) > 0)]
    return pooled


def _stretch(recorded: Spans, times_s: NDArray[np.float64]) -> NDArray[np.intp]:
    return np.searchsorted(recorded[1:, 0], times_s, side="right")


def _chained(pieces: Spans, paces: NDArray[np.float64]) -> Spans:
    """Pieces that touch are one walk."""
    walks = merge(pieces, 1e-3)
    owner = np.searchsorted(walks[:, 0], pieces[:, 0], side="right") - 1
    return from_walks(walks, np.bincount(owner, paces, len(walks)).astype(int), 1)

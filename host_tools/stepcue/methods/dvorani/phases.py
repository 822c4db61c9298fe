"""Motion phases as labelled rows."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from stepcue.core import intervals
from stepcue.core.intervals import Spans
from stepcue.core.recording import UNSCORED
from stepcue.methods.base import Trial
from stepcue.methods.trials import labelled_rows as stacked_rows

Floats = NDArray[np.float64]
Labels = NDArray[np.int8]


def phase_labels(trial: Trial) -> Labels:
    """Label each motion phase at its end, as the paper does. Its decision comes a little later."""
    ends_s = trial.trace.steps_s[:, 1]
    frozen = intervals.contains(trial.freezes_s, ends_s)
    known = intervals.contains(trial.scored_s, ends_s) | (trial.labels != UNSCORED)
    return np.where(known, frozen, UNSCORED).astype(np.int8)


def shifted(trial: Trial, labels: Labels, by: int) -> Labels:
    """Return the label of the phase `by` places later; UNSCORED past an end or across a gap."""
    span = np.searchsorted(trial.trace.spans_s[:, 0], trial.trace.times_s, side="right")
    wanted = np.arange(len(labels)) + by
    other = np.clip(wanted, 0, len(labels) - 1)
    exists = (wanted == other) & (span[other] == span)
    return np.where(exists, labels[other], UNSCORED).astype(np.int8)


def labelled_rows(trials: Sequence[Trial], ahead: int) -> tuple[Floats, Labels, NDArray[np.str_]]:
    """Return the rows whose phase `ahead` places later has a label, that label, and the person."""
    return stacked_rows(trials, [shifted(trial, phase_labels(trial), ahead) for trial in trials])


def rater_counts(trial: Trial, raters: Sequence[Spans]) -> tuple[int, int]:
    """Return how many motion phases every rater marked as frozen, and how many any did."""
    ends_s = trial.trace.steps_s[phase_labels(trial) != UNSCORED, 1]
    marks = np.array([intervals.contains(freezes_s, ends_s) for freezes_s in raters])
    return int(marks.all(axis=0).sum()), int(marks.any(axis=0).sum())

"""Making a trial, which is a node's decisions beside the labels, and stacking trials' rows."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from stepcue.core import intervals
from stepcue.core.intervals import Spans
from stepcue.core.recording import UNSCORED, Recording
from stepcue.methods.base import Trial
from stepcue_sim.trace import Trace


def labelled_spans(recording: Recording) -> tuple[Spans, Spans]:
    """Return the labelled freezes, and all that has a label, in seconds."""
    if recording.labels is None:
        return intervals.spans([]), intervals.spans([])
    recorded = intervals.spans(recording.segments())
    frozen = intervals.intersect(intervals.runs(recording.labels, 1), recorded)
    known = intervals.intersect(intervals.runs(recording.labels, 0, 1), recorded)
    return frozen / recording.rate_hz, known / recording.rate_hz


def make_trial(recording: Recording, sensor: str, trace: Trace) -> Trial:
    """Label each decision at its own time.

    Labels that no rater gave, such as those of a quiet stand, are trained on and never scored.
    """
    frozen, known = labelled_spans(recording)
    labels = np.where(
        intervals.contains(known, trace.times_s),
        intervals.contains(frozen, trace.times_s),
        UNSCORED,
    )
    return Trial(
        name=recording.name,
        person=recording.person or recording.name,
        dataset=recording.dataset,
        sensor=sensor,
        trace=trace,
        labels=labels.astype(np.int8),
        freezes_s=frozen,
        scored_s=known[:0] if recording.labels_assumed else known,
    )


def labelled_rows(
    trials: Sequence[Trial], labels: Sequence[NDArray[np.int8]] | None = None
) -> tuple[NDArray[np.float64], NDArray[np.int8], NDArray[np.str_]]:
    """Return the features, label and person of every decision that has a label.

    `labels`, one array for each trial, take the place of those at the decisions' own times.
    """
    stacked = np.concatenate(labels or [trial.labels for trial in trials])
    rows = np.concatenate([trial.features for trial in trials])
    people = np.repeat([trial.person for trial in trials], [len(t.features) for t in trials])
    known = stacked != UNSCORED
    return rows[known], stacked[known], people[known]

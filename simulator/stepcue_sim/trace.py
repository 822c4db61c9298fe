"""Everything that the firmware reported during a run."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Trace:
    """Times are seconds from the recording's first sample; spans have shape (n, 2)."""

    rate_hz: int
    spans_s: NDArray[np.float64]  # what was played: a fresh node for each span between gaps
    # One row a decision.
    times_s: NDArray[np.float64]
    scores: NDArray[np.int64]  # the margin times SCORE_ONE
    armed: NDArray[np.bool_]
    cueing: NDArray[np.bool_]
    features: NDArray[np.float64]  # raw; no columns unless they were asked for
    # One row a change of gait phase; the node starts at rest.
    phase_times_s: NDArray[np.float64]
    phases: NDArray[np.int64]
    # One row a swing.
    steps_s: NDArray[np.float64]
    step_values: NDArray[np.float64]  # raw
    episodes_s: NDArray[np.float64]
    cues_s: NDArray[np.float64]
    # One row a pulse.
    pulse_times_s: NDArray[np.float64]
    pulse_percents: NDArray[np.int64]
    # In a trial, one row an episode that took part: its start, and `cueing.trial`'s assignment.
    assignments: NDArray[np.float64] = field(default_factory=lambda: np.zeros((0, 2)))
    # For a pair, one row a decision: it was made without the other leg. Empty for other models.
    alone: NDArray[np.bool_] = field(default_factory=lambda: np.zeros(0, bool))

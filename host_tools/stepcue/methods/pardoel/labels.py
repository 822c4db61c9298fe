"""The paper's four window labels, and its five test cases."""

import numpy as np
from numpy.typing import NDArray

from stepcue.core import intervals
from stepcue.core.intervals import Spans
from stepcue.core.recording import UNSCORED
from stepcue.methods.base import Trial

NO_FOG, PRE_FOG, TRANSITION, FOG = range(4)
LABEL_NAMES = ("No-FOG", "Pre-FOG", "Transition", "FOG")
WINDOW_S = 1.0
PRE_FOG_S = 2.0

# The target labels of each case. No-FOG is always the other class, and case 1 is trained on.
CASES = {
    1: (PRE_FOG, TRANSITION, FOG),
    2: (PRE_FOG,),
    3: (PRE_FOG, TRANSITION),
    4: (TRANSITION,),
    5: (FOG,),
}

_SLACK_S = 1e-6


def label_windows(ends_s: NDArray[np.float64], freezes_s: Spans) -> NDArray[np.int8]:
    """Label the windows that end at `ends_s`.

    One instant that is neither in a freeze nor in the 2 s before one makes a window No-FOG, even
    if the rest of it is the end of a freeze.
    """
    windows = np.column_stack([ends_s - WINDOW_S, ends_s])
    frozen_s = intervals.overlap(windows, freezes_s)
    with_lead = intervals.widen(freezes_s - [PRE_FOG_S, 0], 0)
    labels = np.select(
        [
            intervals.overlap(windows, with_lead) < WINDOW_S - _SLACK_S,
            frozen_s < _SLACK_S,
            frozen_s < WINDOW_S - _SLACK_S,
        ],
        [NO_FOG, PRE_FOG, TRANSITION],
        FOG,
    )
    return labels.astype(np.int8)


def window_labels(trial: Trial) -> NDArray[np.int8]:
    """Label a trial's windows; those that reach into time without labels are UNSCORED."""
    times_s = trial.trace.times_s
    ends_s = times_s + 1 / trial.trace.rate_hz
    labels = label_windows(ends_s, trial.freezes_s)
    unknown = np.r_[0, np.cumsum(trial.labels == UNSCORED)]
    first = np.searchsorted(times_s, times_s - WINDOW_S - _SLACK_S)
    labels[unknown[1:] > unknown[first]] = UNSCORED
    return labels

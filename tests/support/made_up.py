"""A trial whose scores are written by hand, to test what is done with a threshold."""

import numpy as np

from stepcue.core import intervals
from stepcue.methods.base import Trial
from stepcue_sim.trace import Trace

TRIGGER = {"on": 0, "off": -20, "confirm_s": 0.125, "release_s": 0.5}
LENGTH_S = 200


def made_up_trial(bursts, freezes_s=(), person="P01"):
    """The score is -500, but for each burst of (start_s, end_s, score)."""
    times_s = np.arange(0, LENGTH_S, 0.125)
    scores = np.full(len(times_s), -500)
    for start_s, end_s, score in bursts:
        scores[(times_s >= start_s) & (times_s < end_s)] = score
    whole, freezes_s = intervals.spans([0, LENGTH_S]), intervals.spans(freezes_s)
    armed, none = np.ones(len(times_s), bool), np.zeros(0)
    trace = Trace(104, whole, times_s, scores, armed, ~armed, *[none] * 9)
    labels = intervals.contains(freezes_s, times_s).astype(np.int8)
    return Trial("walk", person, "made up", "shank", trace, labels, freezes_s, whole)

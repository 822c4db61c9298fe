"""Joining two legs' scores as a pair of nodes does, with the firmware's own code."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from stepcue.evaluation.thresholds import TrialScores
from stepcue.methods.base import Trial
from stepcue_node.cueing.pair import Pair

_Leg = tuple[Trial, NDArray[np.int64]]


def join_legs(scored: TrialScores, message_loss: float = 0.0) -> list[_Leg]:
    """Return what each node decides on, for the recordings of both legs; leave out the others.

    The two legs of a recording must follow each other. That share of the messages is lost, at
    random but repeatably.
    """
    legs = [leg for leg in scored if leg[0].paired]
    chance = np.random.default_rng(0)
    return [
        _join(own, other, chance.random(len(own[1])) >= message_loss)
        for first, second in zip(legs[::2], legs[1::2], strict=True)
        for own, other in ((first, second), (second, first))
    ]


def _join(own: _Leg, other: _Leg, arrives: NDArray[np.bool_]) -> _Leg:
    """A message arrives just after the decision that it was made for, so it counts in the next."""
    trace = own[0].trace
    decided = []
    for start_s, stop_s in trace.spans_s:
        rows = slice(*np.searchsorted(trace.times_s, [start_s, stop_s]))
        samples = np.rint((trace.times_s[rows] - start_s) * trace.rate_hz).astype(np.int64)
        columns = (own[1], trace.armed, other[1], other[0].trace.armed, arrives)
        here, there = Pair(trace.rate_hz), Pair(trace.rate_hz)
        for now, score, armed, its_score, its_armed, heard in zip(
            samples.tolist(), *(column[rows].tolist() for column in columns), strict=True
        ):
            decided.append((here.merge(now, score, armed), here.armed, here.alone))
            if heard:
                there.merge(now, its_score, its_armed)
                here.receive(there.outbox, now)
    scores, armed, alone = np.array(decided, np.int64).reshape(-1, 3).T
    joined = replace(trace, armed=armed.astype(bool), alone=alone.astype(bool))
    return replace(own[0], trace=joined), scores

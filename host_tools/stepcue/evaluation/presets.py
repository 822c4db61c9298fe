"""Settling a model's presets on held-out scores: the timing, the thresholds, and a pair's."""

import math
from collections.abc import Mapping, Sequence

from stepcue.core.errors import InputError
from stepcue.evaluation.pairs import join_legs
from stepcue.evaluation.tally import Tally
from stepcue.evaluation.thresholds import (
    Budget,
    Presets,
    TrialScores,
    choose_presets,
    tally_at,
    timing_of,
)
from stepcue.methods.base import Timing

MOST_CATCHES_LOST = 1 / 8  # the price that may be paid for fewer false cues
MOST_LATENCY_ADDED_S = 0.125  # one decision


def settle_presets(
    scored: TrialScores, timings: Sequence[Timing], limits: Mapping[str, Budget], pair: bool
) -> Presets:
    """`scored` holds each leg's own scores, from models that did not see its person."""
    timing = choose_timing(scored, timings, limits.get("balanced") or next(iter(limits.values())))
    alone = choose_presets(scored, timing, limits)
    return pair_presets(scored, alone) if pair else alone


def choose_timing(scored: TrialScores, timings: Sequence[Timing], budget: Budget) -> Timing:
    """Return the timing with the fewest false cues, each at its own threshold for the budget.

    None may catch many fewer freezes than the first, or catch them later.
    """
    if len(timings) == 1:
        return timings[0]
    found = [
        tally_at(scored, choose_presets(scored, timing, {"": budget})[""]) for timing in timings
    ]
    least_recall = found[0].recall * (1 - MOST_CATCHES_LOST)
    latest_s = _latency_s(found[0]) + MOST_LATENCY_ADDED_S
    usable = [
        k for k, counts in enumerate(found)
        if counts.recall >= least_recall and _latency_s(counts) <= latest_s
    ]  # fmt: skip
    return timings[min(usable, key=lambda k: found[k].false_cues, default=0)]


def _latency_s(counts: Tally) -> float:
    return counts.figures()["latency_median_s"]


def pair_presets(scored: TrialScores, alone: Presets) -> Presets:
    """Let a pair cue falsely no more often, and no longer, than one leg does on the same walks.

    The one-leg thresholds rest on everyone, and far fewer people were recorded on both legs.
    """
    joined = join_legs(scored)
    if not joined:
        raise InputError(
            "a pair's thresholds need labelled recordings of both shanks, and the training "
            "people have none. Add some, of two people or more, or use --method stepcue."
        )
    freezing = {trial.dataset for trial, _ in joined if len(trial.freezes_s)}
    legs = [leg for leg in scored if leg[0].paired and (leg[0].dataset in freezing or not freezing)]
    presets = {}
    for name, trigger in alone.items():
        cost = tally_at(legs, trigger)
        budget = Budget(
            *(0 if math.isnan(x) else x for x in (cost.false_cues_per_hour, cost.needless_share))
        )
        (own,) = choose_presets(joined, timing_of(trigger), {name: budget}).values()
        presets[name] = {**own, "alone": {"on": trigger["on"], "off": trigger["off"]}}
    return presets

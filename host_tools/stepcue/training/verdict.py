"""How far to move one wearer's threshold, and whether visits that played no part bear that out."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from stepcue.core import intervals
from stepcue.core.recording import UNSCORED
from stepcue.evaluation.curves import Curve, total
from stepcue.evaluation.tally import Tally
from stepcue.evaluation.thresholds import Budget
from stepcue.methods.base import Trial
from stepcue_node.units import SCORE_ONE

LEAST_EPISODES = 3  # to lower a threshold
LEAST_UNFROZEN_S = 180.0  # likewise: at 20 an hour, one false cue is due in this time

_STEP = SCORE_ONE // 32
# Minutes of data show too few false cues to trust a lower threshold fully.
_LOWERING = 0.5
_VISIT = re.compile(r"(?i)(?<![a-z])(visit|session|ses|day)[-_ ]?\d+")

Visits = Sequence[Sequence[Curve]]


@dataclass(frozen=True)
class Verdict:
    """How the general and the personal threshold did on the wearer's held-out trials."""

    shift: int  # of every threshold, in score units, as fitted on all the trials
    general: Tally
    personal: Tally
    gain: bool  # the shift is to be used
    reason: str


def visits(trials: Sequence[Trial]) -> list[list[Trial]]:
    """Group by `visit`, `session` or `day` and its number in the names; else each is its own."""
    groups: dict[str, list[Trial]] = {}
    for trial in trials:
        named = _VISIT.search(trial.name)
        groups.setdefault(named[0].lower() if named else "", []).append(trial)
    if len(groups) > 1 and "" not in groups:
        return list(groups.values())
    return [[part] for part in (trials if len(trials) > 1 else _halves(trials[0]))]


def _halves(trial: Trial) -> list[Trial]:
    middle = float(np.median(trial.trace.times_s[trial.trace.armed & (trial.labels >= 0)]))
    return [
        replace(
            trial,
            labels=np.where(intervals.contains(half, trial.trace.times_s), trial.labels, UNSCORED),
            freezes_s=intervals.intersect(trial.freezes_s, half),
            scored_s=intervals.intersect(trial.scored_s, half),
        )
        for half in (intervals.spans([0, middle]), intervals.spans([middle, math.inf]))
    ]


def raised(curves: Sequence[Curve], budget: Budget) -> int:
    """Return the least rise at which these trials keep the budget."""
    if not budget.exceeded_by(total(curves)):
        return 0
    return _first(lambda rise: not budget.exceeded_by(total(curves, rise)))


def lowered(curves: Sequence[Curve], budget: Budget) -> int:
    """Return a cautious shift down towards the budget's limit; 0 without a freeze to catch."""
    counts = total(curves)
    if not counts.episodes or budget.exceeded_by(counts):
        return 0
    deepest = max(c.trigger["on"] - c.scores.min(initial=c.trigger["on"]) for c in curves)
    too_far = _first(lambda fall: fall > deepest or budget.exceeded_by(total(curves, -fall)))
    return -int(_LOWERING * (too_far - _STEP))


def _first(holds: Callable[[int], bool]) -> int:
    """Return the least positive multiple of `_STEP` that holds, by doubling and then halving."""
    low, high = 0, _STEP
    while not holds(high):
        low, high = high, 2 * high
    while high - low > _STEP:
        middle = (low + high) // 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high


def over_budget(counts: Tally, budget: Budget) -> bool:
    """Say whether the budget is broken by more than one false cue, which may be chance."""
    return budget.exceeded_by(replace(counts, false_cues=counts.false_cues - 1))


def judge_visits(groups: Visits, budget: Budget) -> Verdict:
    """Raise a threshold that breaks the budget, or lower one that misses freezes and has room."""
    general = total([curve for group in groups for curve in group])
    if over_budget(general, budget):
        return _judge_raising(groups, general, budget)
    if budget.exceeded_by(general):
        reason = "it is over the budget by one false cue, which may be chance. Record more walking"
    elif not general.episodes:
        reason = "it keeps the budget, and without labelled freezes a threshold is never lowered"
    elif len(general.latencies_s) == general.episodes:
        reason = "it keeps the budget, and catches every labelled freeze"
    elif general.episodes < LEAST_EPISODES or general.unfrozen_s < LEAST_UNFROZEN_S:
        reason = (
            f"it keeps the budget, and a lower threshold needs at least {LEAST_EPISODES} labelled "
            f"freezes and {LEAST_UNFROZEN_S / 60:g} minutes without freezing"
        )
    else:
        return _judge_lowering(groups, general, budget)
    return Verdict(0, general, general, False, reason)


def _held_out(
    groups: Visits, fit: Callable[[Sequence[Curve], Budget], int], budget: Budget
) -> tuple[int, Tally]:
    """Return the shift fitted on all visits, and each visit's counts with that of the others."""

    def without(left_out: Sequence[Curve] | None) -> int:
        return fit([curve for group in groups if group is not left_out for curve in group], budget)

    return without(None), Tally.sum(total(group, without(group)) for group in groups)


def _judge_raising(groups: Visits, general: Tally, budget: Budget) -> Verdict:
    """One bad visit is reason enough to raise it, though the other visits cannot foretell that."""
    shift, personal = _held_out(groups, raised, budget)
    reason = "the general threshold breaks the budget for this wearer, and this one keeps it"
    if budget.exceeded_by(personal):
        reason = (
            "the general threshold breaks the budget for this wearer. This one keeps it on these "
            "recordings, but the check on the parts left out did not confirm that"
        )
    return Verdict(shift, general, personal, True, reason)


def _judge_lowering(groups: Visits, general: Tally, budget: Budget) -> Verdict:
    shift, personal = _held_out(groups, lowered, budget)
    if budget.exceeded_by(personal):
        gain, reason = False, "a lower threshold broke the budget on the parts left out"
    elif not shift or personal.recall <= general.recall:
        gain, reason = False, "no lower threshold caught more freezes within the budget"
    else:
        gain, reason = True, "the budget has room for this wearer, and this catches more freezes"
    return Verdict(shift, general, personal, gain, reason)

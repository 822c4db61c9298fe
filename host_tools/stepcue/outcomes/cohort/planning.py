"""How many freezes a cue trial needs, from the wearer's own pilot logs."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import stats

from stepcue.board.events import EventLog
from stepcue.core.errors import InputError
from stepcue.core.intervals import contains, merge, total
from stepcue.outcomes.cohort import randomisation
from stepcue.outcomes.cohort.arms import window_s
from stepcue.outcomes.cohort.randomisation import ALPHA, POWER, Floats
from stepcue.outcomes.events import assigned
from stepcue.outcomes.events.assigned import HORIZON_S, STILL_FROZEN, Arm
from stepcue.outcomes.events.from_log import observe_log
from stepcue_node.cueing.policy import MOST_FREEZES
from stepcue_node.cueing.trial import EACH_IN_BLOCK, NEXT, SAME_FREEZE_S

LEAST_PILOT = 50  # freezes

_LEAST_IN_EACH_ARM = 20  # with fewer, the normal approximation to the power is poor
_DRAWS = 400


@dataclass(frozen=True)
class Pilot:
    times_s: Floats  # until walking resumed, up to the horizon
    compared_share: float  # of the detections; the rest came before walking had resumed
    freezes_an_hour: float
    hours: float


@dataclass(frozen=True)
class Plan:
    freezes: int
    freezes_if_exact: int  # without the margin for the pilot's own chance
    expected: Sequence[tuple[float, float]]  # for each comparison: the outcome in its two arms


def pilot_of(logs: Sequence[EventLog]) -> Pilot:
    """Follow each detection as a trial would, where the log still has the swings after it."""
    hours = sum(total(observe_log(log).worn) for log in logs) / 3600
    freezes, detections = [], 0
    for log in logs:
        if not log.settings.get("trial"):
            starts_s = merge(log.episodes_s, SAME_FREEZE_S)[:, 0]
            log = replace(log, assignments=np.c_[starts_s, NEXT * np.arange(len(starts_s))])
        found = assigned.freezes_in(log, 1)
        kept = contains(assigned.swings_kept(log), np.array([f.start_s for f in found]))
        freezes += [freeze for freeze, known in zip(found, kept, strict=True) if known]
        detections += len(found)
    judged = [freeze for freeze in freezes if not freeze.left_out]
    if len(judged) < LEAST_PILOT:
        reasons = sorted({freeze.left_out for freeze in freezes} - {"", STILL_FROZEN})
        reasons += ["the swings after them were overwritten"] * (len(freezes) < detections)
        why = f" Others cannot be, as {' and '.join(reasons)}." if reasons else ""
        raise InputError(
            f"a plan needs {LEAST_PILOT} freezes that can be judged, and the pilot has "
            f"{len(judged)}.{why} Wear the node for longer, and pull its log more often."
        )
    times_s = randomisation.completed(
        np.array([f.followed_s for f in judged]), np.array([f.cut_short for f in judged]), HORIZON_S
    )
    share = len(judged) / sum(freeze.left_out in ("", STILL_FROZEN) for freeze in freezes)
    return Pilot(times_s, share, detections / hours, hours)


def plan(pilot: Pilot, arms: Sequence[Arm], shortened: float) -> Plan:
    """Size a trial in which a cue takes the share `shortened` off what is left of a freeze.

    Of two cues that start together, the second is taken to do so, and the first to do nothing.
    A pilot is itself a sample, so the power is the mean over Bayesian bootstrap draws of it.
    """
    count, block = len(pilot.times_s), EACH_IN_BLOCK * len(arms)
    weights = np.random.default_rng(0).dirichlet(np.ones(count), _DRAWS)
    sizes = range(_LEAST_IN_EACH_ARM * len(arms), MOST_FREEZES + 1, block)
    z = stats.norm.isf(ALPHA / 2 / (len(arms) - 1))

    def power(outcomes: Floats, step: float, size: int) -> float:
        in_each = size / len(arms) * pilot.compared_share
        means = weights @ outcomes
        variance = np.maximum(weights @ outcomes**2 - means**2, 1e-9).sum(axis=1)
        shown = np.abs(means[:, 1] - means[:, 0]) - step / in_each
        return float(stats.norm.cdf(shown / np.sqrt(variance / in_each) - z).mean())

    needed, exact, expected = [], [], []
    for arm in arms[1:]:
        outcomes = _outcomes(pilot.times_s, arms[0], arm, shortened)
        step = 100 if window_s(arms[0], arm) else 0  # a count moves by whole freezes
        index = bisect_left(sizes, POWER, key=partial(power, outcomes, step))
        if index == len(sizes):
            raise InputError(
                f"by this pilot, even {MOST_FREEZES:,} freezes would not show the effect of the "
                f"cue {arm.name}, since it would change too few of them. Go on with the pilot, "
                "or choose a delay that more of the freezes just outlast."
            )
        first, second = outcomes.mean(axis=0).tolist()
        sd = math.sqrt(outcomes.var(axis=0).mean())
        each = randomisation.needed_in_each_arm(sd, second - first, len(arms) - 1)
        exact.append(math.ceil(each / pilot.compared_share) * len(arms))
        needed.append(sizes[index])
        expected.append((first, second))
    return Plan(max(needed), min(max(*exact, sizes[0]), max(needed)), expected)


def _outcomes(times_s: Floats, first: Arm, second: Arm, shortened: float) -> Floats:
    """Return what each freeze would give in the two arms, by the outcome of the verdict."""
    moment_s = window_s(first, second)
    delays_s = np.array([first.delay_s if moment_s else HORIZON_S, second.delay_s])
    left_s = np.maximum(times_s[:, None] - delays_s, 0) * (times_s[:, None] < HORIZON_S)
    cued_s: Floats = times_s[:, None] - shortened * left_s
    return np.where(cued_s < moment_s, 100.0, 0) if moment_s else cued_s

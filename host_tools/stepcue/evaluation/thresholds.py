"""Choosing cue thresholds for a false-cue budget, and the curve of all thresholds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stepcue.core.errors import InputError
from stepcue.evaluation.tally import Tally, detect, tally
from stepcue.methods.base import Timing, Trial
from stepcue_node.units import SCORE_ONE

Trigger = dict[str, Any]
Presets = dict[str, Trigger]
TrialScores = Sequence[tuple[Trial, NDArray[np.int64]]]

_CANDIDATES = 40
_HALVINGS = 4  # of the step between the last candidate within a budget and the first beyond it
ONE_SET = (1.5, 2.0)  # times a budget's false cues, and its needless share
FREEZE_FREE = 0.15  # times its false cues


@dataclass(frozen=True)
class Budget:
    """What a preset may cost the wearer."""

    false_cues_per_hour: float
    needless_share: float

    def exceeded_by(self, counts: Tally) -> bool:
        return (
            counts.false_cues_per_hour > self.false_cues_per_hour
            or counts.needless_share > self.needless_share
        )

    def exceeded_among(self, sets: Sequence[Tally]) -> bool:
        """It holds for the data sets with freezes together, and more loosely for each of them.

        People who do not freeze gain nothing from a cue, so their sets are held to far less.
        """
        freezing = [counts for counts in sets if counts.episodes]
        if not freezing:
            return self.exceeded_by(Tally.sum(sets))
        loose = Budget(ONE_SET[0] * self.false_cues_per_hour, ONE_SET[1] * self.needless_share)
        tight = Budget(FREEZE_FREE * self.false_cues_per_hour, self.needless_share)
        return self.exceeded_by(Tally.sum(freezing)) or any(
            (loose if counts.episodes else tight).exceeded_by(counts) for counts in sets
        )


BUDGETS = {"sensitive": Budget(60, 0.15), "balanced": Budget(20, 0.05), "quiet": Budget(5, 0.02)}


def budgets(false_cues_per_hour: float | None = None) -> dict[str, Budget]:
    """Return the presets' budgets, scaled together so that `balanced` has the given rate."""
    if false_cues_per_hour is None:
        return BUDGETS
    if not 0 <= false_cues_per_hour <= 3600:
        raise InputError(f"--false-cues must be from 0 to 3600 an hour, not {false_cues_per_hour}.")
    factor = false_cues_per_hour / BUDGETS["balanced"].false_cues_per_hour
    return {
        name: Budget(b.false_cues_per_hour * factor, b.needless_share * max(1, factor))
        for name, b in BUDGETS.items()
    }


def make_trigger(on: int, timing: Timing) -> Trigger:
    """Return the firmware's episode settings for a threshold in score units."""
    trigger = {
        "on": on,
        "off": on - round(timing.hysteresis * SCORE_ONE),
        "confirm_s": timing.confirm_s,
        "release_s": timing.release_s,
    }
    return (
        {**trigger, "evidence": round(timing.evidence * SCORE_ONE)} if timing.evidence else trigger
    )


def timing_of(trigger: Trigger) -> Timing:
    hysteresis = (trigger["on"] - trigger["off"]) / SCORE_ONE
    evidence = trigger.get("evidence", 0) / SCORE_ONE
    return Timing(trigger["confirm_s"], trigger["release_s"], hysteresis, evidence)


def tally_at(scored: TrialScores, trigger: Trigger) -> Tally:
    return Tally.sum(
        tally(detect(trial.trace, scores, trigger), trial.freezes_s, trial.scored_s)
        for trial, scores in scored
    )


def candidates(scored: TrialScores) -> list[int]:
    """Return falling thresholds: one above every score, then quantiles of the unfrozen scores."""
    everything = np.concatenate([scores for _, scores in scored])
    unfrozen = np.concatenate([scores[trial.labels == 0] for trial, scores in scored])
    if not len(unfrozen):
        raise InputError("the labels mark everything as frozen. Add trials with normal walking.")
    levels = np.quantile(unfrozen, 1 - np.linspace(0, 0.95, _CANDIDATES) ** 3)
    return sorted({int(everything.max()) + 1, *(int(level) + 1 for level in levels)}, reverse=True)


def choose_presets(scored: TrialScores, timing: Timing, limits: Mapping[str, Budget]) -> Presets:
    """Lower each preset's threshold for as long as these trials stay within its budget."""
    scored = [pair for pair in scored if len(pair[0].scored_s)] or scored
    levels = candidates(scored)

    highest = [scores[trial.trace.armed].max(initial=-(2**62)) for trial, scores in scored]

    @cache
    def count(index: int, level: int) -> Tally:
        return tally_at(scored[index : index + 1], make_trigger(level, timing))

    @cache
    def counts(level: int) -> list[Tally]:
        sets: dict[str, list[Tally]] = {}
        for index, (trial, _) in enumerate(scored):
            # Every threshold over a trial's highest score gives it the same count.
            own = count(index, level if level <= highest[index] else levels[0])
            sets.setdefault(trial.dataset, []).append(own)
        return [Tally.sum(group) for group in sets.values()]

    presets = {}
    for name, budget in limits.items():
        within = over = levels[0]
        for over in levels[1:]:
            if budget.exceeded_among(counts(over)):
                break
            within = over
        for _ in range(_HALVINGS):
            middle = (within + over + 1) // 2
            within, over = (
                (within, middle) if budget.exceeded_among(counts(middle)) else (middle, over)
            )
        presets[name] = make_trigger(within, timing)
    return presets


def cue_curve(scored: TrialScores, timing: Timing) -> list[dict[str, float]]:
    """Return recall, latency, false cues and needless share at every threshold."""
    return [
        {"threshold": level / SCORE_ONE, **tally_at(scored, make_trigger(level, timing)).figures()}
        for level in candidates(scored)
    ]

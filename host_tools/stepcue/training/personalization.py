"""Fitting a model's thresholds to one wearer, and judging that on trials that played no part."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from stepcue.core import intervals
from stepcue.core.errors import InputError
from stepcue.core.recording import UNSCORED, Recording
from stepcue.evaluation.collect import collect_trials
from stepcue.evaluation.metrics import count_scores, ranking
from stepcue.evaluation.tally import Tally
from stepcue.evaluation.thresholds import (
    BUDGETS,
    Budget,
    Trigger,
    choose_presets,
    tally_at,
    timing_of,
)
from stepcue.methods.base import Trial
from stepcue.models import Model
from stepcue_node.units import SCORE_ONE

LEAST_ACTIVE_S = 45.0

# Minutes of data show too few false cues to trust a lower threshold fully.
_LOWERING = 0.5
# Raising it costs episodes, so it stops at this many budgets, plus one false cue for chance.
_EXCESS = 2
# Spending the whole false-cue budget is worth this much recall.
_BUDGET_IN_RECALL = 0.1


@dataclass(frozen=True)
class Verdict:
    """How the general and the personal threshold did on the wearer's held-out trials."""

    shift: int  # of every threshold, in score units, as fitted on all the trials
    general: Tally
    personal: Tally
    gain: bool
    reason: str


def shifted(trigger: Trigger, shift: int) -> Trigger:
    return {**trigger, "on": trigger["on"] + shift, "off": trigger["off"] + shift}


def fit_shift(trials: Sequence[Trial], trigger: Trigger, budget: Budget) -> int:
    """Return a cautious shift towards the threshold at which these trials keep the budget."""
    if not any(np.any(trial.labels == 0) for trial in trials):
        return 0
    scored = [(trial, trial.trace.scores) for trial in trials]
    one_cue = 3600 / tally_at(scored, trigger).unfrozen_s
    excess = Budget(_EXCESS * budget.false_cues_per_hour + one_cue, _EXCESS * budget.needless_share)
    presets = choose_presets(scored, timing_of(trigger), {"within": budget, "excess": excess})
    raising = presets["excess"]["on"] - trigger["on"]
    lowering = min(0, presets["within"]["on"] - trigger["on"])
    return int(raising if raising > 0 else _LOWERING * lowering)


def judge(trials: Sequence[Trial], trigger: Trigger, budget: Budget) -> Verdict:
    """Leave out each recording in turn, or each half of a single one."""
    parts = list(trials) if len(trials) > 1 else _halves(trials[0])
    general = tally_at([(part, part.trace.scores) for part in parts], trigger)
    personal = Tally.sum(
        tally_at(
            [(part, part.trace.scores)],
            shifted(trigger, fit_shift(parts[:i] + parts[i + 1 :], trigger, budget)),
        )
        for i, part in enumerate(parts)
    )
    shift = fit_shift(trials, trigger, budget)
    saved = _spent(general, budget) - _spent(personal, budget)
    if general.episodes:
        gain = personal.recall - general.recall + _BUDGET_IN_RECALL * saved > 0
        reason = "a better balance of episodes caught and false cues"
    elif shift > 0:
        gain, reason = saved > 0, "fewer false cues; without freezes, recall could not be checked"
    else:
        gain = saved >= 0
        reason = "a lower threshold with no more false cues; without freezes, recall is unchecked"
    if not gain or not shift:
        return Verdict(shift, general, personal, False, "the held-out trials showed no gain")
    return Verdict(shift, general, personal, True, reason)


def _spent(counts: Tally, budget: Budget) -> float:
    """Return the share of the budget that is spent, by false cues or by needless cueing."""
    cues = counts.false_cues_per_hour / max(budget.false_cues_per_hour, 1)
    return float(np.nan_to_num([cues, counts.needless_share / budget.needless_share]).max())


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


def active_time_s(trials: Sequence[Trial]) -> float:
    """Return the labelled time in which the wearer was walking, or trying to."""
    return sum(
        intervals.total(t.trace.spans_s) * float(np.mean(t.trace.armed & (t.labels >= 0)))
        for t in trials
        if len(t.labels)
    )


def advise_leg(trials: Sequence[Trial]) -> tuple[str, str]:
    """Return the sensor to wear the node on, and why."""
    legs = sorted({trial.sensor for trial in trials})
    if len(legs) == 1:
        return legs[0], "the only sensor recorded; record both legs to compare them"
    aurocs, highs = {}, {}
    for leg in legs:
        labels = np.concatenate([t.labels for t in trials if t.sensor == leg])
        scores = np.concatenate([t.trace.scores for t in trials if t.sensor == leg])
        aurocs[leg] = ranking(count_scores(labels, scores))[0]
        highs[leg] = np.percentile(scores, 99) / SCORE_ONE
    if not np.isnan(list(aurocs.values())).any():
        listed = ", ".join(f"{leg} {value:.2f}" for leg, value in aurocs.items())
        return max(legs, key=aurocs.__getitem__), f"it tells freezes apart best (AUROC {listed})"
    listed = ", ".join(f"{leg} {value:.2f}" for leg, value in highs.items())
    reason = f"its walking looks least like a freeze (99th percentile of the score: {listed})"
    return min(legs, key=highs.__getitem__), reason


def personalize_model(
    recordings: Sequence[Recording], model: Model, name: str, sensor: str | None = None
) -> Model:
    """Return the wearer's model; its card's `personalization` says what was done and why.

    A recording without labels is taken as ordinary walking, with no freeze in it.
    """
    labelled = [
        replace(r, labels=np.broadcast_to(np.int8(0), r.n_samples)) if r.labels is None else r
        for r in recordings
    ]
    data = collect_trials(labelled, model.method, model.request, model=model)
    trials = [t for t in data.trials if len(t.scored_s) and sensor in (None, t.sensor)]
    if not trials:
        raise InputError(f"these recordings hold no walk with {sensor or 'a sensor'} to adapt to.")
    leg, advice = advise_leg(trials)
    trials = [trial for trial in trials if trial.sensor == leg]
    active_s = active_time_s(trials)
    if active_s < LEAST_ACTIVE_S:
        raise InputError(
            f"the recordings hold {active_s:.0f} s of walking on {leg}, and at least "
            f"{LEAST_ACTIVE_S:.0f} s is needed. Record a few minutes, with turns and stops."
        )
    stated = (model.card.get("budgets") or {}).get("balanced")
    budget = Budget(**stated) if stated else BUDGETS["balanced"]
    verdict = judge(trials, model.trigger("balanced"), budget)
    shift = verdict.shift if verdict.gain else 0
    presets = {preset: shifted(trigger, shift) for preset, trigger in model.presets.items()}
    report: dict[str, Any] = {
        "base_model": model.name,
        "adapted": verdict.gain,
        "reason": verdict.reason,
        "threshold_shift": shift / SCORE_ONE,
        "wear_on": leg,
        "wear_on_reason": advice,
        "recordings": len(trials),
        "walking_s": active_s,
        "episodes": verdict.general.episodes,
        "held_out": {"general": verdict.general.figures(), "personal": verdict.personal.figures()},
    }
    card = {**model.card, "name": name, "node": {**model.node, "presets": presets}}
    return Model({**card, "personalization": report}, model.code, tuple(data.warnings))

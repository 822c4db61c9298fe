"""Fitting a model to one wearer, and judging that on visits that played no part."""

import math
import re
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
from stepcue.training.correction import Correction, can_correct, corrected, fit_correction
from stepcue_node.units import SCORE_ONE

LEAST_ACTIVE_S = 45.0

# Minutes of data show too few false cues to trust a lower threshold fully.
_LOWERING = 0.5
# Raising it costs episodes, so it stops at this many budgets, plus one false cue for chance.
_EXCESS = 2
# Spending the whole false-cue budget is worth this much recall.
_BUDGET_IN_RECALL = 0.1
_VISIT = re.compile(r"(?i)(?<![a-z])(visit|session|ses|day)[-_ ]?\d+")


@dataclass(frozen=True)
class Verdict:
    """How the general and the personal model did on the wearer's held-out trials."""

    shift: int  # of every threshold, in score units, as fitted on all the trials
    general: Tally
    personal: Tally
    gain: bool
    reason: str
    correction: Correction | None = None  # of the score, as fitted on all the trials

    def on(self, trial: Trial, trigger: Trigger) -> Tally:
        """Count a trial's cues with what was fitted, whether or not that showed a gain."""
        return _counted(trial, trigger, self.correction, self.shift)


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


def visits(trials: Sequence[Trial]) -> list[list[Trial]]:
    """Group by `visit`, `session` or `day` and its number in the names; else each is its own."""
    groups: dict[str, list[Trial]] = {}
    for trial in trials:
        named = _VISIT.search(trial.name)
        groups.setdefault(named[0].lower() if named else "", []).append(trial)
    if len(groups) > 1 and "" not in groups:
        return list(groups.values())
    return [[part] for part in (trials if len(trials) > 1 else _halves(trials[0]))]


def _adapt(
    trials: Sequence[Trial], trigger: Trigger, budget: Budget, correct: bool
) -> tuple[Correction | None, int]:
    correction = fit_correction(trials) if correct else None
    own = [correction.applied(trial) for trial in trials] if correction else trials
    return correction, fit_shift(own, trigger, budget)


def _counted(trial: Trial, trigger: Trigger, correction: Correction | None, shift: int) -> Tally:
    own = correction.applied(trial) if correction else trial
    return tally_at([(own, own.trace.scores)], shifted(trigger, shift))


def _worth(counts: Tally, budget: Budget) -> float:
    return counts.recall - _BUDGET_IN_RECALL * _spent(counts, budget)


def judge(
    trials: Sequence[Trial], trigger: Trigger, budget: Budget, correct: bool = False
) -> Verdict:
    """Leave out each visit in turn; or each recording, or each half of a single one.

    With `correct`, the score is corrected too if that does better than moving the threshold alone.
    """
    groups = visits(trials)
    general = tally_at([(t, t.trace.scores) for group in groups for t in group], trigger)

    def held_out(correct: bool) -> Tally:
        parts = []
        for group in groups:
            rest = [trial for other in groups if other is not group for trial in other]
            fitted = _adapt(rest, trigger, budget, correct)
            parts += [_counted(trial, trigger, *fitted) for trial in group]
        return Tally.sum(parts)

    personal = held_out(False)
    if correct := correct and general.episodes > 0:
        other = held_out(True)
        correct = _worth(other, budget) > _worth(personal, budget)
        personal = other if correct else personal
    correction, shift = _adapt(trials, trigger, budget, correct)
    saved = _spent(general, budget) - _spent(personal, budget)
    if general.episodes:
        gain = _worth(personal, budget) > _worth(general, budget)
        reason = "a better balance of episodes caught and false cues"
    elif shift > 0:
        gain, reason = saved > 0, "fewer false cues; without freezes, recall could not be checked"
    else:
        gain = saved >= 0
        reason = "a lower threshold with no more false cues; without freezes, recall is unchecked"
    if not gain or not (shift or correction):
        return Verdict(shift, general, personal, False, "the held-out trials showed no gain")
    return Verdict(shift, general, personal, True, reason, correction)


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
    verdict = judge(trials, model.trigger("balanced"), budget, can_correct(model))
    shift = verdict.shift if verdict.gain else 0
    presets = {preset: shifted(trigger, shift) for preset, trigger in model.presets.items()}
    report: dict[str, Any] = {
        "base_model": model.name,
        "adapted": verdict.gain,
        "reason": verdict.reason,
        "threshold_shift": shift / SCORE_ONE,
        "score_corrected": verdict.correction is not None,
        "wear_on": leg,
        "wear_on_reason": advice,
        "recordings": len(trials),
        "walking_s": active_s,
        "episodes": verdict.general.episodes,
        "held_out": {"general": verdict.general.figures(), "personal": verdict.personal.figures()},
    }
    warnings = list(data.warnings)
    if shift > 0 and not verdict.general.episodes:
        report["recall_cost"] = _recall_cost(model, shift)
        warnings.insert(0, report["recall_cost"])
    if verdict.correction:
        model = corrected(model, verdict.correction, trials)
    card = {**model.card, "name": name, "node": {**model.node, "presets": presets}}
    return Model({**card, "personalization": report}, model.code, tuple(warnings))


def _recall_cost(model: Model, shift: int) -> str:
    """Say what a higher threshold costs, from what the card's presets caught in other people."""
    text = "the threshold is higher, so fewer freezes will be caught"
    known = sorted(
        (model.trigger(preset)["on"], figures["episode_recall"])
        for preset, figures in (model.card.get("together") or {}).items()
        if preset in model.presets and figures["episode_recall"] is not None
    )
    if known:
        levels, recalls = zip(*known, strict=True)
        on = model.trigger("balanced")["on"]
        before, after = 100 * np.interp([on, on + shift], levels, recalls)
        about = "under" if on + shift > levels[-1] else "about"
        text += (
            f": in the model's training people, {about} {after:.0f} % in place of {before:.0f} %"
        )
    return f"{text}. These recordings hold no freeze to check that on; add labelled trials."

"""Fitting a model to one wearer. Only its thresholds move; the score and the timing stay."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from stepcue.core import intervals
from stepcue.core.errors import InputError
from stepcue.core.origin import notices
from stepcue.core.recording import Recording
from stepcue.evaluation.collect import collect_trials
from stepcue.evaluation.curves import Curve, as_costly_as, best_within, shifted, total
from stepcue.evaluation.metrics import count_scores, ranking
from stepcue.evaluation.tally import Tally
from stepcue.evaluation.thresholds import BUDGETS, Budget, Presets, Trigger
from stepcue.methods.base import Trial
from stepcue.models import Model
from stepcue.training.verdict import Verdict, judge_visits, lowered, raised, visits
from stepcue_node.units import SCORE_ONE

LEAST_ACTIVE_S = 45.0


def _curves(trials: Sequence[Trial], trigger: Trigger) -> list[Curve]:
    return [Curve(trial, trial.trace.scores, trigger) for trial in trials]


def fit_shift(trials: Sequence[Trial], trigger: Trigger, budget: Budget) -> int:
    """Return a shift towards the threshold at which these trials just keep the budget."""
    curves = _curves(trials, trigger)
    return raised(curves, budget) or lowered(curves, budget)


def judge(trials: Sequence[Trial], trigger: Trigger, budget: Budget) -> Verdict:
    """Leave out each visit in turn; or each recording, or each half of a single one."""
    return judge_visits([_curves(group, trigger) for group in visits(trials)], budget)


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
    if model.firmware.pair and sensor:
        raise InputError(f"{model.name} decides on both legs together. Leave out --sensor.")
    trials, warnings = _play(labelled, model, sensor)
    if model.firmware.pair:
        trials, passed_over = _of_the_pair(trials, model)
        warnings += passed_over
        leg, advice = "both shanks", f"{model.name} decides on both legs together"
    else:
        leg, advice = advise_leg(trials)
        advice = "you chose it with --sensor" if sensor else advice
        trials = [trial for trial in trials if trial.sensor == leg]
    active_s = active_time_s(trials)
    if active_s < LEAST_ACTIVE_S:
        raise InputError(
            f"the recordings hold {active_s:.0f} s of walking on {leg}, and at least "
            f"{LEAST_ACTIVE_S:.0f} s is needed. Record a few minutes, with turns and stops."
        )
    stated = (model.card.get("budgets") or {}).get("balanced")
    budget = Budget(**stated) if stated else BUDGETS["balanced"]
    trigger = model.trigger("balanced")
    verdict = judge(trials, trigger, budget)
    shift = verdict.shift if verdict.gain else 0
    presets = {preset: shifted(each, shift) for preset, each in model.presets.items()}
    written = verdict.personal if verdict.gain else verdict.general
    at_equal_cost = _general_at_equal_cost(trials, trigger, verdict)
    report: dict[str, Any] = {
        "base_model": model.name,
        "adapted": verdict.gain,
        "reason": verdict.reason,
        "threshold_shift": shift / SCORE_ONE,
        "score_corrected": False,  # a released key: the score is left as it is
        "budget": vars(budget),
        "within_budget": not budget.exceeded_by(written),
        "wear_on": leg,
        "wear_on_reason": advice,
        "recordings": len(trials),
        "walking_s": active_s,
        "episodes": verdict.general.episodes,
        "held_out": {
            "general": verdict.general.figures(),
            "personal": verdict.personal.figures(),
            "general_at_equal_cost": at_equal_cost.figures() if at_equal_cost else None,
        },
    }
    if model.firmware.pair:
        alone = _shift_alone(labelled, model, budget, shift)
        presets = _with_alone(presets, model.presets, alone)
        report["alone_shift"] = alone / SCORE_ONE
    if not report["within_budget"]:
        warnings.insert(0, _over_budget(written, budget))
    if shift > 0 and not verdict.general.episodes:
        report["recall_cost"] = _recall_cost(model, shift)
        warnings.insert(0, report["recall_cost"])
    card = {**model.card, "name": name, "node": {**model.node, "presets": presets}}
    warnings = [*_about_the_wearer(recordings), *warnings]
    return Model({**card, "personalization": report}, model.code, tuple(warnings))


def _play(
    recordings: Sequence[Recording], model: Model, sensor: str | None
) -> tuple[list[Trial], list[str]]:
    data = collect_trials(recordings, model.method, model.request, model=model)
    trials = [t for t in data.trials if len(t.scored_s) and sensor in (None, t.sensor)]
    if not trials:
        raise InputError(f"these recordings hold no walk with {sensor or 'a sensor'} to adapt to.")
    return trials, list(data.warnings)


def _of_the_pair(trials: Sequence[Trial], model: Model) -> tuple[list[Trial], list[str]]:
    """Both nodes decide on the same mean, so one stands for the pair and a cue counts once."""
    both = [trial for trial in trials if trial.paired]
    if not both:
        raise InputError(
            f"{model.name} needs a sensor on each shank, and no recording has both. "
            "Record both legs, or leave out --model to fit a one-leg model."
        )
    single = [trial.name for trial in trials if not trial.paired]
    return both[::2], [f"{n} has only one shank, so it says nothing of the pair." for n in single]


def _shift_alone(recordings: Sequence[Recording], model: Model, budget: Budget, shift: int) -> int:
    """Return the shift of a pair's one-leg thresholds, for the leg that needs the higher one.

    They are lowered only if the pair's were, and no further.
    """
    if not shift:
        return 0
    legs = [
        replace(recording, sensors={name: recording.sensors[name]})
        for recording in recordings
        for name in recording.sensors_at("shank")
    ]
    trials, _ = _play(legs, model, None)
    wanted = (
        fit_shift([t for t in trials if t.sensor == leg], model.trigger("balanced"), budget)
        for leg in {trial.sensor for trial in trials}
    )
    return max(min(shift, 0), *wanted)


def _with_alone(presets: Presets, general: Presets, shift: int) -> Presets:
    return {
        name: {**trigger, "alone": shifted(general[name]["alone"], shift)}
        for name, trigger in presets.items()
    }


def _general_at_equal_cost(
    trials: Sequence[Trial], trigger: Trigger, verdict: Verdict
) -> Tally | None:
    """Return the most that one threshold catches with no more false cues or needless cueing."""
    own = verdict.personal
    if own == verdict.general or not own.episodes or not own.clear_s:
        return None
    curves = _curves([trial for group in visits(trials) for trial in group], trigger)
    return total(curves, best_within(curves, as_costly_as(own)))


def _about_the_wearer(recordings: Sequence[Recording]) -> list[str]:
    said = [str(notice) for notice in notices((r.name, r.dataset) for r in recordings)]
    people = sorted({r.person.casefold(): r.person for r in recordings if r.person}.values())
    if len(people) > 1:
        listed = ", ".join(people[:4]) + (", ..." if people[4:] else "")
        said.append(
            f"these recordings seem to be of {len(people)} different people ({listed}), and a "
            "personal model is for one. Give one wearer's recordings. If they are one wearer's, "
            "start each file's name with the same code, such as P01."
        )
    return said


def _over_budget(counts: Tally, budget: Budget) -> str:
    return (
        f"in the check, this model broke its budget, with {counts.false_cues_per_hour:.1f} false "
        f"cues an hour ({budget.false_cues_per_hour:g} are allowed) and a needless share of "
        f"{100 * counts.needless_share:.1f} % ({100 * budget.needless_share:g} % is allowed). "
        "Record more walking, or flash it with --preset quiet."
    )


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

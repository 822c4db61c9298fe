"""A whole evaluation: a method or a fixed model, beside the baseline."""

from dataclasses import dataclass, replace
from typing import Any

from stepcue.core.errors import InputError
from stepcue.core.plurals import counted
from stepcue.evaluation.collect import Job, Sources, Trials, collect_together
from stepcue.evaluation.folds import Scored, cross_validate, people, score_fixed
from stepcue.evaluation.metrics import by_dataset, metrics, together
from stepcue.evaluation.thresholds import budgets, cue_curve, timing_of
from stepcue.methods import get_method
from stepcue.methods.base import Method, Request
from stepcue.models import Model

BASELINE = "bachlin"


@dataclass(frozen=True)
class Evaluation:
    """`report` is what `stepcue evaluate --json` prints; `scored` holds every decision."""

    report: dict[str, Any]
    scored: list[Scored]


def evaluate_method(
    sources: Sources,
    method: Method,
    request: Request,
    *,
    model: Model | None = None,
    false_cues_per_hour: float | None = None,
    baseline: bool = True,
    unseen: bool = False,
    jobs: int = 1,
    scheduler: str | None = None,
) -> Evaluation:
    """Leave one person out at a time or, given `model`, score everyone with it.

    `unseen` leaves out the people whom `model` was trained on.
    """
    limits = budgets(false_cues_per_hour)
    wanted = [Job(method, request, model)]
    if baseline and method.name != BASELINE:
        wanted.append(Job(get_method(BASELINE), Request(request.placement, ("acc",))))
    data, *beside = collect_together(sources, wanted, jobs, scheduler)
    if isinstance(data, InputError):
        raise data
    warnings = list(data.warnings)
    if model and unseen:
        before, data = people(data.trials), _unseen(data, model)
        if left_out := len(before) - len(people(data.trials)):
            who = counted(left_out, "person", "people")
            warnings.append(f"--unseen left out {who} whom {model.name} was trained on.")
    if model:
        scored = score_fixed(data, model)
    else:
        scored = cross_validate(data, limits, jobs=jobs, scheduler=scheduler)
    groups = by_dataset(scored)
    if not groups:
        raise InputError("none of these recordings has labels from a rater. Add labelled trials.")
    if model:
        warnings += _cautions(groups, model)
    datasets = metrics(scored)
    for name, group in groups.items():
        pairs = [(item.trial, item.scores) for item in group]
        if any((trial.labels == 0).any() for trial, _ in pairs):
            datasets[name]["curve"] = cue_curve(pairs, timing_of(group[0].presets["balanced"]))
    report: dict[str, Any] = {
        "method": method.name,
        "model": model.name if model else None,
        "variant": data.request.variant,
        "placement": data.request.placement,
        "channels": list(data.request.channels),
        "validation": "fixed model" if model else "leave-one-person-out",
        "causal": not data.request.offline,
        "budgets": None if model else {name: vars(budget) for name, budget in limits.items()},
        "datasets": datasets,
        "together": together(scored),
        "baseline": None,
        "warnings": warnings,
    }
    recordings = {(item.trial.person, item.trial.name) for item in scored}
    for rule in beside:
        if isinstance(rule, InputError):
            warnings.append(f"no baseline: {rule}")
        else:
            same = [t for t in rule.trials if (t.person, t.name) in recordings]
            figures = metrics(cross_validate(replace(rule, trials=same or rule.trials)))
            report["baseline"] = {"method": BASELINE, "datasets": figures}
    return Evaluation(report, scored)


def _unseen(data: Trials, model: Model) -> Trials:
    kept = [trial for trial in data.trials if not model.has_seen(trial.dataset, trial.person)]
    if not kept:
        raise InputError(
            f"{model.name} was trained on all of these people, or its card does not say on which. "
            "Add recordings of other people, or leave out --unseen."
        )
    return replace(data, trials=kept)


def _cautions(groups: dict[str, list[Scored]], model: Model) -> list[str]:
    """Say where a fixed model's figures are not what they seem."""
    cautions = []
    for name, group in groups.items():
        everyone = {item.trial.person for item in group}
        seen = sum(model.has_seen(name, person) for person in everyone)
        if seen:
            advice = " Add --unseen to score only the others." if seen < len(everyone) else ""
            who = f"{seen} of the {len(everyone)}" if advice else "the"
            cautions.append(
                f"{model.name} was trained on {who} people in {name}, so these figures flatter "
                f"it.{advice}"
            )
        if model.firmware.pair and (single := sum(not item.trial.paired for item in group)):
            cautions.append(
                f"{name} has {counted(single, 'recording')} of one shank only. There {model.name} "
                "ran on one leg, at its one-leg threshold."
            )
    return cautions

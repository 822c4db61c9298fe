"""A whole evaluation: a method or a fixed model, beside the baseline."""

from dataclasses import dataclass
from typing import Any

from stepcue.core.errors import InputError
from stepcue.evaluation.collect import Job, Sources, collect_together
from stepcue.evaluation.folds import Scored, cross_validate, score_fixed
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
    jobs: int = 1,
    scheduler: str | None = None,
) -> Evaluation:
    """Leave one person out at a time or, given `model`, score everyone with it."""
    limits = budgets(false_cues_per_hour)
    wanted = [Job(method, request, model)]
    if baseline and method.name != BASELINE:
        wanted.append(Job(get_method(BASELINE), Request(request.placement, ("acc",))))
    data, *beside = collect_together(sources, wanted, jobs, scheduler)
    if isinstance(data, InputError):
        raise data
    warnings = list(data.warnings)
    if model:
        scored = score_fixed(data, model)
    else:
        scored = cross_validate(data, limits, jobs=jobs, scheduler=scheduler)
    groups = by_dataset(scored)
    if not groups:
        raise InputError("none of these recordings has labels from a rater. Add labelled trials.")
    if model:
        warnings += [
            f"{model.name} was trained on {name}, so these figures flatter it."
            for name in groups
            if name in model.trained_on
        ]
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
    for rule in beside:
        if isinstance(rule, InputError):
            warnings.append(f"no baseline: {rule}")
        else:
            report["baseline"] = {"method": BASELINE, "datasets": metrics(cross_validate(rule))}
    return Evaluation(report, scored)

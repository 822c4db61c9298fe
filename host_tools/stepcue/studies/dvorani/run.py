"""The paper's study on any labelled foot recordings: every classifier, leave-one-person-out."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from stepcue import export
from stepcue.core import intervals
from stepcue.core.errors import InputError
from stepcue.core.intervals import Spans
from stepcue.core.parallel import run_all
from stepcue.core.recording import UNSCORED, Recording
from stepcue.evaluation.collect import Readable, Sources, Trials, collect_trials
from stepcue.evaluation.folds import people
from stepcue.methods.base import Request
from stepcue.methods.dvorani import PUBLISHED
from stepcue.methods.dvorani.classifiers import CLASSIFIERS
from stepcue.methods.dvorani.features import STEP
from stepcue.methods.dvorani.phases import labelled_rows, phase_labels, rater_counts, shifted
from stepcue.methods.dvorani.ranking import rank
from stepcue.studies.dvorani.figures import MEASURES, Figures, Phases, paired_tests, summarise
from stepcue_node.units import SCORE_ONE


def run_study(
    sources: Sources,
    request: Request,
    variants: Sequence[str] = PUBLISHED.variants,
    *,
    jobs: int = 1,
    scheduler: str | None = None,
) -> Figures:
    """Return what `stepcue study dvorani --json` prints."""
    data = collect_trials(sources, PUBLISHED, request, jobs=jobs, scheduler=scheduler)
    rows, labels, whose = labelled_rows(data.trials, 0)
    if len(set(whose[labels == 1])) < 2:
        raise InputError(
            "the study needs frozen motion phases of two people or more. Add labelled foot "
            "recordings, with a manifest or file names that say whose they are."
        )
    work = partial(_classifier, data=data)
    results = run_all(work, list(variants), jobs=jobs, scheduler=scheduler, label="Classifiers")
    classifiers = dict(zip(variants, results, strict=True))
    raters = run_all(_raters, list(sources), jobs=jobs, scheduler=scheduler, label="Raters")
    return {
        "validation": "leave-one-person-out",
        "tuned": request.tune,
        "people": len(set(whose)),
        "motion_phases": len(labels),
        "frozen_phases": int(labels.sum()),
        "importance": {STEP[column].name: score for column, score in rank(rows, labels).items()},
        "classifiers": classifiers,
        "paired_tests": paired_tests(classifiers),
        "rater_agreement": _agreement(data, dict(raters)),
        "warnings": data.warnings,
    }


def _classifier(variant: str, data: Trials) -> Figures:
    data = replace(data, request=replace(data.request, variant=variant))
    figures = summarise({person: _fold(data, person) for person in people(data.trials)})
    fit = PUBLISHED.fit_for_board(data.trials, data.firmware, data.request)
    features = (fit.firmware or data.firmware).features
    sizes = export.measure(export.generate(fit.estimator, features, integer=True))
    return figures | {
        "published": dict(zip(MEASURES, CLASSIFIERS[variant].published, strict=True)),
        "model": {**fit.details, "features": len(features), "mpy_bytes": max(sizes.values())},
    }


def _fold(data: Trials, person: str) -> Phases:
    ahead = CLASSIFIERS[data.request.variant].ahead
    training = [trial for trial in data.trials if trial.person != person]
    fit = PUBLISHED.fit(training, data.firmware, data.request)
    reduced = PUBLISHED.reduce(fit, training, data.request)
    parts = []
    for trial in (trial for trial in data.trials if trial.person == person):
        own = phase_labels(trial)
        labels, before = shifted(trial, own, ahead), shifted(trial, own, ahead - 1)
        known = labels != UNSCORED
        rows = trial.features[known]
        parts.append(
            (
                labels[known],
                fit.estimator.decision_function(fit.select(rows)) if len(rows) else np.zeros(0),
                reduced.scores(rows) / SCORE_ONE,
                np.full(len(rows), trial.sensor),
                ((before != UNSCORED) & (before != labels))[known],
            )
        )
    return Phases(*(np.concatenate(column) for column in zip(*parts, strict=True)))


def _raters(source: Readable | Recording) -> tuple[tuple[str, ...], list[Spans]]:
    """Return what tells a recording's trials from others, and each rater's freezes."""
    try:
        recording = source if isinstance(source, Recording) else source.read()
    except InputError:  # collect_trials has warned of it
        return (), []
    key = (recording.dataset, recording.person or recording.name, recording.name)
    marks = [intervals.runs(rater, 1) / recording.rate_hz for rater in recording.raters.values()]
    return key, marks


def _agreement(data: Trials, raters: dict[tuple[str, ...], list[Spans]]) -> dict[str, Figures]:
    """For each person with several raters: phases frozen by AND, over phases frozen by OR."""
    counts: dict[str, list[tuple[int, int]]] = {}
    for trial in data.trials:
        marks = raters.get((trial.dataset, trial.person, trial.name), [])
        if len(marks) > 1:
            counts.setdefault(trial.person, []).append(rater_counts(trial, marks))
    totals = {person: np.sum(pairs, axis=0).tolist() for person, pairs in sorted(counts.items())}
    return {
        person: {"all": every, "any": some, "agreement": every / some if some else np.nan}
        for person, (every, some) in totals.items()
    }

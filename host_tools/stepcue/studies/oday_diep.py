"""The analyses of O'Day 2020 and Diep 2021, on any labelled recordings."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from stepcue.core.errors import InputError
from stepcue.core.recording import UNSCORED
from stepcue.evaluation.cases import case_figures
from stepcue.evaluation.collect import Trials
from stepcue.evaluation.folds import fit_fold, has_both_classes, people
from stepcue.gait.axes import Floats
from stepcue.gait.steps import touches
from stepcue.methods.base import Fit, Trial
from stepcue.methods.diep import too_few_steps
from stepcue.methods.leg_steps.lasso import balance, describe, fit_lasso, ten_folds
from stepcue.methods.trials import labelled_rows

MATCH_STRIDES = 2
TRAINING_SHARE = 0.75
LEAST_STEPS = 4  # of each class, to split them three to one


def match_events(legs: Sequence[tuple[Trial, Floats]]) -> NDArray[np.bool_]:
    """For each freeze of one recording, whether either leg has a frozen step within two strides.

    The stride is the recording's median one.
    """
    freezes = legs[0][0].freezes_s
    strides = np.concatenate([np.diff(trial.trace.times_s) for trial, _ in legs])
    reach = MATCH_STRIDES * float(np.median(strides)) if len(strides) else 0.0
    flagged = np.concatenate([trial.trace.times_s[margins > 0] for trial, margins in legs])
    return touches(freezes[:, 0] - reach, freezes[:, 1] + reach, np.column_stack([flagged] * 2))


def _margins(fit: Fit, trial: Trial) -> Floats:
    rows = fit.select(trial.features)
    return np.asarray(fit.estimator.decision_function(rows) if len(rows) else [], np.float64)


def _held_out_figures(trials: Sequence[Trial], fits: dict[str, Fit]) -> dict[str, Any]:
    """Score each trial with its person's fit."""
    scored = [(trial, _margins(fits[trial.person], trial)) for trial in trials]
    _, labels, who = labelled_rows(trials)
    margins = np.concatenate([each[trial.labels != UNSCORED] for trial, each in scored])
    recordings: dict[tuple[str, str], list[tuple[Trial, Floats]]] = {}
    for trial, each in scored:
        recordings.setdefault((trial.person, trial.name), []).append((trial, each))
    matched = np.concatenate([match_events(legs) for legs in recordings.values()])
    by_person = {p: case_figures(labels[who == p], margins[who == p])["auroc"] for p in fits}
    defined = [value for value in by_person.values() if not math.isnan(value)]
    return case_figures(labels, margins) | {
        "per_person_auroc": float(np.mean(defined)) if defined else math.nan,
        "events": len(matched),
        "events_matched": int(matched.sum()),
        "auroc_by_person": by_person,
    }


def _plain_fit(trials: Sequence[Trial], columns: Sequence[int]) -> Fit:
    rows, labels, _ = labelled_rows(trials)
    model = make_pipeline(StandardScaler(), LogisticRegression(C=1e4, max_iter=1000))
    return Fit(model.fit(rows[:, list(columns)], labels), columns)


def oday_study(data: Trials) -> dict[str, Any]:
    """Leave one person out for each single feature, for all, and for the LASSO's choice."""
    trials = data.trials
    names = [feature.name for feature in data.firmware.features]
    others = {p: [trial for trial in trials if trial.person != p] for p in people(trials)}
    if not all(map(has_both_classes, others.values())):
        raise InputError(
            "leave-one-person-out needs frozen and unfrozen steps from two people or more. "
            "Add labelled trials; for one person, use `stepcue study diep`."
        )
    sets = {name: [k] for k, name in enumerate(names)} | {"all": list(range(len(names)))}
    fits = {
        name: {person: _plain_fit(rest, columns) for person, rest in others.items()}
        for name, columns in sets.items()
    }
    fits["lasso"] = {person: fit_fold(data, rest) for person, rest in others.items()}
    published = data.method.fit(trials, data.firmware, replace(data.request, variant="published"))
    fits["published"] = dict.fromkeys(others, published)
    return _sizes(data) | {
        "models": {name: _held_out_figures(trials, each) for name, each in fits.items()},
        "lasso_folds": {person: fit.details for person, fit in fits["lasso"].items()},
        "lasso": fit_fold(data, trials).details,
        "warnings": data.warnings,
    }


def diep_study(data: Trials, seed: int = 0) -> dict[str, Any]:
    """Balance each person's steps, train on three quarters, and test on the rest.

    The general model takes everyone's training steps, and a specific model one person's. Both are
    tested on people they have seen, as in the paper, so `unseen` leaves each person out as well.
    """
    names = [feature.name for feature in data.firmware.features]
    rows, labels, who = labelled_rows(data.trials)
    rng = np.random.default_rng(seed)
    warnings = list(data.warnings)
    train, test = {}, {}
    for person in people(data.trials):
        own = np.flatnonzero(who == person)
        drawn = own[np.array(balance(labels[own], rng))]
        each = drawn.shape[1]
        if each < LEAST_STEPS:
            warnings.append(f"{person}: too few steps ({each} of the rarer class), so left out.")
            continue
        warnings += too_few_steps(person, each)
        cut = int(TRAINING_SHARE * each)
        train[person], test[person] = drawn[:, :cut].ravel(), drawn[:, cut:].ravel()
    if not train:
        raise InputError(
            f"nobody here has {LEAST_STEPS} frozen and {LEAST_STEPS} unfrozen steps. "
            "Add labelled trials with freezes."
        )

    def fit(chosen: Sequence[NDArray[np.intp]]) -> Any:
        at = np.concatenate(chosen)
        return fit_lasso(rows[at], labels[at], ten_folds(labels[at]))[0]

    def figures(model: Any, at: NDArray[np.intp]) -> dict[str, float]:
        return case_figures(labels[at], model.decision_function(rows[at]))

    general = fit(list(train.values()))
    by_person = {}
    for person, held_out in test.items():
        specific = fit([train[person]])
        rest = [at for other, at in train.items() if other != person]
        by_person[person] = {
            "training_steps": len(train[person]),
            "test_steps": len(held_out),
            "general": figures(general, held_out),
            "specific": figures(specific, held_out) | describe(specific, names),
            "unseen": figures(fit(rest), held_out) if rest else None,
        }
    pooled = figures(general, np.concatenate(list(test.values())))
    return _sizes(data) | {
        "seed": seed,
        "general": pooled | describe(general, names),
        "by_person": by_person,
        "warnings": warnings,
    }


def _sizes(data: Trials) -> dict[str, Any]:
    labels = labelled_rows(data.trials)[1]
    return {
        "causal": not data.request.offline,
        "people": len(people(data.trials)),
        "steps": len(labels),
        "frozen_steps": int(labels.sum()),
    }

"""Leave-one-person-out, with the model and its thresholds fitted inside each training fold."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from stepcue.core.errors import InputError
from stepcue.core.parallel import run_all
from stepcue.evaluation.collect import Trials
from stepcue.evaluation.pairs import join_legs
from stepcue.evaluation.presets import settle_presets
from stepcue.evaluation.thresholds import BUDGETS, Budget, Presets, make_trigger
from stepcue.methods.base import Fit, Trial
from stepcue.models import Model
from stepcue_node.units import SCORE_ONE
from stepcue_sim.replay import load_scorer

INNER_FOLDS = 3


@dataclass(frozen=True)
class Scored:
    """A trial with the scores and thresholds of a model that never saw its person."""

    trial: Trial
    scores: NDArray[np.int64]
    presets: Presets


def people(trials: Sequence[Trial]) -> list[str]:
    return sorted({trial.person for trial in trials})


def has_both_classes(trials: Sequence[Trial]) -> bool:
    return all(any(np.any(trial.labels == label) for trial in trials) for label in (0, 1))


def fit_fold(data: Trials, trials: Sequence[Trial], for_board: bool = False) -> Fit:
    if data.method.fixed_threshold is None and not has_both_classes(trials):
        raise InputError(
            f"the training people ({', '.join(people(trials))}) need decisions labelled frozen "
            "and not frozen. Add labelled trials of at least two people who freeze."
        )
    fit = data.method.fit_for_board if for_board else data.method.fit
    return fit(trials, data.firmware, data.request)


def fit_presets(
    data: Trials,
    trials: Sequence[Trial],
    fit: Fit,
    limits: Mapping[str, Budget],
    for_board: bool = False,
) -> Presets:
    """Choose the timing and the thresholds on scores of people whom the scoring model did not see.

    Where too few people freeze for inner folds, `fit` scores its own training trials.
    """
    timing = data.method.timing(data.request)
    if data.method.fixed_threshold is not None:
        level = round(data.method.fixed_threshold * SCORE_ONE)
        return {name: make_trigger(level, timing) for name in limits}
    everyone = people(trials)
    scored = []
    for k in range(min(INNER_FOLDS, len(everyone))):
        held_out = everyone[k::INNER_FOLDS]
        rest = [trial for trial in trials if trial.person not in held_out]
        inner = fit_fold(data, rest, for_board) if has_both_classes(rest) else fit
        scored += [(t, inner.scores(t.features)) for t in trials if t.person in held_out]
    return settle_presets(scored, data.method.timings(data.request), limits, data.firmware.pair)


def cross_validate(
    data: Trials,
    limits: Mapping[str, Budget] = BUDGETS,
    *,
    for_board: bool = False,
    only: Collection[str] | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
) -> list[Scored]:
    """Score every person with a model trained on all the others, in every data set given.

    With `only`, the other people are trained on but not scored. A pair is scored only on the
    recordings of both legs.
    """
    wanted = [name for name in judged_people(data) if only is None or name in only]
    legs = score_legs(data, wanted, limits, for_board=for_board, jobs=jobs, scheduler=scheduler)
    return as_decided(data, legs)


def judged_people(data: Trials) -> list[str]:
    """Return those who count in this method's figures."""
    judged = people([trial for trial in data.trials if trial.paired or not data.firmware.pair])
    if not judged:
        raise InputError(
            f"{data.method.name} needs a sensor on each shank, and no recording has both. "
            "Use --method stepcue."
        )
    return judged


def score_legs(
    data: Trials,
    wanted: Sequence[str],
    limits: Mapping[str, Budget],
    *,
    for_board: bool = False,
    jobs: int = 1,
    scheduler: str | None = None,
) -> list[Scored]:
    """Return each leg's own scores for these people. Only `judged_people` get presets."""
    everyone = people(data.trials)
    if len(everyone) < 2 and data.method.fixed_threshold is None:
        raise InputError(
            f"leave-one-person-out needs two people or more, and these recordings are all of "
            f"{everyone[0]}. Add recordings, or score a fixed model with --model."
        )
    work = partial(_fold, data=data, limits=limits, for_board=for_board)
    folds = run_all(work, wanted, jobs=jobs, scheduler=scheduler, label="Folds")
    return [
        Scored(trial, scores, presets)
        for person, (all_scores, presets) in zip(wanted, folds, strict=True)
        for trial, scores in zip(
            (trial for trial in data.trials if trial.person == person), all_scores, strict=True
        )
    ]


def as_decided(data: Trials, legs: Sequence[Scored], message_loss: float = 0.0) -> list[Scored]:
    """Return the scores that the nodes decide on: for a pair, those of both legs joined."""
    if not data.firmware.pair:
        return list(legs)
    paired = [leg for leg in legs if leg.trial.paired]
    joined = join_legs([(leg.trial, leg.scores) for leg in paired], message_loss)
    return [Scored(*both, leg.presets) for both, leg in zip(joined, paired, strict=True)]


def _fold(
    person: str, data: Trials, limits: Mapping[str, Budget], for_board: bool
) -> tuple[list[NDArray[np.int64]], Presets]:
    training = [trial for trial in data.trials if trial.person != person]
    fit = fit_fold(data, training, for_board)
    scores = [fit.scores(trial.features) for trial in data.trials if trial.person == person]
    if person not in judged_people(data):
        return scores, {}
    return scores, fit_presets(data, training, fit, limits, for_board)


def score_fixed(data: Trials, model: Model) -> list[Scored]:
    """Take the scores that the model gave in the firmware; offline rows are scored here."""
    if not data.request.offline:
        return [Scored(trial, trial.trace.scores, model.presets) for trial in data.trials]
    score = load_scorer(model.code)
    kind = int if model.firmware.integer else float
    return [
        Scored(
            t, np.fromiter(map(score, t.features.astype(kind).tolist()), np.int64), model.presets
        )
        for t in data.trials
    ]

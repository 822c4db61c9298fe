"""Dvorani et al. 2021: each motion phase of a foot is classified from its ten features."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import ClassVar

from stepcue.core.errors import InputError
from stepcue.core.recording import Recording
from stepcue.methods.base import Firmware, Fit, Method, Request, Timing, Trial
from stepcue.methods.dvorani.classifiers import CLASSIFIERS, train
from stepcue.methods.dvorani.features import FEATURES, STEP
from stepcue.methods.dvorani.phases import labelled_rows
from stepcue.methods.dvorani.reduction import reduce_svm
from stepcue.methods.dvorani.tuning import tune
from stepcue_node.gait.foot_limits import TABLE, Limits
from stepcue_node.units import RATE_HZ

HOLD_S = 2.0
KERNELS = 64
ATTEMPTS = 30


class Dvorani(Method):
    """Unless it is `armed`, any motion phase may start a cue, as in the paper."""

    name = "dvorani"
    summary = "A state machine finds the foot's motion phases; an SVM or AdaBoost judges each"
    citation = "Dvorani et al. 2021, doi:10.3389/fneur.2021.720516"
    placements = ("foot",)
    variants = tuple(CLASSIFIERS)
    params: ClassVar[Mapping[str, str]] = {
        "hold_s": f"how long to cue after a frozen motion phase ({HOLD_S:g})",
        "kernels": f"the most that an exported SVM keeps ({KERNELS})",
        "attempts": f"settings that --tune tries in each fold ({ATTEMPTS})",
        "limits": "changes to the state machine's, such as rest_s:0.1,flat_deg:1",
    }
    per_step = True

    def __init__(self, armed: bool = True) -> None:
        self._extractor = "dvorani_armed" if armed else "dvorani"

    def firmware(self, request: Request, recording: Recording) -> Firmware:
        _settings(request)  # refuse a bad one before any work is done
        return Firmware(self._extractor, _limits(request), FEATURES, STEP, integer=True)

    def timing(self, request: Request) -> Timing:
        return Timing(confirm_s=0, release_s=_settings(request)["hold_s"], hysteresis=0)

    def fit(self, trials: Sequence[Trial], firmware: Firmware, request: Request) -> Fit:
        from stepcue.methods.dvorani.ranking import rank, select

        classifier = CLASSIFIERS[request.variant or self.variants[0]]
        rows, labels, people = labelled_rows(trials, classifier.ahead)
        if len(set(labels)) < 2:
            raise InputError(
                "dvorani needs motion phases that end in a freeze, and others that do not. "
                "Add trials with shuffling, festination or trembling: akinesia has no motion phase."
            )
        ranking = rank(*labelled_rows(trials, 0)[:2])
        chosen = select(ranking, classifier.features)
        columns = [back * len(STEP) + i for back in range(classifier.phases) for i in chosen]
        rows = rows[:, columns]
        settings = classifier.settings
        if request.tune:
            settings = tune(classifier, rows, labels, people, int(_settings(request)["attempts"]))
        return Fit(
            train(settings, rows, labels),
            columns,
            replace(
                firmware,
                options={**firmware.options, "columns": columns},
                features=[FEATURES[column] for column in columns],
            ),
            {
                "hyperparameters": dict(settings),
                "importance": {STEP[i].name: round(score, 1) for i, score in ranking.items()},
            },
        )

    def fit_for_board(self, trials: Sequence[Trial], firmware: Firmware, request: Request) -> Fit:
        return self.reduce(self.fit(trials, firmware, request), trials, request)

    def reduce(self, fit: Fit, trials: Sequence[Trial], request: Request) -> Fit:
        """Shrink an SVM that was fitted on these trials; AdaBoost is small as it is."""
        classifier = CLASSIFIERS[request.variant or self.variants[0]]
        if not classifier.is_svm:
            return fit
        kernels = int(_settings(request)["kernels"])
        rows = fit.select(labelled_rows(trials, classifier.ahead)[0])
        vectors = len(fit.estimator[-1].support_vectors_)
        return replace(
            fit,
            estimator=reduce_svm(fit.estimator, rows, kernels),
            details={**fit.details, "support_vectors": vectors, "kernels": min(kernels, vectors)},
        )


def _settings(request: Request) -> dict[str, float]:
    settings = {}
    for name, default, least, most in (
        ("hold_s", HOLD_S, 0.1, 60),
        ("kernels", KERNELS, 1, 200),
        ("attempts", ATTEMPTS, 1, 1000),
    ):
        settings[name] = _number(request.params.get(name, str(default)))
        if not least <= settings[name] <= most:
            raise InputError(f"--param {name} must be a number from {least} to {most}.")
    return settings


def _limits(request: Request) -> dict[str, float]:
    limits = {}
    for item in filter(None, request.params.get("limits", "").split(",")):
        name, _, value = item.strip().partition(":")
        if name not in TABLE:
            raise InputError(f"--param limits has no {name!r}. Choose from {', '.join(TABLE)}.")
        limits[name] = _number(value)
    try:
        Limits(RATE_HZ, limits)
    except ValueError as error:
        raise InputError(f"--param limits: {error}.") from error
    return limits


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


METHOD = Dvorani()
PUBLISHED = Dvorani(armed=False)  # for the paper's own study

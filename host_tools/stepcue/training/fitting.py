"""From trials to an exported, checked model."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stepcue import export
from stepcue.core import intervals
from stepcue.datasets import DATASETS, credit
from stepcue.evaluation.collect import Trials
from stepcue.evaluation.folds import (
    as_decided,
    fit_fold,
    fit_presets,
    judged_people,
    people,
    score_legs,
)
from stepcue.evaluation.measuring import agreement_figures, cross_measure, fit_for_agreement
from stepcue.evaluation.metrics import metrics, together
from stepcue.evaluation.presets import settle_presets
from stepcue.evaluation.thresholds import BUDGETS, Budget, Presets
from stepcue.methods.base import Firmware, Fit, Method, Request, Trial
from stepcue.models.card import Model, make_card

_AGREEMENT_ROWS = 4000


def export_checked(
    estimator: Any, firmware: Firmware, rows: NDArray[np.float64], budget_bytes: int | None = None
) -> tuple[str, dict[str, Any]]:
    """Return an estimator's code, and what a card says of its size and agreement."""
    code = export.generate(estimator, firmware.features, firmware.integer)
    sizes = export.measure(code, budget_bytes or export.BUDGET_BYTES)
    some = rows[:: 1 + len(rows) // _AGREEMENT_ROWS]
    agreement = export.check(code, estimator, some, firmware.integer)
    return code, {"mpy_bytes": sizes, "agreement": agreement}


def build_model(
    name: str,
    method: Method,
    request: Request,
    firmware: Firmware,
    fit: Fit,
    presets: Presets,
    rows: NDArray[np.float64],
    *,
    budget_bytes: int | None = None,
    **sections: Any,
) -> Model:
    """Export a fit, and check its size and its agreement with scikit-learn on `rows`.

    `sections`, such as `training` and `cross_validation`, go into the card as they are.
    """
    firmware = fit.firmware or firmware
    code, checks = export_checked(fit.estimator, firmware, fit.select(rows), budget_bytes)
    card = make_card(name, method, request, firmware, presets, code)
    card |= {"export": checks, "details": dict(fit.details)}
    return Model(card | sections, code)


def describe_data(trials: Sequence[Trial]) -> dict[str, Any]:
    """Return the size and the credit of each data set, for a card.

    A card is passed around, so it names people only by the codes of a public set.
    """
    described = {}
    for dataset in sorted({trial.dataset for trial in trials}):
        once = list({(t.person, t.name): t for t in trials if t.dataset == dataset}.values())
        described[dataset] = {
            "people": len(people(once)),
            **({"names": people(once)} if dataset in DATASETS else {}),
            "recordings": len(once),
            "labelled_minutes": sum(intervals.total(t.scored_s) for t in once) / 60,
            **credit(dataset),
        }
    return described


def train_model(
    name: str,
    data: Trials,
    limits: Mapping[str, Budget] = BUDGETS,
    *,
    budget_bytes: int | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
) -> Model:
    """Fit on everyone. The card holds the leave-one-person-out figures of the same recipe."""
    judged = judged_people(data)
    fit = fit_fold(data, data.trials, for_board=True)
    figures = None
    held_out = []
    sections: dict[str, Any] = {}
    freezers = people([t for t in data.trials if t.person in judged and np.any(t.labels == 1)])
    if len(freezers) > 1:
        everyone = people(data.trials)
        legs = score_legs(data, everyone, limits, for_board=True, jobs=jobs, scheduler=scheduler)
        held_out = [(leg.trial, leg.scores) for leg in legs]
        scored = as_decided(data, legs)
        figures = metrics(scored)
        for dataset, found in figures.items():
            for person in found["by_person"].values():
                person["presets"] = {k: v for k, v in person["presets"].items() if k == "balanced"}
            if dataset not in DATASETS:
                del found["by_person"]
        sections["together"] = together(scored)
    if data.method.has_measure(data.request):
        measure = fit_for_agreement(data.trials, data.firmware)
        agreement = agreement_figures(cross_measure(data, jobs, scheduler)) if figures else None
        sections["measure"] = {**measure.for_card(), "cross_validation": agreement}
    if held_out and data.method.fixed_threshold is None:
        timings = data.method.timings(data.request)
        presets = settle_presets(held_out, timings, limits, data.firmware.pair)
    else:
        presets = fit_presets(data, data.trials, fit, limits, for_board=True)
    return build_model(
        name,
        data.method,
        data.request,
        data.firmware,
        fit,
        presets,
        np.concatenate([trial.features for trial in data.trials]),
        budget_bytes=budget_bytes,
        training=describe_data(data.trials),
        budgets={preset: vars(budget) for preset, budget in limits.items()},
        cross_validation=figures,
        **sections,
    )

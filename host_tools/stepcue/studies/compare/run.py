"""Running each method that the recordings allow, and saying why any other is left out."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from stepcue.api import Data, gather
from stepcue.core.errors import InputError
from stepcue.core.parallel import Failure, run_each
from stepcue.core.recording import Recording
from stepcue.evaluation.collect import Readable, Sources, collect_trials, read_labelled
from stepcue.evaluation.folds import cross_validate, score_fixed
from stepcue.evaluation.metrics import by_dataset
from stepcue.evaluation.thresholds import Budget, budgets
from stepcue.methods import REGISTRY, get_method
from stepcue.methods.base import Method, Request
from stepcue.methods.request import make_request
from stepcue.methods.trials import labelled_spans
from stepcue.models import Model, load_model
from stepcue.readers import ReadOptions
from stepcue.studies.compare.scoring import GRID_S, HOLD_S, method_figures

FORMAT_VERSION = 1


@dataclass(frozen=True)
class _Entrant:
    """A method at one placement, or a fixed model."""

    name: str
    method: Method
    request: Request
    model: Model | None = None


@dataclass(frozen=True)
class _Survey:
    """What a recording offers."""

    dataset: str
    placements: frozenset[str]
    rated: bool  # it counts in accuracy figures


@dataclass
class _Findings:
    rows: dict[str, list[dict[str, Any]]] = field(default_factory=dict)  # by data set
    left_out: list[dict[str, str]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def leave_out(self, entrant: _Entrant, reason: str) -> None:
        where = entrant.request.placement
        self.left_out.append({"name": entrant.name, "placement": where, "reason": reason})


def compare(
    data: Data,
    *,
    methods: Sequence[str] = (),
    models: Sequence[str | Path] = (),
    placement: str | None = None,
    preset: str = "balanced",
    false_cues_per_hour: float | None = None,
    reading: ReadOptions | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Callable[[str], None] = lambda _: None,
) -> dict[str, Any]:
    """Return what `stepcue compare --json` prints. No `methods` means all of them.

    A fold is a person, so all methods meet the same folds. `models` are scored as they are.
    """
    limits = budgets(false_cues_per_hour)
    if preset not in limits:
        raise InputError(f"there is no preset {preset!r}. Choose from {', '.join(limits)}.")
    units = [get_method(name) for name in dict.fromkeys(methods or REGISTRY)]
    fixed = [load_model(model) for model in dict.fromkeys(models)]
    workers: dict[str, Any] = {"jobs": jobs, "scheduler": scheduler}
    sources = gather(data, placement or "shank", reading)
    surveys = run_each(_survey, sources, label="Reading", **workers)
    found = _Findings(warnings=[s.message for s in surveys if isinstance(s, Failure)])
    usable = [(s, v) for s, v in zip(sources, surveys, strict=True) if isinstance(v, _Survey)]
    if not any(survey.rated for _, survey in usable):
        fallback = "none of these recordings has labels from a rater. Add labelled trials."
        raise InputError(fallback if usable or not found.warnings else found.warnings[0])

    worn = {place for _, survey in usable for place in survey.placements}
    for entrant in _entrants(units, fixed, placement, worn):
        where = entrant.request.placement
        suitable = [source for source, survey in usable if where in survey.placements]
        if placement not in (None, where):
            found.leave_out(entrant, f"it is not made for the {placement}.")
        elif not suitable:
            found.leave_out(entrant, f"no labelled recording has a {where} sensor.")
        else:
            progress(f"{entrant.name} on the {where}")
            try:
                _run(entrant, suitable, {preset: limits[preset]}, workers, found)
            except InputError as error:
                # Advice to choose another method or flag is for those who asked for this one.
                found.leave_out(entrant, str(error).split(" Choose ")[0])
    if not found.rows:
        reasons = "".join(f"\n  {item['name']}: {item['reason']}" for item in found.left_out)
        raise InputError(f"no method can run on these recordings.{reasons}")
    return {
        "format_version": FORMAT_VERSION,
        "preset": preset,
        "budget": vars(limits[preset]),
        "grid_s": GRID_S,
        "hold_s": HOLD_S,
        "datasets": {
            name: {
                "recordings": sum(v.rated and v.dataset == name for _, v in usable),
                "methods": rows,
            }
            for name, rows in sorted(found.rows.items())
        },
        "left_out": found.left_out,
        "warnings": list(dict.fromkeys(found.warnings)),
    }


def _survey(source: Readable | Recording) -> _Survey:
    recording = read_labelled(source)
    if not len(labelled_spans(recording)[1]):
        raise InputError(
            f"{recording.name} has no freeze labels. Add a `fog` column, or give --labels."
        )
    placements = frozenset(name.split("_")[0] for name in recording.sensors)
    return _Survey(recording.dataset, placements, not recording.labels_assumed)


def _entrants(
    methods: Sequence[Method], models: Sequence[Model], placement: str | None, worn: set[str]
) -> Iterator[_Entrant]:
    """Yield each method wherever it could be worn, or else once, to be left out with a reason."""
    for method in methods:
        wanted = [where for where in method.placements if placement in (None, where)]
        for where in [w for w in wanted if w in worn] or (wanted or method.placements)[:1]:
            yield _Entrant(method.name, method.at(where), make_request(method, where))
    for model in models:
        yield _Entrant(f"model {model.name}", model.method, model.request, model)


def _run(
    entrant: _Entrant,
    sources: Sources,
    limits: Mapping[str, Budget],
    workers: Mapping[str, Any],
    found: _Findings,
) -> None:
    (preset,), model = limits, entrant.model
    if model:
        model.trigger(preset)
    data = collect_trials(sources, entrant.method, entrant.request, model=model, **workers)
    scored = score_fixed(data, model) if model else cross_validate(data, limits, **workers)
    groups = by_dataset(scored)
    if not groups:
        raise InputError("none of the recordings that it can use has labels from a rater.")
    found.warnings += data.warnings
    for dataset, group in groups.items():
        found.rows.setdefault(dataset, []).append(
            {
                "name": entrant.name,
                "placement": data.request.placement,
                "channels": list(data.request.channels),
                "variant": data.request.variant,
                "citation": data.method.citation,
                "decides_per": "step" if data.method.per_step else "window",
                "validation": "fixed model" if model else "leave-one-person-out",
                "own_threshold": bool(model) or data.method.fixed_threshold is not None,
                "trained_on_this": bool(model and dataset in model.trained_on),
                **method_figures(group, preset),
            }
        )

"""Running each method that the recordings allow, and saying why any other is left out."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from stepcue.api import Data, gather
from stepcue.core.errors import InputError
from stepcue.core.origin import notices
from stepcue.core.parallel import Failure, run_each
from stepcue.core.recording import Recording
from stepcue.evaluation.collect import Readable, Sources, collect_trials, read_labelled
from stepcue.evaluation.folds import cross_validate, people, score_fixed
from stepcue.evaluation.metrics import by_dataset
from stepcue.evaluation.thresholds import Budget, budgets
from stepcue.methods import REGISTRY, get_method
from stepcue.methods.base import Method, Request
from stepcue.methods.request import make_request
from stepcue.methods.trials import labelled_spans
from stepcue.models import Model, load_model
from stepcue.readers import ReadOptions
from stepcue.studies.compare.further import further_trials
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

    name: str
    person: str
    dataset: str
    placements: frozenset[str]
    on_both_legs: frozenset[str]  # of those placements
    rated: bool  # it counts in accuracy figures


_Surveyed = list[tuple[Readable | Recording, _Survey]]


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
    train_on: Data = (),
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
    `train_on` holds further recordings, which each method learns from if it can; none is scored.
    """
    limits = budgets(false_cues_per_hour)
    if preset not in limits:
        raise InputError(f"there is no preset {preset!r}. Choose from {', '.join(limits)}.")
    units = [get_method(name) for name in dict.fromkeys(methods or REGISTRY)]
    fixed = [load_model(model) for model in dict.fromkeys(models)]
    workers: dict[str, Any] = {"jobs": jobs, "scheduler": scheduler}
    found = _Findings()
    usable = _read(gather(data, placement or "shank", reading), workers, found)
    if not any(survey.rated for _, survey in usable):
        fallback = "none of these recordings has labels from a rater. Add labelled trials."
        raise InputError(fallback if usable or not found.warnings else found.warnings[0])

    further = _further(train_on, usable, placement, reading, workers, found)

    worn = {place for _, survey in usable for place in survey.placements}
    for entrant in _entrants(units, fixed, placement, worn):
        where = entrant.request.placement
        suitable = [source for source, survey in usable if where in survey.placements]
        paired = any(where in survey.on_both_legs for _, survey in usable)
        if placement not in (None, where):
            found.leave_out(entrant, f"it is not made for the {placement}.")
        elif not suitable:
            found.leave_out(entrant, f"no labelled recording has a {where} sensor.")
        elif entrant.method.two_legs and not paired:
            reason = f"it needs a sensor on each {where}, and no labelled recording has both."
            found.leave_out(entrant, reason)
        else:
            more = [source for source, survey in further if where in survey.placements]
            progress(f"{entrant.name} on the {where}")
            try:
                _run(entrant, suitable, more, {preset: limits[preset]}, workers, found)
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
        "notices": [str(n) for n in notices((v.name, v.dataset) for _, v in (*usable, *further))],
        "warnings": list(dict.fromkeys(found.warnings)),
    }


def _further(
    data: Data,
    scored: _Surveyed,
    placement: str | None,
    reading: ReadOptions | None,
    workers: Mapping[str, Any],
    found: _Findings,
) -> _Surveyed:
    """Return the recordings to train on as well. One that is also scored is taken once."""
    # Label files that were given for the scored recordings do not belong to these.
    options = replace(reading or ReadOptions(), label_files=(), label_offset_s=0.0, raters=())
    sources = gather(data, placement or "shank", options)
    known = {(survey.person, survey.name) for _, survey in scored}
    return [
        (source, survey)
        for source, survey in _read(sources, workers, found)
        if (survey.person, survey.name) not in known
    ]


def _read(sources: Sources, workers: Mapping[str, Any], found: _Findings) -> _Surveyed:
    surveys = run_each(_survey, sources, label="Reading", **workers) if sources else []
    found.warnings += [s.message for s in surveys if isinstance(s, Failure)]
    return [(s, v) for s, v in zip(sources, surveys, strict=True) if isinstance(v, _Survey)]


def _survey(source: Readable | Recording) -> _Survey:
    recording = read_labelled(source)
    if not len(labelled_spans(recording)[1]):
        raise InputError(
            f"{recording.name} has no freeze labels. Add a `fog` column, or give --labels."
        )
    placements = frozenset(name.split("_")[0] for name in recording.sensors)
    both = frozenset(place for place in placements if len(recording.sensors_at(place)) > 1)
    rated = not recording.labels_assumed
    return _Survey(recording.name, recording.person, recording.dataset, placements, both, rated)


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
    further: Sources,
    limits: Mapping[str, Budget],
    workers: Mapping[str, Any],
    found: _Findings,
) -> None:
    (preset,), model = limits, entrant.model
    if model:
        model.trigger(preset)
    data = collect_trials(sources, entrant.method, entrant.request, model=model, **workers)
    learns = not model and data.method.fixed_threshold is None
    more = further_trials(further, data, **workers) if learns else []
    if model:
        scored = score_fixed(data, model)
    else:
        own = {(trial.person, trial.name) for trial in data.trials}
        everything = replace(data, trials=[*data.trials, *more])
        scored = cross_validate(everything, limits, only=people(data.trials), **workers)
        scored = [item for item in scored if (item.trial.person, item.trial.name) in own]
    learned = [*data.trials, *more] if learns else []
    training = {
        name: len(people([trial for trial in learned if trial.dataset == name]))
        for name in sorted({trial.dataset for trial in learned})
    }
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
                "training_people": training,
                **method_figures(group, preset, limits[preset]),
            }
        )

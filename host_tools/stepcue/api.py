"""Training, evaluating and personalizing from Python, as the commands do."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

from stepcue.core.errors import InputError
from stepcue.core.parallel import Failure, run_each
from stepcue.core.recording import Recording
from stepcue.evaluation.collect import FreezeFree, Readable, collect_trials
from stepcue.evaluation.run import Evaluation, evaluate_method
from stepcue.evaluation.thresholds import budgets
from stepcue.methods import get_method
from stepcue.methods.request import make_request, parse_channels
from stepcue.models import Model, load_model, save_model
from stepcue.models.store import check_destination
from stepcue.readers import Entry, ReadOptions, find_recordings
from stepcue.replaying import choose_model
from stepcue.training.fitting import train_model
from stepcue.training.personalization import personalize_model

Data = str | Path | Recording | Iterable[str | Path | Recording]


def gather(data: Data, placement: str, reading: ReadOptions | None) -> list[Readable | Recording]:
    """Return the recordings given, and those in the files, folders and manifests given."""
    items = [data] if isinstance(data, str | Path | Recording) else list(data)
    paths = [Path(item) for item in items if not isinstance(item, Recording)]
    options = replace(reading or ReadOptions(), placement=placement)
    found = find_recordings(paths, options) if paths else []
    return [*(item for item in items if isinstance(item, Recording)), *found]


def _sources(
    data: Data, freeze_free: Data, placement: str, reading: ReadOptions | None
) -> list[Readable | Recording]:
    """A file in both is taken once, as free of freezing."""
    unlabelled = replace(reading or ReadOptions(), label_files=(), label_offset_s=0.0, raters=())
    free = gather(freeze_free, placement, unlabelled)
    paths = {item.path.resolve() for item in free if isinstance(item, Entry)}
    given = gather(data, placement, reading)
    rest = [
        item for item in given if not (isinstance(item, Entry) and item.path.resolve() in paths)
    ]
    return [*rest, *map(FreezeFree, free)]


def train(
    data: Data,
    out: str | Path | None = None,
    *,
    method: str = "stepcue",
    placement: str | None = None,
    channels: str | None = None,
    variant: str | None = None,
    tune: bool = False,
    params: Mapping[str, str] | None = None,
    offline: bool = False,
    false_cues_per_hour: float | None = None,
    budget_bytes: int | None = None,
    freeze_free: Data = (),
    reading: ReadOptions | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
) -> Model:
    """Fit, export and check a model; write its folder to `out` if that is given.

    `freeze_free` are more recordings, which need no labels since they hold no freeze.
    """
    unit = get_method(method)
    request = make_request(
        unit, placement, parse_channels(channels), variant, tune, params, offline
    )
    limits = budgets(false_cues_per_hour)
    if out is not None:
        check_destination(Path(out))
    sources = _sources(data, freeze_free, request.placement, reading)
    trials = collect_trials(sources, unit, request, jobs=jobs, scheduler=scheduler)
    name = method if out is None else Path(out).resolve().name
    model = train_model(
        name, trials, limits, budget_bytes=budget_bytes, jobs=jobs, scheduler=scheduler
    )
    if out is not None:
        save_model(model, out)
    return replace(model, warnings=tuple(trials.warnings))


def evaluate(
    data: Data,
    *,
    method: str | None = None,
    model: Model | str | Path | None = None,
    placement: str | None = None,
    channels: str | None = None,
    variant: str | None = None,
    tune: bool = False,
    params: Mapping[str, str] | None = None,
    offline: bool = False,
    false_cues_per_hour: float | None = None,
    baseline: bool = True,
    unseen: bool = False,
    freeze_free: Data = (),
    reading: ReadOptions | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
) -> Evaluation:
    """Evaluate a method leave-one-person-out, or score a fixed model.

    `unseen` leaves out the people whom that model was trained on.
    """
    if model is None:
        if unseen:
            raise InputError("--unseen needs --model: a method is always scored on unseen people.")
        fixed = None
        unit = get_method(method or "stepcue")
        request = make_request(
            unit, placement, parse_channels(channels), variant, tune, params, offline
        )
    else:
        if method or channels or variant or tune or params or false_cues_per_hour is not None:
            raise InputError(
                "a fixed model is not trained, so --model does not go with --method, --channels, "
                "--variant, --tune, --param or --false-cues. Leave out one side."
            )
        fixed = load_model(model)
        fixed.check_placement(placement)
        unit, request = fixed.method, replace(fixed.request, offline=offline)
    return evaluate_method(
        # As in replay, a model does not say where an unnamed sensor was worn.
        _sources(
            data, freeze_free, (placement or "shank") if fixed else request.placement, reading
        ),
        unit,
        request,
        model=fixed,
        false_cues_per_hour=false_cues_per_hour,
        baseline=baseline,
        unseen=unseen,
        jobs=jobs,
        scheduler=scheduler,
    )


def personalize(
    data: Data,
    out: str | Path | None = None,
    *,
    model: Model | str | Path | None = None,
    sensor: str | None = None,
    placement: str | None = None,
    reading: ReadOptions | None = None,
) -> Model:
    """Move a model's thresholds to suit the one wearer of these recordings, if that is needed."""
    if out is not None:
        check_destination(Path(out))
    sources = gather(data, placement or "shank", reading)
    results = run_each(lambda s: s if isinstance(s, Recording) else s.read(), sources, jobs=1)
    recordings = [item for item in results if not isinstance(item, Failure)]
    failures = [item.message for item in results if isinstance(item, Failure)]
    if not recordings:
        raise InputError(failures[0] if failures else "no recordings were given.")
    general = choose_model(recordings[0], model, sensor, placement)
    name = f"{general.name}-personal" if out is None else Path(out).resolve().name
    personal = personalize_model(recordings, general, name, sensor)
    if out is not None:
        save_model(personal, out)
    return replace(personal, warnings=(*failures, *personal.warnings))

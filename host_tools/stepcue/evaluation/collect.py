"""Running a method over labelled recordings, to collect their trials."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Protocol

import numpy as np

from stepcue.core.errors import InputError
from stepcue.core.parallel import run_all
from stepcue.core.recording import Recording
from stepcue.datasets import DATASETS
from stepcue.methods.base import Firmware, Method, Request, Trial
from stepcue.methods.copies import varied
from stepcue.methods.playback import play_recording
from stepcue.methods.request import with_channels
from stepcue.methods.trials import labelled_spans, make_trial
from stepcue.models import Model


class Readable(Protocol):
    def read(self) -> Recording: ...


Sources = Sequence[Readable | Recording]


@dataclass(frozen=True)
class FreezeFree:
    """A recording that is known to hold no freeze, and so needs no labels."""

    source: Readable | Recording

    def read(self) -> Recording:
        recording = self.source if isinstance(self.source, Recording) else self.source.read()
        if len(labelled_spans(recording)[0]):
            raise InputError(
                f"{recording.name} is given as free of freezing, but its labels mark a freeze. "
                "Give it as an ordinary path."
            )
        if recording.labels is not None:
            return recording
        return replace(recording, labels=np.broadcast_to(np.int8(0), recording.n_samples))


@dataclass(frozen=True)
class Trials:
    """One method's trials, the extractor that made them, and what was passed over and why."""

    method: Method
    request: Request
    firmware: Firmware
    trials: list[Trial]
    warnings: list[str]


@dataclass(frozen=True)
class Job:
    """A method to run, with a fixed model or without."""

    method: Method
    request: Request
    model: Model | None = None


_Plan = tuple[Request, Firmware]


@dataclass(frozen=True)
class _Played:
    trials: list[Trial]
    warnings: list[str]
    plan: _Plan | None  # None if the recording does not suit the method
    read: bool = True


def collect_trials(
    sources: Sources,
    method: Method,
    request: Request,
    *,
    model: Model | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
) -> Trials:
    """Run the firmware on each leg of each labelled recording, with `model` if one is given.

    Channels and sensors that are left open are those that most recordings have.
    A recording that cannot be used is passed over with a warning, unless none can be used.
    """
    (found,) = collect_together(sources, [Job(method, request, model)], jobs, scheduler)
    if isinstance(found, InputError):
        raise found
    return found


def collect_together(
    sources: Sources, wanted: Sequence[Job], jobs: int = 1, scheduler: str | None = None
) -> list[Trials | InputError]:
    """Do `collect_trials` for several methods on one reading of each file.

    Each recording is played as it would be on its own. Only those that differ from most are
    read again.
    """
    wanted = [replace(job, method=job.method.at(job.request.placement)) for job in wanted]
    run = partial(run_all, jobs=jobs, scheduler=scheduler, label="Features")
    first = run(partial(_play_all, wanted=wanted), list(sources))
    collected: list[Trials | InputError] = []
    for k, job in enumerate(wanted):
        results = [each[k] for each in first]
        plans = [result.plan for result in results if result.plan]
        if plans:
            plan = _most_common(plans)
            odd = [i for i, result in enumerate(results) if result.read and result.plan != plan]
            again = run(partial(_play_all, wanted=[job], plan=plan), [sources[i] for i in odd])
            for i, (result,) in zip(odd, again, strict=True):
                results[i] = result
        trials = [trial for result in results for trial in result.trials]
        warnings = [warning for result in results for warning in result.warnings]
        if trials:
            collected.append(Trials(job.method, *plan, trials, warnings))
        else:
            collected.append(InputError(warnings[0] if warnings else "no recordings were given."))
    return collected


def read_labelled(source: Readable | Recording) -> Recording:
    recording = source if isinstance(source, Recording) else source.read()
    if recording.dataset in DATASETS and DATASETS[recording.dataset].freeze_free:
        return FreezeFree(recording).read()
    if recording.labels is None:
        raise InputError(
            f"{recording.name} has no freeze labels. Add a `fog` column or give --labels; or, if "
            "it holds no freeze, give it to `train` or `evaluate` with --freeze-free."
        )
    return recording


def _plan(recording: Recording, method: Method, request: Request) -> _Plan:
    """Settle the channels and the extractor on one recording, or say why it does not suit."""
    settled = with_channels(method, request, recording)
    firmware = method.firmware(settled, recording)
    method.wirings(recording, settled, firmware)
    return settled, firmware


def _most_common(plans: Sequence[_Plan]) -> _Plan:
    """In a tie, take the plan that asks for least, which more recordings can serve."""
    distinct: list[_Plan] = []
    for plan in plans:
        if plan not in distinct:
            distinct.append(plan)
    return min(distinct, key=lambda p: (-plans.count(p), len(p[0].channels), len(p[1].features)))


def _play_all(
    source: Readable | Recording, wanted: Sequence[Job], plan: _Plan | None = None
) -> list[_Played]:
    try:
        recording = read_labelled(source)
    except InputError as error:
        return [_Played([], [str(error)], None, read=False)] * len(wanted)
    return [_play(recording, job, plan) for job in wanted]


def _play(recording: Recording, job: Job, plan: _Plan | None) -> _Played:
    method, model = job.method, job.model
    try:
        if model:
            plan = job.request, model.firmware
        request, firmware = plan = plan or _plan(recording, method, job.request)
        wirings = method.wirings(recording, request, firmware)
        trials = method.offline_trials(recording, request) if request.offline else []
    except InputError as error:
        return _Played([], [str(error)], plan)
    if not request.offline:
        node, code = (model.node, model.code) if model else (firmware.node, None)
        for wiring in wirings:
            trace = play_recording(recording, wiring, node, model_code=code, features=True)
            trial = make_trial(recording, wiring.sensor, trace)
            trial = replace(trial, paired=wiring.peer_sources is not None)
            if not model and method.wants_copies(request) and len(trial.scored_s):
                trial = replace(
                    trial, copies=tuple(_copies(recording, wiring.sensor, method, plan))
                )
            trials.append(trial)
    notes = [f"{recording.name}: {n.text}" for n in recording.notes if n.kind == "warning"]
    return _Played(trials, notes, plan)


def _copies(recording: Recording, sensor: str, method: Method, plan: _Plan) -> Iterator[Trial]:
    for copy in varied(recording, sensor):
        (wiring,) = method.wirings(copy, *plan)
        yield make_trial(copy, sensor, play_recording(copy, wiring, plan[1].node, features=True))

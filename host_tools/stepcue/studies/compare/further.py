"""Recordings that a method learns from, beside those on which it is scored."""

from dataclasses import dataclass

from stepcue.core.errors import InputError
from stepcue.core.recording import Recording
from stepcue.evaluation.collect import Readable, Sources, Trials, collect_trials, read_labelled
from stepcue.methods.base import Firmware, Method, Request, Trial


@dataclass(frozen=True)
class _Alike:
    """A recording that is refused unless it gives the same features as the scored ones."""

    source: Readable | Recording
    method: Method
    request: Request
    firmware: Firmware

    def read(self) -> Recording:
        recording = read_labelled(self.source)
        if self.method.firmware(self.request, recording) != self.firmware:
            raise InputError(f"{recording.name} has other sensors than the scored recordings.")
        return recording


def further_trials(
    sources: Sources, data: Trials, jobs: int = 1, scheduler: str | None = None
) -> list[Trial]:
    """Return the trials of those sources that suit the method as `data` settled it.

    So further recordings never change a method's sensors or channels, however many they are.
    """
    alike = [_Alike(source, data.method, data.request, data.firmware) for source in sources]
    if not alike:
        return []
    try:
        more = collect_trials(alike, data.method, data.request, jobs=jobs, scheduler=scheduler)
    except InputError:  # none suits it, which the comparison's list of training sets shows
        return []
    return more.trials

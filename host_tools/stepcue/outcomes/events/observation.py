"""What was seen in one recording or log: the events from which every outcome is worked out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from stepcue.board.events import EventLog
from stepcue.core.intervals import Spans, contains, intersect, merge, spans, total, without
from stepcue.core.recording import Note
from stepcue.gait.bouts import with_freezes
from stepcue.outcomes.causes import Cause
from stepcue.outcomes.events.assigned import Assigned

Setting = Literal["trial", "daily"]
DAILY_FROM_S = 3600.0  # a recording this long is taken for daily life


@dataclass(frozen=True)
class Missing:
    """Stands in for what the sensors or the data cannot give. It is never shown as zero."""

    reason: str


Figures = dict[str, float | Missing]


class Cell(NamedTuple):
    """Where a recording stands in a study."""

    person: str
    group: str = ""
    task: str = ""
    condition: str = ""

    @classmethod
    def of(cls, person: str, meta: Mapping[str, str]) -> "Cell":
        return cls(person, *(meta.get(key, "") for key in cls._fields[1:]))


class Rating(NamedTuple):
    """Freezes according to raters, and the time that they rated."""

    episodes: Spans
    rated: Spans


@dataclass(frozen=True)
class Run:
    """What only a node's log tells, of the time from one start of the node to the next."""

    wearer: str
    node: str
    device: str
    leg: str
    number: int  # rises from one run of a device to the next; 0 if the order is not known
    dated_by: str  # as in the log, or "user"
    model: tuple[str, str, str]  # its name, the start of its code's hash, and the preset
    automatic_cues: Spans  # those that the button did not start
    gaps: Mapping[Cause, Spans]
    unlinked: Spans  # cues could not reach a cue device
    peer_started_s: float | None  # when the other leg's node, or a cue device, was switched on
    restarted: bool  # it began with a reset, and not with switching on
    crashed: bool
    ended_flat: bool
    days_overwritten: bool  # whole runs before this one may be gone
    # Kept only of one node of a pair, until its runs are joined with the other's.
    pair_log: EventLog | None = field(default=None, repr=False, compare=False)


class PairRun(NamedTuple):
    name: str
    path: str
    leg: str
    start_s: float
    flat_s: float | None  # when its battery went flat


@dataclass(frozen=True)
class Pair:
    """How the two nodes of a pair shared the time worn."""

    runs: Sequence[PairRun]  # in the order of their starts
    only: Mapping[str, Spans]  # by leg: the other leg's node was off, at fault or not worn
    apart: Spans  # both were worn, and are known to have had no link
    older_losses: int  # of the link, where the logs no longer tell for how long
    by_dates: bool  # nothing but their dates placed some of the runs


@dataclass(frozen=True)
class Observation:
    """Times are seconds from the first sample."""

    name: str
    cell: Cell
    setting: Setting
    duration_s: float
    recorded: Spans
    worn: Spans  # the time that counts: recorded, less the long stretches without any movement
    bouts: Spans | Missing  # of steps alone; `walking` adds their freezes
    episodes: Spans | Missing
    rating: Rating | Missing
    turns: NDArray[np.float64] | Missing  # the columns are named in `turns`
    # The columns are named in `feet`. Where a node has pooled its straight, unfrozen strides, a
    # row holds their means, and then their number and the variance of their pitch.
    strides: NDArray[np.float64] | Missing
    gait: Figures | Missing  # a trial's shank figures, during unfrozen walking
    cues: Spans | Missing
    raters: Mapping[str, Rating] = field(default_factory=dict)
    started: datetime | None = None
    meta: Mapping[str, str] = field(default_factory=dict)
    path: str = ""
    origin: str = ""  # one of `core.origin.NOT_REAL`, if no person produced it
    sensors: Sequence[str] = ()
    rate_hz: float | None = None
    detector: str = ""  # what found `episodes`
    trained_on_it: bool = False  # the detector's training data includes this data set
    bout_sensors: Sequence[str] = ()
    notes: Sequence[Note] = ()
    verdicts: Mapping[str, Spans] = field(default_factory=dict)  # of a node's button, by measure
    assigned: Assigned | None = None  # of a node in trial mode
    caution: str = ""  # on the detector
    run: Run | None = None  # of a node's log
    pair: Pair | None = None  # of the logs of a pair's nodes

    @property
    def first_run(self) -> str:
        """The name by which the user dates it."""
        return self.pair.runs[0].name if self.pair else self.name

    def dated(self, started: datetime) -> "Observation":
        """Return it with the date that the user gave."""
        return replace(self, started=started, run=self.run and replace(self.run, dated_by="user"))

    @cached_property
    def gaps(self) -> Mapping[Cause, Spans]:
        """The time that was not recorded, by cause."""
        if self.run:
            return self.run.gaps
        missing = without(spans([0, self.duration_s]), self.recorded)
        return {Cause.FILE_GAP: missing} if total(missing) > 1e-3 else {}

    @cached_property
    def walking(self) -> Spans | Missing:
        """The bouts, run on through the detected freezes that adjoin them."""
        if isinstance(self.bouts, Missing) or isinstance(self.episodes, Missing):
            return self.bouts
        return with_freezes(self.bouts, self.episodes, self.recorded)

    @cached_property
    def rated_walking(self) -> Spans | Missing:
        if isinstance(self.rating, Missing):
            return self.rating
        if isinstance(self.bouts, Missing):
            return self.bouts
        return with_freezes(self.bouts, self.rating.episodes, self.rating.rated)


@dataclass(frozen=True)
class Part:
    """Some of an observation's time. An event belongs to the part in which it starts."""

    observation: Observation
    within: Spans

    @property
    def duration_s(self) -> float:
        return total(self.within)

    def starting(self, events: NDArray[np.float64]) -> NDArray[np.float64]:
        return events[contains(self.within, events[:, 0])]

    def clipped(self, times: Spans) -> Spans:
        return intersect(times, self.within)


def any_freezes(episodes: Spans | Missing, rating: Rating | Missing) -> Spans:
    """Return the time that the detector or the raters call frozen: it is not ordinary walking."""
    detected = spans([]) if isinstance(episodes, Missing) else episodes
    rated = spans([]) if isinstance(rating, Missing) else rating.episodes
    return merge(np.vstack([detected, rated]), 0)

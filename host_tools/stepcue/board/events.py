"""The event log: what a node saw between one start and the next, as `stepcue pull` writes it."""

import dataclasses
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stepcue.core.errors import InputError
from stepcue.core.files import write_text
from stepcue.core.intervals import merge, spans, without

FORMAT = "stepcue-events"
VERSION = 3
SUFFIX = ".events.json"
# The names in `walk_values`. All but the first are a foot's, over its straight, unfrozen strides.
WALK_VALUES = ("paces", "strides", "speed_m_s", "pitch_deg", "pitch_variance_deg2")

Table = NDArray[np.float64]


def _empty() -> Table:
    return np.zeros((0, 2))


@dataclass(frozen=True)
class Fault:
    time_s: float
    kind: str
    count: int


@dataclass(frozen=True)
class EventLog:
    """Times are seconds since the node started, counted in the IMU's samples.

    Every table has two columns. Those named `_s` hold starts and ends.
    """

    name: str
    rate_hz: int
    node: str = ""  # the name in the node's config
    leg: str = ""  # "left", "right", or empty if the config does not say
    model: str = ""
    method: str = ""
    placement: str = ""
    settings: Mapping[str, Any] = field(default_factory=dict)  # the config's cue section
    started: datetime | None = None  # time 0, in the zone of the PC that set the node's clock
    clock: Table = field(default_factory=_empty)  # a time, and true seconds since `started`
    peer_clock: Table = field(default_factory=_empty)  # a time, and the linked node's
    spans_s: Table = field(default_factory=_empty)  # when the sensor was read and logged
    episodes_s: Table = field(default_factory=_empty)
    cues_s: Table = field(default_factory=_empty)
    manual_s: Table = field(default_factory=_empty)  # cueing started by hand
    presses: Table = field(default_factory=_empty)  # a time, and what the press did: see `records`
    snoozes_s: Table = field(default_factory=_empty)  # automatic cues were withheld
    dozes_s: Table = field(default_factory=_empty)  # the leg rested, and the pipeline with it
    signals: Table = field(default_factory=_empty)  # a time, and 0 for ready or bits of trouble
    battery: Table = field(default_factory=_empty)  # a time, and volts
    assignments: Table = field(default_factory=_empty)  # a time, and a value of `cueing.trial`
    pulses: Table = field(default_factory=_empty)  # a time, and the intensity in percent
    steps_s: Table = field(default_factory=_empty)  # swings of the leg that wears the node
    step_values: Mapping[str, Table] = field(default_factory=dict)  # by name, one value a swing
    decisions: Table = field(default_factory=_empty)  # a time and a score; with raw samples only
    faults: tuple[Fault, ...] = ()
    fault_counts: Mapping[str, int] = field(default_factory=dict)  # includes any whose time is lost
    notes: tuple[str, ...] = ()
    recordings: tuple[Mapping[str, Any], ...] = ()  # the raw files: file, start_s, whole, sha256
    wearer: str = ""  # as given to `flash`
    device: str = ""  # drawn at a board's first `flash`; it tells two nodes of one name apart
    run: int = 0  # rises from one run of a device to the next; 0 if the order is not known
    code_sha256: str = ""  # the start of that in the model's card
    dated_by: str = ""  # what gave `started`: "pc", "clock chip" or "restart"
    ended_s: float = 0.0  # the last moment that the log knows of
    lost_s: Table = field(default_factory=_empty)  # the node ran, but its record is gone
    details_s: Table = field(default_factory=_empty)  # steps, pulses and dozes are still kept
    stills_s: Table = field(default_factory=_empty)  # no movement at all, for 10 minutes or more
    # Runs of swings at most 2.5 s apart, from the middle of the first to that of the last. A long
    # one comes in pieces that touch. Their `paces` are the gaps between their swings.
    walks_s: Table = field(default_factory=_empty)
    walk_values: Mapping[str, Table] = field(default_factory=dict)  # by name; none before version 3
    # In a trial: the time that was followed after the assignments, the swings in it, and a sample
    # of ordinary strides. The values are their "sweep_deg".
    followed_s: Table = field(default_factory=_empty)
    followed_swings_s: Table = field(default_factory=_empty)
    followed_values: Mapping[str, Table] = field(default_factory=dict)
    usual_strides_s: Table = field(default_factory=_empty)
    usual_values: Mapping[str, Table] = field(default_factory=dict)
    # These two are written only where they are true.
    two_legs: bool = False  # the model takes the other leg's messages, so the node is one of a pair
    virtual: bool = False  # it was pulled from a virtual board
    stepcue_version: str = ""  # of the firmware that wrote it

    def wall_time(self, time_s: float) -> datetime | None:
        """Return the date and time of a moment, corrected for the IMU's own rate, if known."""
        if self.started is None:
            return None
        drift = self.clock[:, 1] - self.clock[:, 0]
        correction = np.interp(time_s, self.clock[:, 0], drift) if len(drift) else 0.0
        return self.started + timedelta(seconds=float(time_s + correction))


_TABLES = [item.name for item in dataclasses.fields(EventLog) if item.default_factory is _empty]
_SINCE_VERSION_1 = {"spans_s", "episodes_s", "cues_s", "manual_s", "pulses", "steps_s", "clock"}


def write_event_log(log: EventLog, path: Path) -> None:
    values = {key: value for key, value in dataclasses.asdict(log).items() if value is not False}
    values["started"] = log.started and log.started.isoformat()
    lines = [
        f" {json.dumps(key)}: {json.dumps(value, default=_rounded)}"
        for key, value in {"format": FORMAT, "version": VERSION, **values}.items()
    ]
    write_text(path, "{\n" + ",\n".join(lines) + "\n}\n")


def _rounded(table: Table) -> Any:
    return np.where(np.isfinite(table), table.round(6), np.array(None)).tolist()


def read_event_log(path: Path) -> EventLog:
    try:
        values = json.loads(path.read_text(encoding="utf-8-sig"))
        if values.pop("format") != FORMAT:
            raise ValueError("its format is not " + FORMAT)
        version = values.pop("version")
        if version <= VERSION:
            return _from_json(values)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}. Check the path.") from error
    except (ValueError, TypeError, KeyError, AttributeError) as error:
        raise InputError(
            f"{path} is not a node's event log ({error}). Write it again with `stepcue pull`."
        ) from error
    raise InputError(
        f"{path} is an event log of version {version}, and this stepcue reads up to {VERSION}. "
        "Upgrade stepcue."
    )


def _from_json(values: dict[str, Any]) -> EventLog:
    if lacking := _SINCE_VERSION_1 - values.keys():
        raise KeyError(min(lacking))
    for name in values.keys() & _TABLES:  # version 1 lacks some
        values[name] = np.array(values[name], np.float64).reshape(-1, 2)
    for name in (
        "step_values",
        *(values.keys() & {"walk_values", "followed_values", "usual_values"}),
    ):
        values[name] = {key: np.array(column, np.float64) for key, column in values[name].items()}
    values["started"] = values["started"] and datetime.fromisoformat(values["started"])
    values["faults"] = tuple(Fault(**fault) for fault in values["faults"])
    values["notes"] = tuple(values["notes"])
    values["recordings"] = tuple(values["recordings"])
    log = EventLog(**values)
    return log if "lost_s" in values else _with_its_extent(log)


def _with_its_extent(log: EventLog) -> EventLog:
    """Before version 3, a log only counted its missing blocks. Any of its gaps may be theirs."""
    ended_s = float(max(log.spans_s.max(initial=0), log.clock[:, 0].max(initial=0)))
    whole = spans([0, ended_s])
    lost = without(whole, merge(log.spans_s, 0))
    return dataclasses.replace(
        log,
        dated_by="pc" if log.started else "",
        ended_s=ended_s,
        lost_s=lost if log.fault_counts.get("log_blocks_missing") else _empty(),
        details_s=log.spans_s,
    )

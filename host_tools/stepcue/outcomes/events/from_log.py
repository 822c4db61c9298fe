"""What a node's pulled event log shows of daily life: freezes, bouts, cues, a foot's strides."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from stepcue.board.events import EventLog, read_event_log
from stepcue.core.errors import InputError
from stepcue.core.intervals import Spans, contains, intersect, merge, total
from stepcue.core.recording import Note
from stepcue.gait.bouts import bridged, chain
from stepcue.outcomes.events.assigned import assigned_in
from stepcue.outcomes.events.feet import STEP_VALUES, strides_from
from stepcue.outcomes.events.observation import Cell, Missing, Observation, Setting
from stepcue.readers import Entry
from stepcue_node.log import records

LONGEST_S = 366 * 86400
SAME_FREEZE_S = 5.0  # a beat asked for again this soon after the last is for the same freeze
NEAR_S = 2.0  # a press this near a detected episode belongs to it


def observe_log_file(entry: Entry, setting: Setting | None = None) -> Observation:
    """A log does not know who wore its node: a manifest names the person, or else its folder."""
    seen = observe_log(read_event_log(entry.path), setting)
    return replace(
        seen,
        cell=Cell.of(entry.person or entry.path.resolve().parent.name, entry.meta),
        meta=entry.meta,
        started=entry.options.started or seen.started,
        path=str(entry.path),
    )


def observe_log(log: EventLog, setting: Setting | None = None) -> Observation:
    """A log is daily life unless `setting` says otherwise."""
    _check(log)
    recorded = merge(_true_times(log, log.spans_s), 0)
    if not total(recorded):
        raise InputError(f"the log {log.name} covers no time. See `stepcue status` for faults.")

    def within(times: Spans) -> Spans:
        return intersect(merge(_true_times(log, times), 0), recorded)

    swings = _true_times(log, log.steps_s)
    sensor = "_".join(filter(None, (log.placement or "leg", log.leg[:1])))
    stepless = Missing("the node's method logged no steps")
    faults = [f"the node counted {n} × {kind}" for kind, n in log.fault_counts.items() if n]
    return Observation(
        name=log.name,
        cell=Cell(log.node or log.name),
        setting=setting or "daily",
        duration_s=float(recorded[-1, 1]),
        recorded=recorded,
        worn=recorded,
        bouts=_bouts(swings, recorded) if len(swings) or log.step_values else stepless,
        episodes=within(log.episodes_s),
        rating=Missing("a node's log has no raters' labels"),
        turns=Missing("needs acceleration and rate from the lower back"),
        strides=strides_from(swings[:, 1], log.step_values, recorded)
        if set(STEP_VALUES) <= set(log.step_values)
        else Missing("needs a node on a foot"),
        gait=Missing("needs the raw samples, which a node's event log lacks"),
        cues=within(log.cues_s),
        started=log.wall_time(0),
        sensors=[sensor],
        rate_hz=log.rate_hz,
        detector=f"the log of model {log.model or 'unknown'} on {sensor}",
        bout_sensors=[sensor],
        notes=[Note("warning", text) for text in (*faults, *log.notes)],
        verdicts={key: _true_times(log, times) for key, times in _verdicts(log).items()},
        assigned=assigned_in(log),
    )


def _verdicts(log: EventLog) -> dict[str, Spans]:
    """Return what the wearer's presses say of the detector. A long press starts the beat too."""
    pressed_s, kinds = log.presses.T
    long_s = pressed_s[np.isin(kinds, (records.DISMISSED, records.SNOOZED))]
    asked = merge(log.manual_s[~np.isin(log.manual_s[:, 0], long_s)], SAME_FREEZE_S)
    near = merge(log.episodes_s + np.array([-NEAR_S, NEAR_S]), 0)
    return {
        "cues_dismissed": np.repeat(pressed_s[kinds == records.DISMISSED, None], 2, axis=1),
        "button_freezes": asked,
        "button_freezes_missed": asked[~contains(near, asked[:, 0])],
    }


def _check(log: EventLog) -> None:
    tables = (log.spans_s, log.episodes_s, log.cues_s, log.steps_s, log.manual_s)
    if (
        not all(np.isfinite(t).all() and (np.diff(t) >= 0).all() for t in tables)
        or not np.isfinite(log.clock).all()
        or np.abs(log.spans_s).max(initial=0) > LONGEST_S
        or any(len(values) != len(log.steps_s) for values in log.step_values.values())
    ):
        raise InputError(f"the log {log.name} is damaged. Write it again with `stepcue pull`.")


def _true_times(log: EventLog, times_s: Spans) -> Spans:
    """The IMU's own rate can be off by a percent, which is a quarter of an hour a day."""
    if not len(log.clock):
        return times_s
    drift = log.clock[:, 1] - log.clock[:, 0]
    corrected: Spans = times_s + np.interp(times_s, log.clock[:, 0], drift - drift[0])
    return corrected


def _bouts(swings: NDArray[np.float64], recorded: Spans) -> Spans:
    middles = np.sort(swings.mean(axis=1))
    stretches = np.split(middles, np.searchsorted(middles, recorded[1:, 0]))
    found = [chain(times, 1).clip(*span) for times, span in zip(stretches, recorded, strict=True)]
    return bridged(np.vstack(found), recorded)

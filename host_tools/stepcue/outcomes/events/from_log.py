"""What a node's pulled event log shows of daily life: freezes, bouts, cues, a foot's strides."""

from dataclasses import replace

import numpy as np

from stepcue.board.events import EventLog, read_event_log
from stepcue.board.presses import beats_asked
from stepcue.core.errors import InputError
from stepcue.core.intervals import Spans, contains, intersect, merge, widen
from stepcue.core.origin import VIRTUAL
from stepcue.outcomes.events.assigned import assigned_in
from stepcue.outcomes.events.log_faults import fault_notes
from stepcue.outcomes.events.log_time import RunTime
from stepcue.outcomes.events.log_walks import bouts_in, strides_in
from stepcue.outcomes.events.observation import Cell, Missing, Observation, Run, Setting
from stepcue.readers import Entry
from stepcue_node.log import records

LONGEST_S = 366 * 86400
SAME_FREEZE_S = 5.0  # a beat asked for again this soon after the last is for the same freeze
NEAR_S = 2.0  # a press this near a detected episode belongs to it
_SAME_MOMENT_S = 0.1


class CueDeviceLogError(InputError):
    """A cue device's own log has no outcomes, and nothing is wrong with it."""


def observe_log_file(entry: Entry, setting: Setting | None = None) -> Observation:
    """A manifest names the person, or else the log's wearer, or else its folder."""
    seen = observe_log(read_event_log(entry.path), setting)
    assert seen.run
    person = entry.person or seen.run.wearer or entry.path.resolve().parent.name
    seen = replace(seen, cell=Cell.of(person, entry.meta), meta=entry.meta, path=str(entry.path))
    return seen.dated(entry.options.started) if entry.options.started else seen


def observe_log(log: EventLog, setting: Setting | None = None) -> Observation:
    """A log is daily life unless `setting` says otherwise."""
    if not log.model and not len(log.spans_s):
        raise CueDeviceLogError(f"the log {log.name} is a cue device's, and covers no time.")
    _check(log)
    time = RunTime(log)
    if not time.duration_s and setting == "trial":
        raise InputError(f"the log {log.name} covers no time. See `stepcue status` for faults.")
    recorded, bouts = time.recorded, bouts_in(time)
    episodes, cues = (intersect(time.spans(t), recorded) for t in (log.episodes_s, log.cues_s))
    by_hand = widen(time.spans(log.manual_s), _SAME_MOMENT_S)
    active = episodes if isinstance(bouts, Missing) else merge(np.vstack([bouts, episodes]), 0)
    sensor = "_".join(filter(None, (log.placement or "leg", log.leg[:1])))
    return Observation(
        name=log.name,
        cell=Cell(log.wearer or log.node or log.name),
        setting=setting or "daily",
        duration_s=time.duration_s,
        recorded=recorded,
        worn=time.worn(active),
        bouts=bouts,
        episodes=episodes,
        rating=Missing("a node's log has no raters' labels"),
        turns=Missing("needs acceleration and rate from the lower back"),
        strides=strides_in(time, bouts),
        gait=Missing("needs the raw samples, which a node's event log lacks"),
        cues=cues,
        started=log.wall_time(0),
        origin=VIRTUAL if log.virtual else "",
        sensors=[sensor],
        rate_hz=log.rate_hz,
        detector=f"the log of model {log.model or 'unknown'} on {sensor}",
        bout_sensors=[sensor],
        notes=fault_notes(log),
        verdicts={key: time.true(times) for key, times in _verdicts(log).items()},
        assigned=assigned_in(log),
        run=Run(
            wearer=log.wearer,
            node=log.node,
            device=log.device,
            leg=log.leg,
            number=log.run,
            dated_by=log.dated_by,
            model=(
                log.model or "the model",
                log.code_sha256,
                str(log.settings.get("preset", "balanced")),
            ),
            automatic_cues=cues[~contains(by_hand, cues[:, 0])],
            gaps=time.gaps(),
            unlinked=time.unlinked(),
            peer_started_s=next((own - peer for own, peer in log.peer_clock.tolist()), None),
            restarted=bool(log.fault_counts.get("watchdog_resets")),
            crashed=bool(log.fault_counts.get("crashes")),
            ended_flat=time.ended_flat(),
            days_overwritten=bool(log.fault_counts.get("log_days_overwritten")),
            pair_log=log if log.two_legs else None,
        ),
    )


def _verdicts(log: EventLog) -> dict[str, Spans]:
    """Return what the wearer's presses say of the detector."""
    pressed_s, kinds = log.presses.T
    asked = merge(beats_asked(log), SAME_FREEZE_S)
    near = merge(log.episodes_s + np.array([-NEAR_S, NEAR_S]), 0)
    return {
        "cues_dismissed": np.repeat(pressed_s[kinds == records.DISMISSED, None], 2, axis=1),
        "button_freezes": asked,
        "button_freezes_missed": asked[~contains(near, asked[:, 0])],
    }


def _check(log: EventLog) -> None:
    tables = (log.spans_s, log.episodes_s, log.cues_s, log.steps_s, log.manual_s)
    times = (*tables, log.lost_s, log.details_s, log.stills_s, log.dozes_s, log.walks_s)
    moments = (log.clock, log.peer_clock, log.signals, log.presses)
    numbers = (*times, *moments, *log.walk_values.values())
    texts = (log.name, log.wearer, log.node, log.device, log.leg, log.model, log.code_sha256)
    if (
        not all(np.isfinite(table).all() for table in numbers)
        or any((np.diff(t) < 0).any() or np.abs(t).max(initial=0) > LONGEST_S for t in times)
        or np.abs(log.clock).max(initial=0) > LONGEST_S
        or not all(isinstance(text, str) for text in texts)
        or not (isinstance(log.run, int) and isinstance(log.ended_s, int | float))
        or not 0 <= log.ended_s <= LONGEST_S
        or any(len(values) != len(log.steps_s) for values in log.step_values.values())
        or any(values.shape != (len(log.walks_s),) for values in log.walk_values.values())
        or (log.walk_values and "paces" not in log.walk_values)
    ):
        raise InputError(f"the log {log.name} is damaged. Write it again with `stepcue pull`.")

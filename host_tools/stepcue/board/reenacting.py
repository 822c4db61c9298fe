"""What a pulled recording lacks to replay to its node's own pulses: the event log has it."""

import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from stepcue.board.events import SUFFIX, EventLog, read_event_log
from stepcue.core.errors import InputError
from stepcue.core.intervals import contains, merge
from stepcue_node.cueing import policy
from stepcue_node.cueing.trial import AGAIN, ARM_MASK
from stepcue_sim.replay import Press, Surroundings


class AsLogged(NamedTuple):
    """The arguments of `replay` that are named alike."""

    cue: dict[str, Any]
    surroundings: Surroundings


def as_logged(log: EventLog, start_s: float = 0.0) -> AsLogged:
    """Return the node's cue settings, presses and assignments, for its samples from `start_s`."""
    cue = policy.check({key: log.settings[key] for key in log.settings if key != "preset"})
    manual_s, snoozes_s = merge(log.manual_s, 0), merge(log.snoozes_s, 0)
    edges_s = np.union1d(manual_s, snoozes_s)
    states = zip(edges_s, contains(manual_s, edges_s), contains(snoozes_s, edges_s), strict=True)
    values = [int(value) for time_s, value in log.assignments if time_s >= start_s]
    if any(value & ARM_MASK >= len(cue["trial"]) for value in values):
        raise ValueError("it names an arm that its trial lacks")
    return AsLogged(
        cue,
        Surroundings(
            [Press(float(time_s) - start_s, bool(on), bool(off)) for time_s, on, off in states],
            [value for value in values if not value & AGAIN],
        ),
    )


def beside(recording: Path) -> tuple[Path, AsLogged] | None:
    """Find the event log that `pull` wrote with a recording, if it is still in that folder."""
    named = re.fullmatch(r"(.+)-\d{5,}s\.csv", recording.name)
    if not named or not (path := recording.with_name(named[1] + SUFFIX)).is_file():
        return None
    log = read_event_log(path)
    try:
        starts_s = [item["start_s"] for item in log.recordings if item["file"] == recording.name]
        return (path, as_logged(log, starts_s[0])) if starts_s else None
    except (ValueError, TypeError, KeyError, OverflowError) as error:
        raise InputError(f"{path} is damaged ({error}). Pull it again.") from error

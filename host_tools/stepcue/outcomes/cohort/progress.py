"""How far a wearer's cue trial has come, and which freezes fall within its planned size."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from stepcue.outcomes.events.assigned import HORIZON_S, Assigned, Freeze, freezes_in

BEYOND = "the planned number had been reached"
HOURS_A_DAY = 12  # of wear, where hours are given as days

_FOLLOWED_S = HORIZON_S + 6  # by then, the strides that end a freeze have shown


class Progress(NamedTuple):
    planned: int  # or 0, for no plan
    assigned: int
    running: bool  # a verdict now could still change
    hours: float  # worn so far
    replanned: bool  # a later log names another size

    @property
    def remaining(self) -> int:
        return max(0, self.planned - self.assigned)


def within_plan(logs: Sequence[Assigned], hours: float) -> tuple[Progress, list[list[Freeze]]]:
    """Return one wearer's progress, and each log's freezes with those past the plan left out.

    The first plan stands, since a later one may have been chosen with the results in view.
    Nothing that the node logs after the planned freezes has a say in them.
    """
    logs = _in_order(logs)
    plans = [each.planned for each in logs if each.freezes] or [logs[-1].planned]
    planned, count, running = plans[0], 0, plans[0] > 0
    by_log = []
    for each in logs:
        freezes, room = list(each.freezes), max(0, planned - count)
        if 0 < room <= len(freezes):
            freezes = freezes_in(each.log, len(each.arms), freezes[room - 1].start_s)
            last = freezes[room - 1]
            open_ended = each.log.spans_s.max(initial=0) < last.start_s + _FOLLOWED_S
            running = last.cut_short and bool(open_ended) and each is logs[-1]
        if planned:
            freezes[room:] = [replace(freeze, left_out=BEYOND) for freeze in freezes[room:]]
        count += len(freezes)
        by_log.append(freezes)
    return Progress(planned, count, running, hours, len(set(plans)) > 1), by_log


def _in_order(logs: Sequence[Assigned]) -> list[Assigned]:
    """A device's runs keep their order. One with no date stands just before its next dated one."""
    by_run = sorted(logs, key=lambda each: (each.log.device, each.log.run, each.log.name))
    dates = [each.log.started.timestamp() if each.log.started else math.inf for each in by_run]
    for index in reversed(range(len(by_run) - 1)):
        log, later = by_run[index].log, by_run[index + 1].log
        if log.run and log.device == later.device:
            dates[index] = min(dates[index], dates[index + 1])
    return [by_run[index] for index in sorted(range(len(by_run)), key=dates.__getitem__)]

"""Where in time one person's recordings lie, and who accounts for each moment."""

import math
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stepcue.core.intervals import Spans, contains, merge, spans, total, without
from stepcue.outcomes.causes import LOST, Cause
from stepcue.outcomes.events.from_log import NEAR_S, SAME_FREEZE_S
from stepcue.outcomes.events.observation import Missing, Observation

DAY_S = 86400
EPOCH = datetime(2000, 1, 1)
_RESTART_S = 900.0  # a longer time between two runs is no restart
_FLAT_S = 7 * DAY_S  # a node that stayed flat for longer was put away


class Placed(NamedTuple):
    """The two times of its first sample differ where a PC's zone changed between recordings."""

    seen: Observation
    true_s: float  # on one clock for all, which tells what overlaps
    local_s: float  # on the wearer's clock, since EPOCH, which tells the day and the hour

    @property
    def end_s(self) -> float:
        return self.true_s + self.seen.duration_s


class Ledger:
    """Gives each moment to the first that claims it."""

    def __init__(self) -> None:
        self._taken = spans([])

    def claim(self, placed: Placed, times: Spans) -> Spans:
        """Take and return what is free of `times`, which count from the recording's start."""
        free = without(times, self._taken - placed.true_s)
        free = free[np.diff(free)[:, 0] > 1e-3]
        self._taken = merge(np.vstack([self._taken, free + placed.true_s]), 0)
        return free


def place_dated(observations: Sequence[Observation]) -> list[Placed]:
    """A date without a zone is taken to be in that of the nearest date with one."""
    dated = [(seen, seen.started) for seen in observations if seen.started]
    zoned = [(_local_s(when), when.utcoffset() or timedelta()) for _, when in dated if when.tzinfo]

    def placed(seen: Observation, when: datetime) -> Placed:
        local_s = _local_s(when)
        _, nearest = min(zoned, key=lambda z: abs(z[0] - local_s), default=(0, timedelta()))
        zone = (when.utcoffset() or timedelta()) if when.tzinfo else nearest
        return Placed(seen, local_s - zone.total_seconds(), local_s)

    return sorted((placed(*pair) for pair in dated), key=lambda each: each.true_s)


def place(observations: Sequence[Observation]) -> list[Placed]:
    """Those without a date come last, in their order, each from the midnight of a spare day."""
    placed = place_dated(observations)
    day = max((math.ceil(each.end_s / DAY_S) + 2 for each in placed), default=0)  # past any zone
    firsts: dict[object, int] = {}
    undated = [seen for seen in observations if not seen.started]
    for seen in sorted(undated, key=lambda s: (s.run.device, s.run.number) if s.run else ("", 0)):
        first = firsts.setdefault(seen.name if seen.run else id(seen), day)  # a run pulled twice
        placed.append(Placed(seen, first * DAY_S, first * DAY_S))
        day = max(day, first + max(1, math.ceil(seen.duration_s / DAY_S)))
    return placed


def neighbours(
    seen: Observation, observations: Sequence[Observation]
) -> tuple[Observation | None, Observation | None]:
    """Return the dated runs of the same device just before and after one, as far as is known."""
    if not (run := seen.run) or not run.number:
        return None, None
    own = {
        other.run.number: other
        for other in observations
        if other.started and other.run and other.run.number and other.run.device == run.device
    }
    before = max((number for number in own if number < run.number), default=0)
    after = min((number for number in own if number > run.number), default=0)
    return own.get(before), own.get(after)


def unworn(placed: Sequence[Placed], ledger: Ledger) -> Iterator[tuple[Cause, Spans]]:
    """Yield, on the wearer's clock, the time that no recording has claimed as worn."""
    claims = [(p, c, p.seen.gaps[c]) for c in LOST for p in placed if c in p.seen.gaps]
    claims += [(p, Cause.NOT_WORN, p.seen.recorded) for p in placed]
    for each, cause, times in [*claims, *_between_runs(placed)]:
        if total(free := ledger.claim(each, times)):
            yield cause, free + each.local_s


def presses(placed: Sequence[Placed]) -> dict[str, NDArray[np.float64]]:
    """Return when each kind of press began, on the wearer's clock.

    A press counts on either leg, and also while the sensor fails. One that two nodes logged
    counts once, and is not missed if either detected its freeze.
    """
    found: dict[str, list[NDArray[np.float64]]] = {}
    for index, each in enumerate(placed):
        for key, times in each.seen.verdicts.items():
            near = [_near(p, p.seen.verdicts.get(key), SAME_FREEZE_S) for p in placed[:index]]
            if key == "button_freezes_missed":
                near += [_near(p, p.seen.episodes, NEAR_S) for p in placed if p is not each]
            known = contains(merge(np.vstack([spans([]), *near]), 0), times[:, 0] + each.true_s)
            found.setdefault(key, []).append(times[~known, 0] + each.local_s)
    return {key: np.sort(np.concatenate(times)) for key, times in found.items()}


def _near(placed: Placed, times: Spans | Missing | None, by_s: float) -> Spans:
    if not isinstance(times, np.ndarray):
        return spans([])
    return spans(times + placed.true_s + np.array([-by_s, by_s]))


def _between_runs(placed: Sequence[Placed]) -> Iterator[tuple[Placed, Cause, Spans]]:
    """Yield the time from the end of each dated run to the start of the next."""
    observations = [each.seen for each in placed]
    runs = [each for each in placed if each.seen.run and each.seen.started]
    undated = [
        neighbours(seen, observations) for seen in observations if seen.run and not seen.started
    ]
    for index, after in enumerate(runs[1:], 1):
        before = max(runs[:index], key=lambda each: each.end_s)
        assert before.seen.run and after.seen.run
        if (length_s := after.true_s - before.end_s) <= 0:
            continue
        if any(not (a or b) or a is before.seen or b is after.seen for a, b in undated):
            cause = Cause.OFF_OR_UNDATED
        elif before.seen.run.ended_flat and length_s <= _FLAT_S:
            cause = Cause.FLAT_BATTERY
        elif (before.seen.run.crashed or after.seen.run.restarted) and length_s <= _RESTART_S:
            cause = Cause.RESTART
        else:
            cause = Cause.SWITCHED_OFF
        yield before, cause, spans([0, length_s]) + before.seen.duration_s


def _local_s(when: datetime) -> float:
    return (when.replace(tzinfo=None) - EPOCH).total_seconds()

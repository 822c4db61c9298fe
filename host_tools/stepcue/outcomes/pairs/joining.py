"""One observation from the runs of a pair, in which whatever both nodes logged counts once."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import timedelta

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stepcue.board.presses import beats_asked
from stepcue.core.intervals import Spans, contains, intersect, merge, overlap, spans, widen, without
from stepcue.outcomes.causes import LOST, Cause
from stepcue.outcomes.events.from_log import NEAR_S, SAME_FREEZE_S
from stepcue.outcomes.events.observation import Missing, Observation, Pair, PairRun
from stepcue.outcomes.pairs.grouping import EXACT_S, Group, group
from stepcue.outcomes.pairs.matching import Half

LEGS = ("left", "right")
_SUREST_DATE = ("user", "pc", "clock chip")
_NOTE_GAP_S = 25.0  # linked nodes note each other's time about every 10 s
_PARTING_S = 10.0  # a link that is lost this near to a run's end is lost by that

Of = Callable[[Half], Spans | Missing]


def is_half(seen: Observation) -> bool:
    """Say whether it is a run of one node of a pair, and has yet to be joined."""
    return bool(seen.run and seen.run.pair_log and seen.run.leg in LEGS and not seen.assigned)


def join_pairs(observations: Sequence[Observation]) -> list[Observation]:
    """Put one observation in the place of the runs that a pair's nodes made together."""
    cells: dict[object, dict[str, Observation]] = defaultdict(dict)
    for seen in sorted(filter(is_half, observations), key=lambda seen: seen.duration_s):
        cells[seen.cell, seen.setting][seen.name] = seen  # of a run pulled twice, the fuller copy
    joined: dict[int, Observation] = {}
    for runs in cells.values():
        for each in group(list(map(Half, runs.values()))):
            joined[id(each.members[0].half.seen)] = _Joiner(each).observation()
    return [
        joined.get(id(seen), seen)
        for seen in observations
        if id(seen) in joined or not is_half(seen)
    ]


class _Joiner:
    """All times are seconds since the first of the runs started."""

    def __init__(self, runs: Group) -> None:
        self._members, self._slack_s = runs
        self._halves = [member.half for member in self._members]
        self._worn = {leg: self._all(lambda half: half.seen.worn, leg) for leg in LEGS}

    def observation(self) -> Observation:
        halves, first = self._halves, self._halves[0]
        leader = next((half for half in halves if half.run.leg == LEGS[0]), first)
        last = max(self._members, key=lambda member: member.extent[1])
        if len(halves) == 1:
            return replace(first.seen, run=replace(first.run, pair_log=None), pair=self._pair())
        recorded = self._all(lambda half: half.seen.recorded)
        exact = self._slack_s <= EXACT_S
        episodes = self._once(lambda half: half.seen.episodes, widest=exact)
        cues = self._once(lambda half: half.seen.cues, widest=exact)
        automatic_s = self._rows(lambda half: half.run.automatic_cues)[:, 0]
        sensors = sorted({name for half in halves for name in half.seen.sensors})
        dater, at = min(self._members, key=lambda member: _doubt_of_date(member.half))
        stepless = all(isinstance(half.seen.bouts, Missing) for half in halves)
        return replace(
            leader.seen,
            name=f"{first.seen.name} (pair)",
            duration_s=last.extent[1],
            recorded=recorded,
            worn=self._all(lambda half: half.seen.worn),
            bouts=leader.seen.bouts if stepless else self._once(lambda half: half.seen.bouts),
            episodes=episodes,
            strides=self._strides(leader),
            cues=cues,
            started=dater.seen.started and dater.seen.started - timedelta(seconds=at.offset_s),
            origin=max(half.seen.origin for half in halves),
            sensors=sensors,
            detector=f"the log of model {leader.log.model} on {' and '.join(sensors)}",
            bout_sensors=sensors,
            notes=[
                replace(note, text=f"on the {half.run.leg} leg, {note.text}")
                for half in halves
                for note in half.seen.notes
            ],
            verdicts=self._verdicts(episodes),
            pair=self._pair(),
            run=replace(
                leader.run,
                leg="",
                dated_by=dater.run.dated_by,
                automatic_cues=cues[np.isin(cues[:, 0], automatic_s)],
                gaps=self._gaps(recorded),
                unlinked=self._all(lambda half: half.run.unlinked),
                restarted=first.run.restarted,
                crashed=last.half.run.crashed,
                ended_flat=last.half.run.ended_flat,
                days_overwritten=any(half.run.days_overwritten for half in halves),
                pair_log=None,
            ),
        )

    def _rows(self, of: Of, leg: str = "") -> Spans:
        found = ((at, of(half)) for half, at in self._members if leg in ("", half.run.leg))
        return np.vstack([spans([]), *(at(t) for at, t in found if not isinstance(t, Missing))])

    def _all(self, of: Of, leg: str = "") -> Spans:
        return merge(self._rows(of, leg), 0)

    def _once(self, of: Of, widest: bool = False) -> Spans:
        """Take the left node's events, and those of the right one that the left one lacks.

        With `widest`, an event that both have lasts for as long as either says.
        """
        left, right = (self._all(of, leg) for leg in LEGS)
        twice = _within(right, self._worn[LEGS[0]])
        twice &= overlap(right, widen(left, self._slack_s)) > 0
        if widest:
            twice &= overlap(right, left) <= 0
        return merge(np.vstack([left, right[~twice]]), 0)

    def _verdicts(self, episodes: Spans) -> dict[str, Spans]:
        """The right node joins in the beat of a gesture on the left, but never logs that press."""

        def once(key: str, near_s: float) -> Spans:
            left, right = (self._rows(lambda half: half.seen.verdicts[key], leg) for leg in LEGS)
            known = widen(merge(left, 0), max(near_s, self._slack_s))
            return np.vstack([left, right[~contains(known, right[:, 0])]])

        asked = merge(once("button_freezes", SAME_FREEZE_S), SAME_FREEZE_S)
        asked = asked[~_within(asked, widen(self._all(_gestures), self._slack_s))]
        dismissed = once("cues_dismissed", 0)
        return {
            "cues_dismissed": dismissed[np.argsort(dismissed[:, 0])],
            "button_freezes": asked,
            "button_freezes_missed": asked[~contains(widen(episodes, NEAR_S), asked[:, 0])],
        }

    def _strides(self, leader: Half) -> NDArray[np.float64] | Missing:
        """Take the right foot's only while the left one was not worn."""
        if isinstance(first := leader.seen.strides, Missing):
            return first
        tables = []
        for half, at in self._members:
            own = half.seen.strides
            if not isinstance(own, Missing) and own.shape[1] == first.shape[1]:
                own = np.column_stack([at(own[:, :2]), own[:, 2:]])
                twice = contains(self._worn[LEGS[0]], own[:, 0]) & (half.run.leg != LEGS[0])
                tables.append(own[~twice])
        table = np.vstack(tables)
        return table[np.argsort(table[:, 0])]

    def _gaps(self, recorded: Spans) -> dict[Cause, Spans]:
        """Only time that neither node recorded is a gap."""
        found, taken = {}, recorded
        for cause in LOST:
            lacking = self._all(lambda half: half.run.gaps.get(cause, spans([])))  # noqa: B023
            if len(times := without(lacking, taken)):
                found[cause], taken = times, merge(np.vstack([taken, times]), 0)
        return found

    def _pair(self) -> Pair:
        left, right = self._worn.values()
        both = intersect(left, right)
        told = self._all(lambda half: half.time.spans(half.log.details_s))
        noted = self._all(lambda half: _moments(half, half.log.peer_clock[:, 0]))
        moving = intersect(*(self._all(lambda half: half.awake, leg) for leg in LEGS))
        silent = without(intersect(intersect(both, moving), told), merge(noted, _NOTE_GAP_S))
        untold = without(both, widen(spans(np.repeat(both.ravel(), 2)), _PARTING_S))
        untold = without(untold, told)
        losses = (contains(untold, self._rows(_losses, leg)[:, 0]).sum() for leg in LEGS)
        return Pair(
            runs=[
                PairRun(
                    half.seen.name,
                    half.seen.path,
                    half.run.leg,
                    round(at.offset_s, 3),
                    float(at(half.seen.recorded).max(initial=0)) if half.run.ended_flat else None,
                )
                for half, at in self._members
            ],
            only={LEGS[0]: without(left, right), LEGS[1]: without(right, left)},
            apart=silent[np.diff(silent)[:, 0] > _NOTE_GAP_S],
            older_losses=int(max(losses)),
            by_dates=self._slack_s > EXACT_S,
        )


def _doubt_of_date(half: Half) -> tuple[bool, int]:
    how = half.run.dated_by
    return not half.seen.started, (*_SUREST_DATE, how).index(how)


def _within(events: Spans, times: Spans) -> NDArray[np.bool_]:
    whole = overlap(events, times) >= np.diff(events)[:, 0] - 1e-3
    return whole & contains(times, events[:, 0])


def _moments(half: Half, times_s: ArrayLike) -> Spans:
    return half.time.true(spans(np.repeat(times_s, 2)))


def _gestures(half: Half) -> Spans:
    """Return the brief beats that began a dismissal or a snooze, which nobody asked for."""
    beats = half.log.manual_s
    return half.time.true(beats[~np.isin(beats[:, 0], beats_asked(half.log)[:, 0])])


def _losses(half: Half) -> Spans:
    return _moments(half, [fault.time_s for fault in half.log.faults if fault.kind == "peer_lost"])

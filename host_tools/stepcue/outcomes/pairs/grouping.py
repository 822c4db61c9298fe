"""Which runs of a pair's two nodes hang together in time, and where each lies among the others."""

from collections.abc import Iterator, Sequence
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from stepcue.outcomes.pairs.matching import Half, Line, match
from stepcue.outcomes.placing import place_dated

# How far a run's place may be out, by what placed it.
EXACT_S = 2.0
_BY_CLOCKS_S = 15.0
_BY_GUESS_S = 900.0
_CLOCKS = ("pc", "clock chip")
_OVERLAP_S = 10.0  # two runs on one leg cannot share more than this


class Member(NamedTuple):
    half: Half
    at: Line  # from its own time to the group's

    @property
    def extent(self) -> tuple[float, float]:
        start_s, end_s = self.at(np.array([0, self.half.seen.duration_s])).tolist()
        return start_s, end_s


class Group(NamedTuple):
    """The members are in the order of their starts, and the first starts at 0."""

    members: list[Member]
    slack_s: float = EXACT_S


def group(halves: Sequence[Half]) -> list[Group]:
    """Take the surest links first. One that contradicts them is a coincidence."""
    groups = {half: Group([Member(half, Line())]) for half in halves}
    for left, right, line, slack_s in _links(halves):
        ours, theirs = groups[left], groups[right]
        if ours is theirs:
            continue
        across = dict(ours.members)[left].after(line).after(dict(theirs.members)[right].inverse())
        members = ours.members + [Member(half, across.after(at)) for half, at in theirs.members]
        members.sort(key=lambda member: member.extent)
        if all(_may_precede(*two) for two in combinations(members, 2)):
            back = members[0].at.inverse()
            members = [Member(half, back.after(at)) for half, at in members]
            joined = Group(members, max(slack_s, ours.slack_s, theirs.slack_s))
            groups |= {member.half: joined for member in members}
    return list({id(each): each for each in groups.values()}.values())


def _links(halves: Sequence[Half]) -> Iterator[tuple[Half, Half, Line, float]]:
    """Yield a left run, a right run, the line from the right one's time, and its slack."""
    starts_s = {id(each.seen): each.true_s for each in place_dated([h.seen for h in halves])}
    shown, dated = [], []
    sides = ([half for half in halves if half.run.leg == leg] for leg in ("left", "right"))
    for left, right in product(*sides):
        if left.seen.started and right.seen.started:
            later_s = starts_s[id(right.seen)] - starts_s[id(left.seen)]
            apart_s = max(later_s - left.seen.duration_s, -later_s - right.seen.duration_s)
            if apart_s > _BY_GUESS_S:
                continue
            if apart_s < 0:
                timed = left.run.dated_by in _CLOCKS and right.run.dated_by in _CLOCKS
                dated.append((left, right, Line(later_s), _BY_CLOCKS_S if timed else _BY_GUESS_S))
        if found := match(left, right):
            shown.append((found, left, right))
    for found, left, right in sorted(shown, key=lambda link: link[0], reverse=True):
        yield left, right, found.line, EXACT_S
    yield from sorted(dated, key=lambda link: link[3])


def _may_precede(first: Member, second: Member) -> bool:
    a, b = first.half.run, second.half.run
    if a.leg != b.leg:
        return True
    in_order = a.device != b.device or not b.number or a.number <= b.number
    return in_order and first.extent[1] - second.extent[0] < _OVERLAP_S

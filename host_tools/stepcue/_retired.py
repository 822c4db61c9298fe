"""Released functions that the project no longer uses, written over what replaced them.

They are reached only by their old paths: see `_moved`.
"""

from collections.abc import Iterable
from typing import Any

from numpy.typing import NDArray

from stepcue.core import intervals

Ranges = list[tuple[int, int]]


def true_ranges(flags: NDArray[Any], first: int = 0) -> Ranges:
    return intervals.whole(intervals.where(flags) + first)


def merged(ranges: Iterable[tuple[int, int]]) -> Ranges:
    return intervals.whole(intervals.merge([(a, b) for a, b in ranges if b > a], 0))


def complement(ranges: Iterable[tuple[int, int]], length: int) -> Ranges:
    removed = intervals.spans(merged(ranges))
    return intervals.whole(intervals.without(intervals.spans([0, length]), removed))


def total(ranges: Iterable[tuple[int, int]]) -> int:
    return int(intervals.total(intervals.spans(list(ranges))))

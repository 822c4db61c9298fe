"""Comparing two arms that were drawn at random within blocks."""

import itertools
import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import stats

Floats = NDArray[np.float64]

ALPHA = 0.05
POWER = 0.8
DRAWS = 9_999  # with no more possible assignments than this, every one is tried


class Block(NamedTuple):
    first: Sequence[float]
    second: Sequence[float]


class Effect(NamedTuple):
    difference: float  # second minus first
    low: float
    high: float
    p: float


def completed(times_s: Floats, cut_short: NDArray[np.bool_], horizon_s: float) -> Floats:
    """Give each time that was cut short the mean of the longer ones, whatever their arm.

    The result's mean is the area under the Kaplan-Meier curve.
    """
    return _filled(times_s, times_s, cut_short, horizon_s)


def ended_by(times_s: Floats, cut_short: NDArray[np.bool_], moment_s: float) -> Floats:
    """Return 100 for each time before the moment, and else 0, completed in the same way.

    The result's mean is the height of the Kaplan-Meier curve, in percent.
    """
    return _filled(np.where(times_s < moment_s, 100.0, 0), times_s, cut_short, 0)


def _filled(values: Floats, times_s: Floats, cut_short: NDArray[np.bool_], last: float) -> Floats:
    filled = values.astype(np.float64)
    total = 0.0
    for count, index in enumerate(np.lexsort((cut_short, times_s))[::-1]):
        if cut_short[index]:
            filled[index] = total / count if count else last
        total += filled[index]
    return filled


def difference(blocks: Sequence[Block]) -> float:
    """Return second minus first, within blocks. Each block must hold both arms."""
    outcome, weight = np.sum([_redrawn(block)[0] for block in blocks], axis=0)
    return float(outcome / weight)


def compare(blocks: Sequence[Block]) -> Effect:
    """Return the `difference`, and its two-sided randomisation test.

    The test draws the arms again as the node did, so it needs no model of the times, nor that they
    be independent. The interval holds the constant shifts that the test does not reject.
    """
    choices = [_redrawn(block) for block in blocks]
    actual = np.sum([rows[0] for rows in choices], axis=0)
    if math.prod(map(len, choices)) <= DRAWS:
        sums = np.zeros((1, 2))
        for rows in choices:
            sums = (sums[:, None] + rows).reshape(-1, 2)
    else:
        rng = np.random.default_rng(0)
        sums = np.zeros((DRAWS + 1, 2))
        sums[0] = actual
        for rows in choices:
            sums[1:] += rows.take(rng.integers(len(rows), size=DRAWS), axis=0)
    # A draw outdoes the actual one at every shift beyond its own; the actual one ties at all.
    outcome, overlap = (actual - sums).T
    differs = overlap > 1e-9
    shifts = np.sort(np.round(outcome[differs] / overlap[differs], 9))
    ties = len(sums) - len(shifts)
    tail = min(np.sum(shifts <= 0), np.sum(shifts >= 0)) + ties
    spare = int(ALPHA / 2 * len(sums)) - ties
    low, high = (shifts[spare], shifts[-1 - spare]) if spare >= 0 else (-math.inf, math.inf)
    p = min(1.0, 2 * int(tail) / len(sums))
    return Effect(float(actual[0] / actual[1]), float(low), float(high), p)


def _redrawn(block: Block) -> Floats:
    """For each way to assign the block, the actual one first: its sum over the second arm, of the
    centred times and of the centred actual assignment."""
    values = [*block.second, *block.first]
    ways = _ways(len(values), len(block.second))
    sums: Floats = ways @ np.array([values, ways[0]]).T
    return sums


@cache
def _ways(count: int, second: int) -> Floats:
    """Return each way to put `second` of `count` in the second arm, as 1 and 0 less their mean."""
    chosen = itertools.combinations(range(count), second)
    return np.array([np.isin(range(count), each) for each in chosen], np.float64) - second / count


def spread(blocks: Sequence[Block]) -> tuple[float, int]:
    """Return the SD of a time within its block and arm, and its degrees of freedom."""
    shift = difference(blocks) if blocks else 0
    values = [[*block.first, *(each - shift for each in block.second)] for block in blocks]
    freedom = sum(len(each) - 1 for each in values) - 1
    squares = sum((value - sum(each) / len(each)) ** 2 for each in values for value in each)
    return (math.sqrt(squares / freedom) if freedom > 0 else math.nan), freedom


def needed_in_each_arm(sd: float, effect: float, comparisons: int = 1) -> int:
    """Return how many it takes to show a true effect four times in five."""
    z = stats.norm.isf(ALPHA / 2 / comparisons) + stats.norm.ppf(POWER)
    return math.ceil(2 * (z * sd / effect) ** 2 + 1)

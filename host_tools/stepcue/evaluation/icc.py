"""Agreement between raters, or between a detector and a rater."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

_RESAMPLES = 20_000


class Icc(NamedTuple):
    """An estimate with its 95 % interval; NaN where the data does not define one."""

    value: float
    low: float
    high: float


class Limits(NamedTuple):
    """The mean difference, and the range that holds about 95 % of single differences."""

    bias: float
    low: float
    high: float


def icc_value(ratings: ArrayLike) -> float:
    """Return ICC(2,1) of a table with a row for each trial and a column for each rater."""
    table = np.asarray(ratings, np.float64)
    if len(table) < 2:
        return math.nan
    n, k = table.shape
    rows, columns, error = _mean_squares(table)
    spread = rows + (k - 1) * error + k * (columns - error) / n
    return (rows - error) / spread if spread > 1e-12 else math.nan


def icc(ratings: ArrayLike) -> Icc:
    """Return ICC(2,1), absolute agreement, with the interval of Shrout and Fleiss (1979)."""
    from scipy.stats import f

    value = icc_value(ratings)
    if math.isnan(value) or value > 1 - 1e-12:
        return Icc(value, value, value)
    n, k = np.shape(ratings)
    rows, columns, error = _mean_squares(ratings)
    a = k * value / (n * (1 - value)) * columns
    b = (1 + k * value * (n - 1) / (n * (1 - value))) * error
    freedom = (a + b) ** 2 / max(a**2 / (k - 1) + b**2 / ((n - 1) * (k - 1)), 1e-300)
    lower, upper = float(f.ppf(0.975, n - 1, freedom)), float(f.ppf(0.975, freedom, n - 1))
    noise = k * columns + (k * n - k - n) * error
    return Icc(
        value,
        n * (rows - lower * error) / (lower * noise + n * rows),
        n * (upper * rows - error) / (noise + n * upper * rows),
    )


def icc_over_people(ratings: ArrayLike, people: Sequence[str]) -> Icc:
    """Return `icc` for trials of which a person may have several.

    Those are not independent, so the interval is widened to that of resampling whole people.
    """
    table, names = np.asarray(ratings, np.float64), np.array(people)
    plain = icc(table)
    own = [table[names == name] for name in np.unique(names)]
    if not 1 < len(own) < len(table) or math.isnan(plain.value):
        return plain
    low, high = np.percentile(_resampled(own), [2.5, 97.5]).tolist()
    return Icc(plain.value, min(low, plain.low), max(high, plain.high))


def _resampled(tables: Sequence[NDArray[np.float64]]) -> NDArray[np.float64]:
    """Return ICC(2,1) of each draw of the tables that defines one. Sums of squares simply add."""
    people, k = len(tables), tables[0].shape[1]
    sums = [[len(t), np.sum(t**2), np.sum(t.sum(axis=1) ** 2), *t.sum(axis=0)] for t in tables]
    draws = np.random.default_rng(0).multinomial(people, [1 / people] * people, _RESAMPLES)
    n, squares, row_squares, *totals = (draws @ np.array(sums)).T
    level = np.sum(totals, axis=0) ** 2 / (n * k)
    rows = (row_squares / k - level) / (n - 1)
    columns = (np.sum(np.square(totals), axis=0) / n - level) / (k - 1)
    error = (squares - row_squares / k - (k - 1) * columns) / ((n - 1) * (k - 1))
    spread = rows + (k - 1) * error + k * (columns - error) / n
    values: NDArray[np.float64] = (rows - error)[spread > 1e-9] / spread[spread > 1e-9]
    return values


def limits_of_agreement(first: ArrayLike, second: ArrayLike) -> Limits:
    """Return Bland and Altman's (1986) limits for `first - second`."""
    differences = np.subtract(first, second, dtype=np.float64)
    bias, reach = float(differences.mean()), 1.96 * float(differences.std(ddof=1))
    return Limits(bias, bias - reach, bias + reach)


def _mean_squares(ratings: ArrayLike) -> tuple[float, float, float]:
    """Return the two-way ANOVA's mean squares of rows, columns and error."""
    table = np.asarray(ratings, np.float64)
    n, k = table.shape
    by_row, by_column = table.mean(axis=1), table.mean(axis=0)
    residual = table - by_row[:, None] - by_column + table.mean()
    return (
        float(k * by_row.var(ddof=1)),
        float(n * by_column.var(ddof=1)),
        float(np.sum(residual**2) / ((n - 1) * (k - 1))),
    )

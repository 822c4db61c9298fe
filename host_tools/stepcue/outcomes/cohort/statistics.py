"""The statistical tests of a study. Each is two-sided, with a 95 % interval.

A figure that the data does not define is NaN.
"""

import itertools
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, stats

Floats = NDArray[np.float64]
Result = dict[str, float]

Z_95 = float(stats.norm.ppf(0.975))
_UNDEFINED = dict.fromkeys(("low", "high", "p"), math.nan)


def paired(first: Floats, second: Floats, covariate_change: Floats | None = None) -> Result:
    """Test `second - first` within people, by t and by Wilcoxon's signed ranks.

    A covariate matters only where it changes between the two; the adjusted difference is the one
    at no change.
    """
    change = np.round(second - first, 12)  # so that equal changes are ties
    ones = np.ones((len(change), 1))
    result = {"n": len(change), **_coefficient(change, ones), "rank_p": _wilcoxon_p(change)}
    if covariate_change is not None:
        known = np.isfinite(covariate_change)
        changes = bool(covariate_change[known].any())
        design = np.c_[ones, covariate_change] if changes else ones
        result |= {"covariate_changes": changes, **_adjusted(change[known], design[known])}
    return result


def between(first: Floats, second: Floats, covariate: Floats | None = None) -> Result:
    """Test `second - first` between groups, by Welch's t and by Mann and Whitney's U.

    `covariate` holds the first group's values and then the second's; it gives an ANCOVA.
    """
    result = {"n_first": len(first), "n_second": len(second)}
    test = {"difference": float(second.mean() - first.mean()), **_UNDEFINED, "rank_p": math.nan}
    values = np.r_[first, second]
    if min(len(first), len(second)) > 1 and np.ptp(values):
        test["rank_p"] = float(stats.mannwhitneyu(second, first).pvalue)
        if np.ptp(first) or np.ptp(second):
            from statsmodels.stats.weightstats import CompareMeans

            means = CompareMeans.from_data(second, first)
            low, high = means.tconfint_diff(usevar="unequal")
            p = means.ttest_ind(usevar="unequal")[1]
            test |= {"low": float(low), "high": float(high), "p": float(p)}
    if covariate is not None:
        known = np.isfinite(covariate)
        design = np.c_[np.arange(len(values)) >= len(first), np.ones(len(values)), covariate]
        test |= _adjusted(values[known], design[known])
    return {**result, **test}


def correlation(x: Floats, y: Floats) -> Result:
    """Return Spearman's rho, and Pearson's r with Fisher's interval."""
    keys = ("spearman_rho", "spearman_p", "pearson_r", "low", "high", "pearson_p")
    values = [math.nan] * len(keys)
    if len(x) > 2 and np.ptp(x) and np.ptp(y):
        linear = stats.pearsonr(x, y)
        rho = float(stats.spearmanr(x, y).statistic)
        values = [
            rho,
            _spearman_p(x, y),
            float(linear.statistic),
            *map(float, linear.confidence_interval()),
            float(linear.pvalue),
        ]
    return {"n": len(x), **dict(zip(keys, values, strict=True))}


def auroc(negatives: Floats, positives: Floats) -> Result:
    """Return the chance that a positive has the higher value.

    The interval is Newcombe's (2006, doi:10.1002/sim.2324), which stays wide when a small sample
    happens to separate perfectly.
    """
    m, n = len(negatives), len(positives)
    area = float((np.sign(positives[:, None] - negatives).mean() + 1) / 2)

    def excess(theta: float) -> float:
        shape = 1 + ((m + n) / 2 - 1) * ((1 - theta) / (2 - theta) + theta / (1 + theta))
        return abs(area - theta) - Z_95 * math.sqrt(theta * (1 - theta) * shape / (m * n))

    inner = min(max(area, 1e-9), 1 - 1e-9)
    low = float(optimize.brentq(excess, 0, inner)) if area > 0 else 0.0
    high = float(optimize.brentq(excess, inner, 1)) if area < 1 else 1.0
    return {"n_non_freezers": m, "n_freezers": n, "auroc": area, "low": low, "high": high}


def holm(p_values: Sequence[float]) -> list[float]:
    """Correct for the number of tests that could be made."""
    from statsmodels.stats.multitest import multipletests

    corrected = np.array(p_values, np.float64)
    made = np.isfinite(corrected)
    if made.sum() > 1:
        corrected[made] = multipletests(corrected[made], method="holm")[1]
    return list(map(float, corrected))


def _wilcoxon_p(change: Floats) -> float:
    """Count the signs of a small sample at once: with ties, SciPy takes a second a test."""
    change = change[change != 0]
    if not 0 < len(change) <= 13:
        return float(stats.wilcoxon(change).pvalue) if len(change) else math.nan
    ranks = stats.rankdata(np.abs(change))
    sums = np.array(list(itertools.product((-1, 1), repeat=len(change)))) @ ranks
    return float(np.mean(np.abs(sums) >= abs(np.sign(change) @ ranks)))


def _spearman_p(x: Floats, y: Floats) -> float:
    """Count permutations for a small sample, where the t approximation can give p = 0."""
    if len(x) > 7:
        return float(stats.spearmanr(x, y).pvalue)
    ranks, others = stats.rankdata(x), stats.rankdata(y)
    orders = np.array(list(itertools.permutations(ranks - ranks.mean())))
    products = np.abs(orders @ others)
    return float(np.mean(products >= products[0] - 1e-9))


def _adjusted(values: Floats, design: Floats) -> Result:
    fit = _coefficient(values, design)
    return {"adjusted_n": len(values), **{f"adjusted_{key}": value for key, value in fit.items()}}


def _coefficient(values: Floats, design: Floats) -> Result:
    """Fit by least squares, and test the first column."""
    from statsmodels.regression.linear_model import OLS

    rows, columns = design.shape
    if rows < columns or np.linalg.matrix_rank(design) < columns:
        return {"difference": math.nan, **_UNDEFINED}
    fit = OLS(values, design).fit()
    estimate = {"difference": float(fit.params[0])}
    if rows == columns or fit.ssr <= 1e-20 * float(values @ values):
        return {**estimate, **_UNDEFINED}
    low, high = fit.conf_int()[0]
    return {**estimate, "low": float(low), "high": float(high), "p": float(fit.pvalues[0])}

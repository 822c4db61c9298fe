"""Agreement over people with several trials, against SciPy's bootstrap. All is synthetic."""

import numpy as np
import pytest
from scipy import stats

from stepcue.evaluation.icc import icc, icc_over_people, icc_value, limits_of_agreement

PEOPLE = np.repeat(list("abcdefghijkl"), 8).tolist()


def ratings():
    """The detector errs on each person in a way of its own, and on average not at all."""
    rng = np.random.default_rng(0)
    table = rng.normal(30, 15, (12, 1, 1)) + rng.normal(0, 8, (12, 1, 2))
    table -= table.mean(axis=0) - 30
    return table + rng.normal(0, 2, (12, 8, 2))


def test_the_interval_is_that_of_resampling_people():
    table = ratings()
    theirs = stats.bootstrap(
        (np.arange(12),),
        lambda people: icc_value(table[people].reshape(-1, 2)),
        n_resamples=9999,
        method="percentile",
        rng=1,
    ).confidence_interval
    ours, plain = icc_over_people(table.reshape(-1, 2), PEOPLE), icc(table.reshape(-1, 2))
    assert ours[1:] == pytest.approx(tuple(theirs), abs=0.02)
    assert ours.value == plain.value and ours.high - ours.low > 2 * (plain.high - plain.low)


@pytest.mark.parametrize("people", ["abcdefghijkl", "a" * 12])
def test_one_trial_each_or_one_person_leaves_nobody_to_resample(people):
    table = ratings()[:, 0]
    assert icc_over_people(table, list(people)) == icc(table)


def test_two_people_who_happen_to_be_alike_give_no_narrow_interval():
    table = np.tile(ratings()[:, 0], (2, 1))
    assert icc_over_people(table, ["a"] * 12 + ["b"] * 12) == pytest.approx(icc(table))


def test_the_limits_hold_95_percent_of_the_differences():
    rated = np.random.default_rng(0).uniform(0, 60, 20_000)
    errors = np.random.default_rng(1).normal(-4, 10, len(rated))
    expected = (-4, *np.percentile(errors, [2.5, 97.5]))
    assert limits_of_agreement(rated + errors, rated) == pytest.approx(expected, abs=0.4)

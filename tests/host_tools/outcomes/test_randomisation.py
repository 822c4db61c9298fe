"""The randomisation test, against brute force, SciPy and statsmodels."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from stepcue.outcomes.cohort import randomisation
from stepcue.outcomes.cohort.randomisation import Block, compare

TIMES = st.lists(st.integers(0, 30).map(float), min_size=1, max_size=2)
BLOCKS = st.lists(st.builds(Block, TIMES, TIMES), min_size=1, max_size=3)


def regression(blocks):
    """The arm's coefficient, beside one for each block."""
    rows = [(k, arm, y) for k, block in enumerate(blocks) for arm in (0, 1) for y in block[arm]]
    block, arm, times = np.array(rows).T
    return np.linalg.lstsq(np.c_[arm, np.eye(len(blocks))[block.astype(int)]], times)[0][0]


def redrawn(block):
    values = [*block.first, *block.second]
    for chosen in itertools.combinations(range(len(values)), len(block.first)):
        yield [values[i] for i in chosen], np.delete(values, chosen)


def shifted(blocks, by):
    return [Block(block.first, np.subtract(block.second, by)) for block in blocks]


def random_blocks(count, effect):
    times = np.random.default_rng(count).lognormal(1, 0.5, (count, 2, 2))
    return [Block(first, second + effect) for first, second in times]


@given(BLOCKS)
def test_the_difference_and_p_are_those_of_trying_every_assignment(blocks):
    actual = regression(blocks)
    every = np.array([regression(draw) for draw in itertools.product(*map(redrawn, blocks))])
    tail = min(np.mean(every >= actual - 1e-9), np.mean(every <= actual + 1e-9))
    effect = compare(blocks)
    assert (effect.difference, effect.p) == pytest.approx((actual, min(1, 2 * tail)))


@pytest.mark.parametrize("count", [3, 5, 12])
def test_the_interval_is_what_the_test_does_not_reject(count):
    blocks = random_blocks(count, 1)
    _, low, high, _ = compare(blocks)
    p = [
        compare(shifted(blocks, by)).p for by in (low - 1e-6, low + 1e-6, high - 1e-6, high + 1e-6)
    ]
    assert max(p[0], p[3]) <= 0.05 < min(p[1], p[2])


def test_two_blocks_can_show_nothing():
    assert compare(random_blocks(2, 100))[1:] == (-np.inf, np.inf, 2 / 36)


def test_sampled_assignments_agree_with_scipy_on_pairs():
    first, second = np.random.default_rng(1).lognormal(1, 0.5, (2, 16))
    exact = stats.permutation_test(
        (second + 0.7 - first,), np.mean, permutation_type="samples", n_resamples=np.inf
    )
    ours = compare([Block([a], [b + 0.7]) for a, b in zip(first, second, strict=True)])
    assert 0.01 < exact.pvalue < 0.9 and ours.p == pytest.approx(exact.pvalue, abs=0.025)  # 3 SE


@given(st.lists(st.tuples(st.integers(0, 29), st.booleans()), min_size=1, max_size=12))
def test_completed_times_have_the_kaplan_meier_mean_and_height(rows):
    times, cut = np.array(rows).T
    curve = stats.ecdf(stats.CensoredData.right_censored(times, cut.astype(bool))).sf
    area = curve.evaluate(np.arange(30) + 0.5).sum()
    assert randomisation.completed(times, cut.astype(bool), 30).mean() == pytest.approx(area)
    ended = randomisation.ended_by(times, cut.astype(bool), 4).mean()
    assert ended == pytest.approx(100 - 100 * curve.evaluate(3.5))


@pytest.mark.parametrize("sd", [2, 5, 9])
def test_the_number_needed_is_a_t_tests(sd):
    from statsmodels.stats.power import tt_ind_solve_power

    theirs = tt_ind_solve_power(2 / sd, alpha=0.05, power=0.8)
    assert randomisation.needed_in_each_arm(sd, 2) == pytest.approx(theirs, abs=1.1)

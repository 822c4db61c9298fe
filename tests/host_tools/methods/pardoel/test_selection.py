import numpy as np
import pytest
from sklearn.metrics import mutual_info_score

from stepcue.core.errors import InputError
from stepcue.methods.pardoel.recipe import boost
from stepcue.methods.pardoel.selection import (
    RANKERS,
    Quota,
    discretise,
    mrmr,
    mutual_information,
    relief_f,
    relief_weights,
)


@pytest.fixture
def table():
    """Columns: a cause, its copy, a weaker cause, a constant, and two of noise."""
    rng = np.random.default_rng(0)
    strong, weak, *noise = rng.normal(size=(4, 1500))
    rows = np.column_stack([strong, 3 * strong, weak, np.ones(1500), *noise])
    return rows, strong + 0.6 * weak > 0.8


def test_mutual_information_agrees_with_scikit_learn(table):
    binned = discretise(table[0])
    assert np.bincount(binned[0]).tolist() == [150] * 10
    expected = [mutual_info_score(row, binned[2]) for row in binned]
    np.testing.assert_allclose(mutual_information(binned, binned[2]), expected, atol=1e-12)


def test_mrmr_passes_over_a_copy_and_relief_f_does_not(table):
    assert mrmr(*table, 2) == [0, 2]
    assert sorted(relief_f(*table, 3)) == [0, 1, 2]


def test_relief_f_finds_an_interaction():
    rows = np.random.default_rng(1).uniform(-1, 1, (1500, 6))
    assert sorted(relief_f(rows, rows[:, 1] * rows[:, 4] > 0, 2)) == [1, 4]


def test_relief_weights_in_a_worked_example():
    rows = np.array([[0, 0], [1, 4], [8, 1], [10, 3]], float)
    # Scaled, each row's hit and miss differ from it by: (.1, 1) and (.8, .25); (.1, 1) and
    # (.9, .25); (.2, .5) and (.8, .25); (.2, .5) and (.9, .25).
    weights = relief_weights(rows, np.array([False, False, True, True]), neighbours=1)
    np.testing.assert_allclose(weights, [(3.4 - 0.6) / 4, (1 - 3) / 4])


@pytest.mark.parametrize("rank", RANKERS.values())
def test_a_ranking_keeps_to_its_quota_and_ends_with_the_columns(table, rank):
    assert sorted(rank(*table, 100)) == list(range(6))
    chosen = rank(*table, 100, Quota(frozenset({0, 1, 2}), 1))
    assert len(chosen) == 4
    assert chosen[0] in (0, 1)


def test_each_tree_has_five_splits_and_sees_balanced_classes(table):
    rows, classes = table
    ensemble = boost(rows, classes, 5)
    assert max(tree.get_n_leaves() for tree in ensemble.estimators_) == 6
    for sampler in ensemble.samplers_:
        assert np.bincount(classes[sampler.sample_indices_]).tolist() == [classes.sum()] * 2
    assert np.mean(ensemble.predict(rows) == classes) > 0.9


def test_features_that_tell_nothing_are_refused():
    with pytest.raises(InputError, match="no feature tells"):
        boost(np.ones((40, 2)), np.arange(40) < 30, 5)

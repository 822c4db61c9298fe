"""Generated code against scikit-learn, a board's 32 bits, and the linter."""

import ast
import subprocess
import sys
from array import array
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.ensemble import GradientBoostingClassifier, HistGradientBoostingClassifier
from sklearn.tree import DecisionTreeClassifier

from stepcue import export
from stepcue.core.errors import InputError
from stepcue.export.feature import Feature
from stepcue_node.units import SCORE_ONE
from support import viper32, zoo

FORMS = pytest.mark.parametrize("integer", [True, False], ids=["integer", "float"])


def scores(code, rows, integer=True):
    score = viper32.load(code)["score"]
    typecode, kind = ("i", int) if integer else ("f", float)
    return np.array([score(array(typecode, map(kind, row))) for row in rows])


def exact(estimator, rows):
    return export.margin(estimator, np.asarray(rows, float)) * SCORE_ONE


@FORMS
@pytest.mark.parametrize("name", zoo.NAMES)
def test_agrees_in_micropython_on_unseen_rows(name, integer, micropython):
    agreement = export.check(zoo.code(name, integer), zoo.fitted(name), zoo.UNSEEN, integer)
    assert agreement["runtime"] == "micropython"
    assert agreement["max_error"] <= 1.5 / SCORE_ONE


@pytest.mark.parametrize("name", zoo.NAMES)
def test_stays_in_32_bits_and_agrees_at_the_corners(name):
    corners = np.random.default_rng(0).integers(0, 2, (30, len(zoo.MAXIMA))) * zoo.MAXIMA
    found = scores(zoo.code(name, True), corners)
    assert found == pytest.approx(exact(zoo.fitted(name), corners), abs=3)


@pytest.mark.parametrize("name", ["logistic", "network", "reduced", "svc", "boosting"])
def test_float_code_agrees_in_single_precision(name):
    score = viper32.load(zoo.code(name, False))["score"]
    found = [score(row) for row in zoo.UNSEEN[:50].astype(np.float32)]  # NumPy keeps float32
    assert found == pytest.approx(exact(zoo.fitted(name), zoo.UNSEEN[:50]), abs=0.6)


@given(st.integers(0, 2**32), st.integers(1, 40), st.integers(0, 30), st.integers(-8, 2))
def test_any_network_is_refused_or_stays_in_32_bits_on_its_worst_input(seed, count, bits, power):
    random = np.random.default_rng(seed)
    maxima = random.integers(1, 2**bits, count, endpoint=True) - 1
    weights = random.normal(size=(count, 4)) * 10.0**power
    network = export.ReluNetwork(weights[:, 1:], random.normal(size=3), random.normal(size=3))
    model = export.Blend([export.linear_classifier(weights[:, 0], 3), network], [1, 1])
    try:
        code = export.generate(model, [Feature("x", maximum=m) for m in maxima], True)
    except InputError as error:
        assert "overflow" in str(error)
        assert (np.abs(weights).T @ maxima).sum() * SCORE_ONE > 2**26
        return
    worst = np.vstack([weights.T > 0, weights.T < 0]) * maxima
    low, high = code.split("the score lies in ")[1].split(".\n")[0].split("..")
    assert all(int(low) <= score <= int(high) for score in scores(code, worst))


@FORMS
@pytest.mark.parametrize(
    "model",
    [
        DecisionTreeClassifier(max_depth=8, random_state=0),
        GradientBoostingClassifier(n_estimators=5, random_state=0),
        HistGradientBoostingClassifier(max_iter=5, max_bins=7, min_samples_leaf=2),
    ],
    ids=lambda model: type(model).__name__,
)
def test_a_value_on_a_scaled_threshold_takes_the_same_side(model, integer):
    random = np.random.default_rng(3)
    even = 2.0 * random.integers(0, 30, (200, 1))
    pipeline = zoo.scaled(model).fit(even, random.integers(0, 2, 200))
    every = np.arange(61)[:, None]
    found = scores(export.generate(pipeline, [Feature("x")], integer), every, integer)
    assert found == pytest.approx(exact(pipeline, every), abs=0.6)


def test_wide_features_and_unreachable_splits():
    rows = np.array([[-9.0], [-3], [5], [90_000], [400_000], [3e6], [4e6]])
    tree = DecisionTreeClassifier().fit(rows, [0, 1, 0, 1, 0, 1, 0])
    probes = [[0], [1], [2], [45_002], [45_003], [245_000], [245_001], [1_000_000]]
    code = export.generate(tree, [Feature("power", maximum=1_000_000)], True)
    assert list(scores(code, probes)) == list(exact(tree, probes))


def test_a_fixed_rule_is_exact():
    rule = export.linear_classifier([1 / SCORE_ONE, -2 / SCORE_ONE], -1.5)
    code = export.generate(rule, [Feature("a", maximum=2**28), Feature("b")], True)
    assert list(scores(code, [[384, 0], [385, 0], [2**28, 1]])) == [0, 1, 2**28 - 386]


def test_float_code_builds_no_container_and_survives_any_input():
    code = zoo.code("blend", False)
    containers = (ast.List, ast.Tuple, ast.ListComp, ast.Dict)
    assert not [node for node in ast.walk(ast.parse(code)) if isinstance(node, containers)]
    wild = [[value] * len(zoo.MAXIMA) for value in (np.nan, np.inf, -np.inf, 3e38)]
    found = scores(code, wild, integer=False)
    assert found[0] < 0
    assert np.abs(found).max() < 2**30


@FORMS
def test_names_cannot_leave_their_comment(integer):
    rule = export.linear_classifier([0.5, 0.25, 1], 0)
    names = ['x\nraise SystemExit\r"""', "type: ignore  # noqa", "é\u2028\0" * 99]
    hostile = export.generate(rule, [Feature(name) for name in names], integer)
    plain = export.generate(rule, [Feature("x")] * 3, integer)
    assert ast.dump(ast.parse(hostile)) == ast.dump(ast.parse(plain))
    assert hostile.isascii()
    assert "type:" not in hostile


def test_is_repeatable_and_passes_the_linter(tmp_path):
    for name in zoo.NAMES:
        for integer in (True, False):
            code = zoo.code(name, integer)
            assert code == export.generate(zoo.fitted(name), zoo.FEATURES, integer)
            (tmp_path / f"{name}_{integer}.py").write_text(code)
    command = [sys.executable, "-m", "ruff", "check", "--no-cache", "--config", "pyproject.toml"]
    done = subprocess.run(
        [*command, tmp_path], cwd=Path(__file__).parents[3], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout

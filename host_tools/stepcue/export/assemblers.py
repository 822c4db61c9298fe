"""Estimators as m2cgen ASTs of their margin: m2cgen's assemblers, and ours where it has none."""

from collections.abc import Callable, Sequence
from itertools import islice
from typing import Any

import numpy as np
from m2cgen import ast
from m2cgen.assemblers.linear import SklearnLinearModelAssembler
from m2cgen.assemblers.tree import TreeModelAssembler
from m2cgen.assemblers.utils import lte
from sklearn import ensemble
from sklearn.exceptions import NotFittedError
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier
from sklearn.utils.validation import check_is_fitted

from stepcue.core.errors import InputError
from stepcue.export.estimators import Blend, Floats, RbfMachine, ReluNetwork, linear_classifier
from stepcue.export.feature import Feature
from stepcue.export.nodes import Expr, KernelsExpr, ReluExpr, SumExpr, branch, numbers, weighted_sum
from stepcue.export.scaling import Scaling

MAX_NUMBERS = 50_000  # far past any board's budget, and quick to reach
MAX_DEPTH = 24  # MicroPython's compiler recurses on nested branches


def assemble(estimator: Any, count: int) -> SumExpr:
    """Return the margin of a fitted two-class estimator over `count` raw features."""
    expr = weighted_sum([(1.0, _assemble(estimator, Scaling(np.zeros(count), np.ones(count))))])
    held = list(islice(numbers(expr), MAX_NUMBERS + 1))
    if len(held) > MAX_NUMBERS:
        raise InputError(
            f"the model holds over {MAX_NUMBERS:,} numbers, too many for a board. "
            "Use fewer features, trees, units or support vectors."
        )
    if not np.all(np.abs(held) < np.finfo(np.float32).max):
        raise InputError("the model holds a number that is not finite. Check its training data.")
    return expr


def typical_row(estimator: Any, features: Sequence[Feature]) -> Floats:
    """Return where rounding should cost least: the training mean if known, else each zero."""
    if isinstance(estimator, Blend):
        scaled = [part for part in estimator.estimators if isinstance(part, Pipeline | Blend)]
        return typical_row(scaled[0] if scaled else None, features)
    mean = getattr(estimator[0], "mean_", None) if isinstance(estimator, Pipeline) else None
    row = [feature.offset for feature in features] if mean is None else mean
    return np.clip(np.asarray(row, np.float64), 0, [feature.maximum for feature in features])


def _assemble(model: Any, scaling: Scaling) -> Expr:
    if isinstance(model, Pipeline):
        return _pipeline(model, scaling)
    _validate(model, scaling)
    match model:
        case Blend():
            parts = [_assemble(part, scaling) for part in model.estimators]
            return weighted_sum(zip(model.weights, parts, strict=True), model.constant)
        case ReluNetwork():
            units = zip(np.transpose(model.hidden), np.ravel(model.biases), strict=True)
            relus = [ReluExpr(_linear(weights, bias, scaling)) for weights, bias in units]
            return weighted_sum(zip(np.ravel(model.output), relus, strict=True), model.intercept)
        case RbfMachine():
            return _kernels(model, scaling)
        case SVC() if model.kernel != "linear":
            return _kernels(RbfMachine.from_svc(model), scaling)
        case DecisionTreeClassifier():
            return _Tree(model, scaling, lambda value: 2 * value[1] / value.sum() - 1).assemble()
        case ensemble.RandomForestClassifier() | ensemble.ExtraTreesClassifier():
            share = 1 / len(model.estimators_)
            return weighted_sum((share, _assemble(tree, scaling)) for tree in model.estimators_)
        case ensemble.AdaBoostClassifier():  # and imbalanced-learn's RUSBoostClassifier
            return _adaboost(model, scaling)
        case ensemble.GradientBoostingClassifier() if model.init in (None, "zero"):
            start = model._raw_predict_init(np.zeros((1, len(scaling.mean)))).item()
            trees = [_Tree(tree, scaling, np.sum).assemble() for tree in model.estimators_[:, 0]]
            return weighted_sum(((model.learning_rate, tree) for tree in trees), start)
        case ensemble.HistGradientBoostingClassifier() if model.is_categorical_ is None:
            trees = [_histogram_tree(tree.nodes, 0, scaling) for (tree,) in model._predictors]
            return weighted_sum(((1.0, tree) for tree in trees), model._baseline_prediction.item())
        case _ if hasattr(model, "coef_") and hasattr(model, "decision_function"):
            return _linear(model.coef_, np.ravel(model.intercept_)[0], scaling)
    raise _unsupported(model)


def _validate(model: Any, scaling: Scaling) -> None:
    name = type(model).__name__
    try:
        check_is_fitted(model)
    except NotFittedError:
        raise InputError(f"cannot export a {name} that is not fitted. Fit it first.") from None
    except TypeError:
        raise _unsupported(model) from None
    if len(getattr(model, "classes_", (0, 1))) != 2:
        raise InputError(
            f"cannot export a {name} of {len(model.classes_)} classes. "
            "Train it on two: freezing, and not freezing."
        )
    scaling.expect(getattr(model, "n_features_in_", len(scaling.mean)))


def _unsupported(model: Any) -> InputError:
    return InputError(
        f"cannot export this {type(model).__name__}. "
        "Use an estimator listed in docs/reference/export.md."
    )


def _pipeline(pipeline: Any, scaling: Scaling) -> Expr:
    for _, step in pipeline.steps[:-1]:
        if isinstance(step, StandardScaler):
            _validate(step, scaling)
            scaling = scaling.then(step)
        elif step not in (None, "passthrough") and not hasattr(step, "fit_resample"):
            raise _unsupported(step)
    return _assemble(pipeline[-1], scaling)


def _linear(weights: Floats, intercept: float, scaling: Scaling) -> SumExpr:
    raw, constant = scaling.fold(weights, intercept)
    # m2cgen recurses once for each feature, so it is given a hundred at a time.
    terms = []
    for first in range(0, len(raw), 100):
        piece = SklearnLinearModelAssembler(linear_classifier(raw[first : first + 100])).assemble()
        terms += [(w, ast.FeatureRef(first + x.index)) for w, x in weighted_sum([(1, piece)]).terms]
    return SumExpr(constant, terms)


def _kernels(machine: RbfMachine, scaling: Scaling) -> SumExpr:
    centres = np.asarray(machine.centres, np.float64)
    scaling.expect(centres.shape[1])
    kernels = KernelsExpr(
        centres * scaling.scale + scaling.mean,
        np.sqrt(machine.gamma) / scaling.scale,
        np.ravel(machine.weights).astype(np.float64),
    )
    return SumExpr(float(machine.intercept), [(1.0, kernels)] if len(centres) else [])


def _adaboost(model: Any, scaling: Scaling) -> SumExpr:
    """Each tree votes 2 or -2, and the votes are averaged by weight."""
    terms = []
    for tree, weight in zip(model.estimators_, model.estimator_weights_, strict=False):
        if not isinstance(tree, DecisionTreeClassifier):
            raise _unsupported(tree)
        votes = np.where(tree.classes_ == model.classes_[1], 2.0, -2.0)

        def vote(value: Floats, votes: Floats = votes) -> float:
            return float(votes[value.argmax()])

        share = weight / model.estimator_weights_.sum()
        terms.append((share, _Tree(tree, scaling, vote).assemble()))
    return weighted_sum(terms)


def _check_depth(depth: int) -> None:
    if depth > MAX_DEPTH:
        raise InputError(f"a tree is over {MAX_DEPTH} levels deep. Train it with a max_depth.")


class _Tree(TreeModelAssembler):  # type: ignore[misc]
    """m2cgen's tree, with one number in each leaf and thresholds on raw features."""

    def __init__(self, model: Any, scaling: Scaling, leaf: Callable[[Floats], float]) -> None:
        super().__init__(model)
        _check_depth(model.get_depth())
        self._scaling = scaling
        self._leaf = leaf

    def _assemble_branch(self, node_id: int) -> Expr:
        if np.isinf(self._tree.threshold[node_id]):  # parts missing values from all others
            return self._assemble_node(self._tree.children_left[node_id])
        node = super()._assemble_branch(node_id)
        return branch(node.test, node.body, node.orelse)

    def _assemble_leaf(self, node_id: int) -> Expr:
        return ast.NumVal(self._leaf(self._tree.value[node_id][0]))

    def _assemble_cond(self, node_id: int) -> Expr:
        # These trees round their input to float32 first: find the last double that goes left.
        index, threshold = int(self._tree.feature[node_id]), self._tree.threshold[node_id]
        below = np.float32(threshold)
        if below > threshold:
            below = np.nextafter(below, np.float32(-np.inf))
        edge = (float(below) + float(np.nextafter(below, np.float32(np.inf)))) / 2
        if np.float32(edge) != below:
            edge = float(np.nextafter(edge, -np.inf))
        return lte(ast.FeatureRef(index), ast.NumVal(self._scaling.threshold(index, edge)))


def _histogram_tree(nodes: Any, position: int, scaling: Scaling) -> Expr:
    node = nodes[position]
    _check_depth(node["depth"])
    if node["is_leaf"]:
        return ast.NumVal(node["value"])
    body = _histogram_tree(nodes, node["left"], scaling)
    if np.isinf(node["num_threshold"]):
        return body
    index = int(node["feature_idx"])
    test = lte(ast.FeatureRef(index), ast.NumVal(scaling.threshold(index, node["num_threshold"])))
    return branch(test, body, _histogram_tree(nodes, node["right"], scaling))

"""One small fitted estimator of every kind that can be exported, on synthetic integer features."""

import warnings
from functools import cache

import numpy as np
from imblearn.ensemble import RUSBoostClassifier
from sklearn import ensemble
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression, RidgeClassifier
from sklearn.neural_network import MLPClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC, LinearSVC
from sklearn.tree import DecisionTreeClassifier

from stepcue import export
from stepcue.export.feature import Feature

MAXIMA = [32767, 4095, 1, 255, 20] * 4
FEATURES = [Feature(f"f{index}", maximum=maximum) for index, maximum in enumerate(MAXIMA)]


def _data(count, seed):
    random = np.random.default_rng(seed)
    hidden = random.normal(size=(count, len(MAXIMA)))
    rows = np.clip(np.rint((0.45 + 0.1 * hidden) * MAXIMA), 0, MAXIMA)
    drive = hidden[:, 0] - hidden[:, 1] * hidden[:, 4] + rows[:, 2] + hidden[:, 8] - 1
    return rows, (drive + random.normal(size=count) > 0).astype(int)


ROWS, LABELS = _data(300, 0)
UNSEEN = _data(200, 1)[0]


def scaled(model):
    return make_pipeline(StandardScaler(), model)


def _network():
    scaler = StandardScaler().fit(ROWS)
    mlp = MLPClassifier((6,), max_iter=40, learning_rate_init=0.02, random_state=0)
    with warnings.catch_warnings(action="ignore"):
        mlp.fit(scaler.transform(ROWS), LABELS)
    return make_pipeline(scaler, export.ReluNetwork.from_mlp(mlp))


def _reduced():
    scaler = StandardScaler().fit(ROWS)
    centres = scaler.transform(ROWS[:8]) * 0.7
    return make_pipeline(scaler, export.RbfMachine(centres, np.linspace(-9, 7, 8), 0.04, 0.3))


def _blend():
    parts = [fitted(name) for name in ("logistic", "network", "histogram", "tree", "reduced")]
    return export.Blend(parts, [0.5, -0.7, 1.5, 0.25, -0.5], -1.25)


_SMALL_TREE = DecisionTreeClassifier(max_leaf_nodes=6)
_TRAINED = {
    "logistic": scaled(LogisticRegression()),
    "lasso": scaled(LogisticRegression(l1_ratio=1, solver="liblinear", C=0.1, random_state=0)),
    "ridge": RidgeClassifier(),
    "discriminant": LinearDiscriminantAnalysis(),
    "linear_svc": scaled(LinearSVC()),
    "linear_kernel": scaled(SVC(kernel="linear")),
    "tree": DecisionTreeClassifier(max_depth=6, random_state=0),
    "forest": scaled(ensemble.RandomForestClassifier(5, max_depth=4, random_state=0)),
    "histogram": ensemble.HistGradientBoostingClassifier(max_iter=15, max_depth=3),
    "scaled_histogram": scaled(ensemble.HistGradientBoostingClassifier(max_iter=15, max_bins=16)),
    "boosting": scaled(ensemble.GradientBoostingClassifier(n_estimators=15, random_state=0)),
    "adaboost": ensemble.AdaBoostClassifier(n_estimators=10, random_state=0),
    "rusboost": RUSBoostClassifier(_SMALL_TREE, n_estimators=10, random_state=0),
}
_GIVEN = {
    "rule": lambda: export.linear_classifier([1 / 256] + [0] * 19, -50),
    "constant": lambda: export.linear_classifier([0] * 20, 1.5),
    "svc": lambda: scaled(SVC(C=3)).fit(ROWS[:40], LABELS[:40]),
    "reduced": _reduced,
    "network": _network,
    "blend": _blend,
}
NAMES = [*_TRAINED, *_GIVEN]


@cache
def fitted(name):
    return _TRAINED[name].fit(ROWS, LABELS) if name in _TRAINED else _GIVEN[name]()


@cache
def code(name, integer):
    return export.generate(fitted(name), FEATURES, integer)

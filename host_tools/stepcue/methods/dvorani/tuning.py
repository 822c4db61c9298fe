"""Bayesian search of a classifier's hyperparameters, on the training people alone."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from stepcue.core.errors import InputError
from stepcue.methods.dvorani.classifiers import Classifier, train
from stepcue.methods.dvorani.phases import Floats, Labels

_FOLDS = 4


def tune(
    classifier: Classifier, rows: Floats, labels: Labels, people: NDArray[np.str_], attempts: int
) -> dict[str, Any]:
    """Return the settings with the best mean AUROC on people left out, the paper's tried first.

    Where too few people freeze to leave any out, the paper's settings stand.
    """
    from sklearn.metrics import roc_auc_score

    try:
        import optuna
    except ImportError as error:
        raise InputError("--tune needs Optuna. Run: pip install 'stepcue[tune]'") from error

    everyone = np.unique(people)
    folds = [np.isin(people, everyone[k::_FOLDS]) for k in range(_FOLDS)]
    folds = [out for out in folds if len(set(labels[out])) == len(set(labels[~out])) == 2]
    if not folds:
        return dict(classifier.settings)

    def objective(attempt: optuna.Trial) -> float:
        if classifier.is_svm:
            attempt.suggest_float("C", 0.01, 100, log=True)
            attempt.suggest_float("gamma", 0.001, 1, log=True)
        else:
            attempt.suggest_categorical("criterion", ("gini", "entropy"))
            attempt.suggest_int("max_depth", 1, 5)
            attempt.suggest_int("n_estimators", 5, 20)
            attempt.suggest_float("learning_rate", 0.01, 1, log=True)
        aurocs = []
        for out in folds:
            estimator = train(attempt.params, rows[~out], labels[~out])
            aurocs.append(roc_auc_score(labels[out], estimator.decision_function(rows[out])))
        return float(np.mean(aurocs))

    optuna.logging.set_verbosity(optuna.logging.WARNING)
    study = optuna.create_study(direction="maximize", sampler=optuna.samplers.TPESampler(seed=0))
    study.enqueue_trial(dict(classifier.settings))
    study.optimize(objective, n_trials=attempts)
    return study.best_params

"""Training one fold: rank the features, then boost small trees on undersampled windows."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stepcue.core.errors import InputError
from stepcue.core.recording import UNSCORED
from stepcue.methods.base import Firmware, Fit, Trial
from stepcue.methods.pardoel.features import IMUS, INSOLES, narrow, specs_of
from stepcue.methods.pardoel.labels import NO_FOG, window_labels
from stepcue.methods.pardoel.selection import RANKERS, Classes, Quota, Rows
from stepcue_node.features.pardoel_link import MOST_SHARED

ROUNDS = 100
LEARNING_RATE = 0.1
# Neighbouring windows share four fifths of their samples, so these limits lose little.
RANKED_WINDOWS = 12_000
WINDOWS_PER_CLASS = 2_000  # drawn anew in each round


@dataclass(frozen=True)
class Setting:
    selector: str
    features: int
    splits: int


SWEEP = tuple(
    Setting(selector, features, splits)
    for selector in RANKERS
    for features in (5, 10, 15, 20, 25, 50, 75, 100)
    for splits in (5, 10)
)
PAPER_SETTINGS = {
    "pressure": Setting("relief-f", 5, 5),
    "imu": Setting("mrmr", 25, 5),
    "both": Setting("relief-f", 10, 5),
}


def group_columns(firmware: Firmware) -> dict[str, list[int]]:
    """Return the columns of `pressure`, `imu` and `both`, as far as the sensors give them."""
    sensors = [spec.sensor for spec in specs_of(firmware)]
    groups = {
        name: [column for column, sensor in enumerate(sensors) if sensor in members]
        for name, members in (("pressure", INSOLES), ("imu", IMUS))
    }
    if all(groups.values()):
        groups["both"] = list(range(len(sensors)))
    return {name: columns for name, columns in groups.items() if columns}


def fit_settings(
    trials: Sequence[Trial],
    firmware: Firmware,
    settings: Sequence[Setting],
    columns: Sequence[int] | None = None,
) -> list[Fit]:
    """Fit each setting to tell Total-FOG from No-FOG, choosing among `columns`."""
    specs = specs_of(firmware)
    among = list(range(len(specs)) if columns is None else columns)
    rows, classes = _stack(trials)
    thinned = _thin(classes)
    remote = [i for i, column in enumerate(among) if specs[column].sensor == "other_shank"]
    quota = Quota(frozenset(remote if firmware.options["link"] else ()), MOST_SHARED)
    rankings = {}
    for selector in {setting.selector for setting in settings}:
        count = max(setting.features for setting in settings if setting.selector == selector)
        ranked = RANKERS[selector](rows[thinned][:, among], classes[thinned], count, quota)
        rankings[selector] = [among[i] for i in ranked]
    fits = []
    for setting in settings:
        chosen = rankings[setting.selector][: setting.features]
        estimator = boost(rows[:, chosen], classes, setting.splits)
        details = asdict(setting) | {"features": len(chosen), "trees": len(estimator.estimators_)}
        fits.append(Fit(estimator, chosen, narrow(firmware, chosen), details))
    return fits


def boost(rows: Rows, classes: Classes, splits: int) -> Any:
    """Return RUSBoost over trees of at most `splits` splits.

    It stops before ROUNDS at the first tree that is no better than chance on the weighted windows.
    """
    from imblearn.ensemble import RUSBoostClassifier
    from sklearn.tree import DecisionTreeClassifier

    drawn = min(WINDOWS_PER_CLASS, *np.bincount(classes).tolist())
    estimator = RUSBoostClassifier(
        DecisionTreeClassifier(max_leaf_nodes=splits + 1),
        n_estimators=ROUNDS,
        learning_rate=LEARNING_RATE,
        sampling_strategy={0: drawn, 1: drawn},
        random_state=0,
    )
    try:
        return estimator.fit(rows.astype(np.float32), classes.astype(np.int8))
    except ValueError as error:
        if "worse than random" not in str(error):
            raise
        raise InputError(
            "no feature tells the freezes from the rest of these recordings. "
            "Check that the labels belong to the signals, and that the sensors were worn."
        ) from error


def _stack(trials: Sequence[Trial]) -> tuple[Rows, Classes]:
    labels = np.concatenate([window_labels(trial) for trial in trials])
    known = labels != UNSCORED
    classes: Classes = labels[known] != NO_FOG
    if classes.all() or not classes.any():
        raise InputError(
            "pardoel needs whole 1 s windows in or just before a freeze, and others away from "
            "any freeze. Add labelled trials of at least two people who freeze."
        )
    return np.concatenate([trial.features for trial in trials])[known], classes


def _thin(classes: Classes) -> NDArray[np.intp]:
    """Return evenly spaced windows of each class, about RANKED_WINDOWS at most."""
    step = -(-len(classes) // RANKED_WINDOWS)
    return np.sort(np.r_[np.flatnonzero(classes)[::step], np.flatnonzero(~classes)[::step]])

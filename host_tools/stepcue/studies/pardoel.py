"""The paper's study: leave-one-freezer-out, five test cases, the sweep, and the sensor groups."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict
from functools import partial
from typing import Any

from stepcue.core.errors import InputError
from stepcue.core.parallel import run_all
from stepcue.methods.base import Firmware, Trial
from stepcue.methods.pardoel.labels import LABEL_NAMES
from stepcue.methods.pardoel.recipe import (
    PAPER_SETTINGS,
    SWEEP,
    Setting,
    fit_settings,
    group_columns,
)
from stepcue.methods.pardoel.validation import (
    Counts,
    average,
    count_windows,
    freezers,
    merit,
    rates,
)

_MOST_CHOSEN = 10

# For each group and setting: the held-out person's windows, and the columns chosen without them.
Fold = dict[tuple[str, Setting], tuple[Counts, Sequence[int]]]


def run_study(
    trials: Sequence[Trial],
    firmware: Firmware,
    *,
    sweep: bool = False,
    jobs: int = 1,
    scheduler: str | None = None,
) -> dict[str, Any]:
    """Hold out each person in turn. Those who never freeze stay out of the means.

    Each group of features gets the paper's best setting for it, which was chosen on other people.
    """
    frozen = freezers(trials)
    if len(frozen) < 2:
        raise InputError(
            f"leave-one-freezer-out needs two people who freeze, and these recordings have "
            f"{len(frozen)}. Add labelled recordings."
        )
    everyone = sorted({trial.person for trial in trials})
    work = partial(_fold, trials=trials, firmware=firmware, swept=frozen if sweep else [])
    results = run_all(work, everyone, jobs=jobs, scheduler=scheduler, label="Folds")
    folds = dict(zip(everyone, results, strict=True))
    groups = {}
    for group, columns in group_columns(firmware).items():
        paper = PAPER_SETTINGS[group]
        chosen = Counter(column for p in frozen for column in folds[p][group, paper][1])
        counts = {s: [folds[p][group, s][0] for p in frozen] for s in (SWEEP if sweep else [paper])}
        groups[group] = {
            "available_features": len(columns),
            "setting": asdict(paper),
            "rates": average(counts[paper]),
            "by_person": {p: rates(folds[p][group, paper][0]) for p in everyone},
            "most_chosen": {
                firmware.features[column].name: times
                for column, times in chosen.most_common(_MOST_CHOSEN)
            },
            "sweep": [
                {"setting": asdict(setting), "rates": average(counts[setting])}
                for setting in sorted(counts if sweep else (), key=lambda s: -merit(counts[s]))
            ],
        }
    windows = {p: next(iter(fold.values()))[0].sum(axis=1).tolist() for p, fold in folds.items()}
    return {
        "sensors": list(firmware.options["sensors"]),
        "channels": list(firmware.options["channels"]),
        "freezers": frozen,
        "windows": {p: dict(zip(LABEL_NAMES, n, strict=True)) for p, n in windows.items()},
        "groups": groups,
    }


def _fold(person: str, trials: Sequence[Trial], firmware: Firmware, swept: Sequence[str]) -> Fold:
    training = [trial for trial in trials if trial.person != person]
    held_out = [trial for trial in trials if trial.person == person]
    fold: Fold = {}
    for group, columns in group_columns(firmware).items():
        settings = SWEEP if person in swept else [PAPER_SETTINGS[group]]
        fits = fit_settings(training, firmware, settings, columns)
        for setting, fit in zip(settings, fits, strict=True):
            fold[group, setting] = count_windows(fit, held_out), fit.columns or ()
    return fold

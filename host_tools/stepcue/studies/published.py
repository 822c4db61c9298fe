"""Builds the papers' ready models: `python -m stepcue.studies.published STANFORD_FOLDER`."""

import sys
from pathlib import Path

import numpy as np

from stepcue.evaluation.collect import Sources, collect_trials
from stepcue.evaluation.thresholds import BUDGETS, make_trigger
from stepcue.methods import get_method
from stepcue.methods.request import make_request
from stepcue.models import Model, save_model
from stepcue.models.store import SHIPPED_DIR
from stepcue.readers import find_recordings
from stepcue.training.fitting import build_model, describe_data

_RULE = "The published rule and thresholds. Nothing was fitted."
# Name: method, variant, placement, and where the numbers come from.
READY = {
    "oday-published": (
        "oday",
        "published",
        "shank",
        "The paper's coefficients. Nothing was fitted.",
    ),
    "diep-published": (
        "diep",
        "published",
        "shank",
        "The paper's coefficients, which are per standard deviation. It gives no means or "
        "deviations, so these are of the firmware's steps in the data under `training`: walking "
        "and turning, not stepping in place. No freeze label went into them.",
    ),
    "mancini": ("mancini", None, "shank", _RULE),
    "mancini-foot": ("mancini", None, "foot", _RULE),
}


def build(name: str, sources: Sources) -> Model:
    """Every preset is the paper's own threshold. The export is checked on the sources' rows."""
    method_name, variant, placement, origin = READY[name]
    method = get_method(method_name)
    data = collect_trials(sources, method, make_request(method, placement, variant=variant))
    return build_model(
        name,
        method,
        data.request,
        data.firmware,
        method.fit(data.trials, data.firmware, data.request),
        dict.fromkeys(BUDGETS, make_trigger(0, method.timing(data.request))),
        np.concatenate([trial.features for trial in data.trials]),
        citation=method.citation,
        origin=origin,
        training=describe_data(data.trials) if method_name == "diep" else {},
        cross_validation=None,
    )


def main(folder: str) -> None:
    recordings = [entry.read() for entry in find_recordings([Path(folder)])]
    for name in READY:
        save_model(build(name, recordings), SHIPPED_DIR / name)
        print(f"Wrote {name}.")


if __name__ == "__main__":
    main(*sys.argv[1:])

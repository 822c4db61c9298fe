"""Builds the papers' ready models: `python -m stepcue.studies.published FOLDER...`."""

import sys
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from stepcue.core.parallel import Failure, run_each
from stepcue.core.recording import Recording
from stepcue.evaluation.collect import Sources, collect_trials
from stepcue.evaluation.thresholds import BUDGETS, make_trigger
from stepcue.methods import get_method
from stepcue.methods.request import make_request
from stepcue.models import Model, save_model
from stepcue.models.store import SHIPPED_DIR
from stepcue.readers import Entry, find_recordings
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


def read_folders(folders: Iterable[Path]) -> list[Recording]:
    """Read each recording. One that cannot be read is named and passed over, as `train` does."""
    results = run_each(Entry.read, find_recordings(folders), jobs=1)
    for result in results:
        if isinstance(result, Failure):
            print(f"warning: {result.message}", file=sys.stderr)
    return [result for result in results if not isinstance(result, Failure)]


def main(folder: str, *more: str) -> None:
    recordings = read_folders(map(Path, (folder, *more)))
    people = len({recording.person for recording in recordings})
    print(f"Read {len(recordings)} recordings of {people} people.")
    for name in READY:
        save_model(build(name, recordings), SHIPPED_DIR / name)
        print(f"Wrote {name}.")


if __name__ == "__main__":
    main(*sys.argv[1:])

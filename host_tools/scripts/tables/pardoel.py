"""Rebuild the table of docs/evidence/methods/pardoel.md, and print the costs that it quotes.

Arguments: DATA STUDIES, the folder of `stepcue study pardoel --json` results.
"""

import json
import sys
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from scripts.tables.markers import DOCS, rewrite, table
from stepcue.bench import run_bench
from stepcue.core.synthetic import synthetic_recording
from stepcue.evaluation.collect import Sources, Trials, collect_trials
from stepcue.methods.base import Request
from stepcue.methods.pardoel import METHOD
from stepcue.models import save_model
from stepcue.readers import find_recordings
from stepcue.studies.pardoel import run_study
from stepcue.studies.published import read_folders
from stepcue.training.fitting import build_model
from stepcue_sim.replay import NO_CUES

SETS = {
    "turning": "turning, one shank",
    "daphnet": "daphnet, shank and thigh accelerometers",
    "stanford": "stanford, both shanks",
}
RATES = {
    "case_1": "Case 1: all three kinds",
    "case_2": "Case 2: before",
    "case_3": "Case 3: before or onset",
    "case_4": "Case 4: onset",
    "case_5": "Case 5: frozen",
    "specificity": "Specificity",
}
MS_PER_PERCENT = 2  # of a 0.2 s hop


def percent(rate: Mapping[str, float]) -> str:
    return f"{100 * rate['mean']:.1f} ({100 * rate['sd']:.1f})"


def case_row(label: str, study: Mapping[str, Any]) -> list[object]:
    group = study["groups"]["imu"]
    sizes = [len(study["windows"]), len(study["freezers"]), group["available_features"]]
    return [label, *sizes, *(percent(group["rates"][name]) for name in RATES)]


def cost_rows(subjects: Mapping[str, Trials]) -> Iterator[list[str]]:
    with tempfile.TemporaryDirectory() as name:
        for i, data in enumerate(subjects.values()):
            fit = METHOD.fit(data.trials, data.firmware, data.request)
            rows = np.concatenate([trial.features for trial in data.trials[:2]])
            model = build_model(f"m{i}", METHOD, data.request, data.firmware, fit, NO_CUES, rows)
            save_model(model, Path(name, f"m{i}"))
        costs = run_bench(sorted(Path(name).iterdir())).costs
    for label, cost in zip(subjects, (c for c in costs if c.kind == "detector"), strict=True):
        assert cost.resident_bytes is not None
        ms = [MS_PER_PERCENT * share for share in vars(cost.rp2040_percent_estimate).values()]
        yield [label, "{:.0f} ({:.0f} to {:.0f})".format(*ms), f"{cost.resident_bytes / 1e3:.0f}"]


def main(data: Path, folder: Path) -> None:
    def trials(recordings: Sources, **params: str) -> Trials:
        return collect_trials(recordings, METHOD, Request(params=params), jobs=0)

    studies = {name: json.loads((folder / f"{name}.json").read_text()) for name in SETS}
    stanford = read_folders([data / "stanford"])
    linked, single = (trials(stanford, sensors=sensors) for sensors in ("shanks", "shank"))
    cases = [case_row(SETS[name], study) for name, study in studies.items()]
    for label, run in (("both shanks over the link", linked), ("one shank", single)):
        cases.append(case_row(f"stanford, {label}", run_study(run.trials, run.firmware, jobs=0)))
    synthetic = [synthetic_recording(seed=seed, rate_hz=100) for seed in range(2)]
    subjects = {
        "One shank, 25 features (turning)": trials(find_recordings([data / "turning"])),
        "Two shanks over the link, 25 features (stanford)": linked,
        "One shank, all 132 features (synthetic)": trials(
            synthetic, sensors="shank", features="132"
        ),
        "Pressure and four IMUs, 10 features (synthetic)": trials(synthetic),
    }
    header = ["Folder and sensors", "People", "People who freeze", "Features on offer"]
    header += RATES.values()
    rewrite(
        DOCS / "evidence/methods/pardoel.md", "results-pardoel", {"cases": table(header, cases)}
    )
    print(table(["Model (trained on)", "ms in each 200", "Heap, kB"], cost_rows(subjects)))


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))

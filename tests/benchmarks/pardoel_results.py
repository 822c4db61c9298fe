"""Rewrites the measured tables of docs/methods/pardoel.md.

Arguments: DATA PAGE STUDIES, the folder of `stepcue pardoel-study --sweep --json` results.
"""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np
from doc_tables import rewrite, table

from stepcue.bench import run_bench
from stepcue.core.synthetic import synthetic_recording
from stepcue.evaluation.collect import collect_trials
from stepcue.methods.base import Request
from stepcue.methods.pardoel import METHOD
from stepcue.models import save_model
from stepcue.readers import find_recordings
from stepcue.studies.pardoel import run_study
from stepcue.training.fitting import build_model
from stepcue_sim.replay import NO_CUES

SETS = {
    "turning": "turning, one shank",
    "daphnet": "daphnet, shank and thigh accelerometers",
    "stanford": "stanford, both shanks",
}
RATES = ("case_1", "case_2", "case_3", "case_4", "case_5", "specificity")
MS_PER_PERCENT = 2  # of a 0.2 s hop


def percent(rate):
    return f"{100 * rate['mean']:.1f} ({100 * rate['sd']:.1f})"


def case_row(label, study):
    group = study["groups"]["imu"]
    sizes = [len(study["freezers"]), group["available_features"]]
    return [label, *sizes, *(percent(group["rates"][name]) for name in RATES)]


def sweep_rows(studies):
    found = {}
    for study in studies.values():
        for rank, row in enumerate(study["groups"]["imu"]["sweep"]):
            selector, features, splits = row["setting"].values()
            cell = " / ".join(f"{100 * row['rates'][k]['mean']:.0f}" for k in (RATES[0], RATES[-1]))
            found.setdefault((selector, features), {}).setdefault(splits, []).append(
                cell if rank else f"**{cell}**"
            )
    return [
        [*key, *(cell for pair in zip(found[key][5], found[key][10], strict=True) for cell in pair)]
        for key in sorted(found)
    ]


def cost_rows(subjects):
    with tempfile.TemporaryDirectory() as name:
        for i, data in enumerate(subjects.values()):
            fit = METHOD.fit(data.trials, data.firmware, data.request)
            rows = np.concatenate([trial.features for trial in data.trials[:2]])
            model = build_model(f"m{i}", METHOD, data.request, data.firmware, fit, NO_CUES, rows)
            save_model(model, Path(name, f"m{i}"))
        costs = run_bench(sorted(Path(name).iterdir())).costs
    for label, cost in zip(subjects, (c for c in costs if c.kind == "detector"), strict=True):
        ms = [MS_PER_PERCENT * share for share in vars(cost.rp2040_percent_estimate).values()]
        yield [label, "{:.0f} ({:.0f} to {:.0f})".format(*ms), f"{cost.resident_bytes / 1e3:.0f}"]


def main(data, page, folder):
    def trials(recordings, **params):
        return collect_trials(recordings, METHOD, Request(params=params), jobs=0)

    studies = {name: json.loads((folder / f"{name}.json").read_text()) for name in SETS}
    stanford = [entry.read() for entry in find_recordings([data / "stanford"])]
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
    header = ["", "Freezers", "Features", *(f"Case {case}" for case in range(1, 6)), "Specificity"]
    columns = [f"{name}, {splits} splits" for name in SETS for splits in (5, 10)]
    tables = {
        "cases": table(header, cases),
        "sweep": table(["Selector", "Features", *columns], sweep_rows(studies)),
        "cost": table(["Model (trained on)", "ms in each 200", "Heap, kB"], cost_rows(subjects)),
    }
    rewrite(page, "results-pardoel", tables)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))

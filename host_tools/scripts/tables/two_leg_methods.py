"""Rebuild the tables of oday, diep and mancini in docs/evidence/methods/. Argument: DATA.

They are measured on DATA/stanford, and on DATA/stanford-more too if it is there.
"""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from scripts.rigs.leg_pair import frames_of, over_link, run_alone
from scripts.tables.markers import DOCS, rewrite, table
from scripts.tables.present import existing
from stepcue import api
from stepcue.core.recording import Recording
from stepcue.evaluation.folds import Scored
from stepcue.evaluation.metrics import dataset_metrics
from stepcue.evaluation.text import figure
from stepcue.methods.offline import leg_names, offline_trial
from stepcue.models import load_model
from stepcue.studies.published import read_folders
from stepcue_sim.replay import load_scorer

Runs = dict[str, Sequence[Scored]]

FIGURES = {
    "pooled_auroc": "Pooled AUROC (95 % interval)",
    "per_person_auroc": "Per-person AUROC",
    "episode_recall": "Episode recall",
    "latency_median_s": "Median latency, s",
    "false_cues_per_hour": "False cues an hour",
    "needless_share": "Needless cue share",
}


def accuracy_table(runs: Runs) -> str:
    rows = []
    for name, scored in runs.items():
        found = dataset_metrics(scored)
        found |= found["presets"]["balanced"]
        decisions = sum(len(item.scores) for item in scored)
        sizes = [found["people"], found["recordings"], f"{decisions:,}"]
        rows.append([name, *sizes, *(figure(found, k, k == "pooled_auroc") for k in FIGURES)])
    return table(["Model and form", "People", "Recordings", "Decisions", *FIGURES.values()], rows)


def both_forms(label: str, recordings: Sequence[Recording], **choice: Any) -> Runs:
    return {
        f"{label}, {form}": api.evaluate(
            recordings, offline=form == "offline", baseline=False, **choice
        ).scored
        for form in ("offline", "causal")
    }


def with_bad_links(name: str, recordings: Sequence[Recording]) -> Runs:
    model = load_model(name)
    score = load_scorer(model.code)
    runs: dict[str, list[Scored]] = {"poor link": [], "no link": []}
    for recording in recordings:
        legs = {n: frames_of(recording, n) for n in leg_names(recording, "shank")}
        if len(legs) < 2 or recording.labels is None:
            continue  # as `evaluate` passes it over
        alone = {sensor: run_alone(model.node, frames) for sensor, frames in legs.items()}
        for sensor, other in zip(legs, reversed(legs), strict=True):
            inbox = over_link(alone[other][1], delay_s=0.15, loss=0.2, jitter=2)
            poor = run_alone(model.node, legs[sensor], inbox)[0]
            for link, rows in (("poor link", poor), ("no link", alone[sensor][0])):
                found = rows.reshape(-1, 2 + len(model.firmware.features))  # it may have no row
                times_s, armed, features = found[:, 0], found[:, 1] > 0, found[:, 2:]
                trial = offline_trial(recording, sensor, times_s, features, armed)
                scores = np.array([score(row) for row in features.tolist()], np.int64)
                runs[link].append(Scored(trial, scores, model.presets))
    return {f"`{name}`, causal, {link}": scored for link, scored in runs.items()}


def oday_runs(stanford: Sequence[Recording]) -> Runs:
    runs = both_forms("`oday-published`", stanford, model="oday-published")
    runs |= with_bad_links("oday-published", stanford)
    runs |= both_forms("Refitted", stanford, method="oday")
    return runs


def diep_runs(stanford: Sequence[Recording]) -> Runs:
    runs = both_forms("`diep-published`", stanford, model="diep-published")
    runs |= both_forms(
        "Published, scaled in the fold", stanford, method="diep", variant="published"
    )
    runs |= both_forms("Refitted", stanford, method="diep")
    return runs


def mancini_runs(stanford: Sequence[Recording]) -> Runs:
    runs = both_forms("`mancini`", stanford, model="mancini")
    runs |= with_bad_links("mancini", stanford)
    runs |= both_forms("`mancini-foot`", stanford, model="mancini-foot")
    return runs


def main(data: Path) -> None:
    stanford = read_folders([data / "stanford", *existing(data, ["stanford-more"])])
    for name, runs in (("oday", oday_runs), ("diep", diep_runs), ("mancini", mancini_runs)):
        page = DOCS / f"evidence/methods/{name}.md"
        rewrite(page, "results-legs", {"accuracy": accuracy_table(runs(stanford))})


if __name__ == "__main__":
    main(Path(sys.argv[1]))

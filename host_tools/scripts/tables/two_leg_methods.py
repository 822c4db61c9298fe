"""Rebuild the tables of oday, diep and mancini in docs/evidence/methods/. Argument: DATA."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from scripts.rigs.leg_pair import frames_of, over_link, run_alone
from scripts.tables.markers import DOCS, rewrite, table
from stepcue import api
from stepcue.core.recording import Recording
from stepcue.evaluation.folds import Scored
from stepcue.evaluation.metrics import dataset_metrics
from stepcue.evaluation.text import figure
from stepcue.methods.offline import offline_trial
from stepcue.models import load_model
from stepcue.readers import find_recordings
from stepcue_sim.replay import load_scorer

Runs = dict[str, Sequence[Scored]]

FIGURES = {
    "pooled_auroc": "Pooled AUROC",
    "per_person_auroc": "Per-person AUROC",
    "episode_recall": "Episode recall",
    "latency_median_s": "Median latency, s",
    "false_cues_per_hour": "False cues an hour",
    "needless_share": "Needless cue share",
}
LINKS: dict[str, dict[str, Any]] = {
    "poor link": {"delay_s": 0.15, "loss": 0.2, "jitter": 2},
    "no link": {"until_s": 0},
}


def accuracy_table(runs: Runs) -> str:
    rows = []
    for name, scored in runs.items():
        found = dataset_metrics(scored)
        found |= found["presets"]["balanced"]
        decisions = sum(len(item.scores) for item in scored)
        rows.append([name, decisions, *(figure(found, k, k == "pooled_auroc") for k in FIGURES)])
    return table(["", "Decisions", *FIGURES.values()], rows)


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
    runs: dict[str, list[Scored]] = {link: [] for link in LINKS}
    for recording in recordings:
        legs = {n: frames_of(recording, n) for n in recording.sensors_at("shank")}
        sent = [run_alone(model.node, frames)[1] for frames in legs.values()]
        for (sensor, frames), theirs in zip(legs.items(), sent[::-1], strict=True):
            for link, faults in LINKS.items():
                rows = run_alone(model.node, frames, over_link(theirs, **faults))[0]
                trial = offline_trial(recording, sensor, rows[:, 0], rows[:, 2:], rows[:, 1] > 0)
                scores = np.array([score(row) for row in trial.features.tolist()])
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
    stanford = [entry.read() for entry in find_recordings([data / "stanford"])]
    for name, runs in (("oday", oday_runs), ("diep", diep_runs), ("mancini", mancini_runs)):
        page = DOCS / f"evidence/methods/{name}.md"
        rewrite(page, "results-legs", {"accuracy": accuracy_table(runs(stanford))})


if __name__ == "__main__":
    main(Path(sys.argv[1]))

"""Rewrites the measured tables of the oday, diep and mancini pages. Arguments: DATA DOCS."""

import sys
from pathlib import Path

import numpy as np
from doc_tables import rewrite, table

from leg_pair import frames_of, over_link, run_alone
from stepcue import api
from stepcue.evaluation.collect import collect_trials
from stepcue.evaluation.folds import Scored
from stepcue.evaluation.icc import icc_value
from stepcue.evaluation.metrics import dataset_metrics
from stepcue.evaluation.text import figure
from stepcue.gait.force import ForceRule, label_forces
from stepcue.methods import get_method
from stepcue.methods.offline import offline_trial
from stepcue.methods.request import make_request
from stepcue.models import load_model
from stepcue.readers import find_recordings
from stepcue.studies.mancini import describe_episodes
from stepcue.studies.oday_diep import diep_study, oday_study
from stepcue_sim.replay import load_scorer

FIGURES = {
    "pooled_auroc": "Pooled AUROC",
    "per_person_auroc": "Per-person AUROC",
    "episode_recall": "Episode recall",
    "latency_median_s": "Median latency, s",
    "false_cues_per_hour": "False cues an hour",
    "needless_share": "Needless cue share",
}
LINKS = {
    "poor link": {"delay_s": 0.15, "loss": 0.2, "jitter": 2},
    "no link": {"until_s": 0},
}


def accuracy_table(runs):
    rows = []
    for name, scored in runs.items():
        found = dataset_metrics(scored)
        found |= found["presets"]["balanced"]
        decisions = sum(len(item.scores) for item in scored)
        rows.append([name, decisions, *(figure(found, k, k == "pooled_auroc") for k in FIGURES)])
    return table(["", "Decisions", *FIGURES.values()], rows)


def both_forms(label, recordings, **choice):
    return {
        f"{label}, {form}": api.evaluate(
            recordings, offline=form == "offline", baseline=False, **choice
        ).scored
        for form in ("offline", "causal")
    }


def with_bad_links(name, recordings):
    model = load_model(name)
    score = load_scorer(model.code)
    runs = {link: [] for link in LINKS}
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


def offline_steps(name, recordings):
    method = get_method(name)
    return collect_trials(recordings, method, make_request(method, offline=True))


def oday_tables(stanford):
    runs = both_forms("`oday-published`", stanford, model="oday-published")
    runs |= with_bad_links("oday-published", stanford)
    runs |= both_forms("Refitted", stanford, method="oday")
    keys = ("auroc", "per_person_auroc", "accuracy")
    rows = [
        [f"`{name}`", *(f"{m[k]:.3f}" for k in keys), f"{m['events_matched']} of {m['events']}"]
        for name, m in oday_study(offline_steps("oday", stanford))["models"].items()
    ]
    header = ["Model", "Pooled AUROC", "Per-person AUROC", "Accuracy", "Events matched"]
    return {"accuracy": accuracy_table(runs), "study": table(header, rows)}


def diep_tables(stanford, insoles):
    runs = both_forms("`diep-published`", stanford, model="diep-published")
    runs |= both_forms(
        "Published, scaled in the fold", stanford, method="diep", variant="published"
    )
    runs |= both_forms("Refitted", stanford, method="diep")
    steps = offline_steps("diep", stanford)
    people = [row for seed in range(10) for row in diep_study(steps, seed)["by_person"].values()]
    keys = ("auroc", "accuracy", "sensitivity", "specificity")
    study = [
        [f"`{model}`", *(f"{np.mean([row[model][k] for row in people]):.2f}" for k in keys)]
        for model in ("general", "specific", "unseen")
    ]
    marked = [(walk, label_forces(walk, ForceRule())) for walk in insoles]
    force = [
        [walk.name, found.steps, len(found.reasons), f"{np.diff(found.freezes_s).sum():.1f}"]
        for walk, found in marked
    ]
    return {
        "accuracy": accuracy_table(runs),
        "study": table(["Model", "AUROC", "Accuracy", "Sensitivity", "Specificity"], study),
        "force": table(["Walk", "Steps", "Episodes marked", "Seconds marked"], force),
    }


def mancini_tables(stanford):
    runs = both_forms("`mancini`", stanford, model="mancini")
    runs |= with_bad_links("mancini", stanford)
    runs |= both_forms("`mancini-foot`", stanford, model="mancini-foot")
    found = [describe_episodes(recording, "shank") for recording in stanford]
    rows = []
    for name in ("very_short", "short", "long"):
        counts = np.array([[each["raters_classes"][name], each["classes"][name]] for each in found])
        rows.append([f"`{name}`", *counts.sum(axis=0), figure({"icc": icc_value(counts)}, "icc")])
    header = ["Class", "Labelled episodes", "The rule's episodes", "ICC(2,1) of counts per trial"]
    return {"accuracy": accuracy_table(runs), "classes": table(header, rows)}


def main(data, docs):
    stanford, insoles = (
        [entry.read() for entry in find_recordings([data / name])]
        for name in ("stanford", "insole-force")
    )
    rewrite(docs / "oday.md", "results-legs", oday_tables(stanford))
    rewrite(docs / "diep.md", "results-legs", diep_tables(stanford, insoles))
    rewrite(docs / "mancini.md", "results-legs", mancini_tables(stanford))


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))

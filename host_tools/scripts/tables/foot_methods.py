"""Rebuild the tables of docs/evidence/methods/dvorani.md and stepcue-foot.md. Argument: DATA.

The errors of strides and the classifiers' AUROC, which the prose quotes, are printed.
"""

import sys
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from sklearn.metrics import roc_auc_score

from scripts.rigs import mocap
from scripts.tables.markers import DOCS, rewrite, table
from stepcue.core.recording import Recording
from stepcue.evaluation.collect import Trials, collect_trials
from stepcue.evaluation.folds import Scored, cross_validate, people
from stepcue.evaluation.metrics import dataset_metrics
from stepcue.evaluation.text import LABELS, figure
from stepcue.methods import dvorani
from stepcue.methods.base import Request
from stepcue.methods.stepcue import foot as stepcue_foot
from stepcue.models import load_model
from stepcue.readers import find_recordings
from stepcue.studies.dvorani.run import run_study
from stepcue.studies.dvorani.tables import tables
from stepcue_sim.replay import Span, run_firmware

PAGES = DOCS / "evidence/methods"
CUEING = ("episode_recall", "latency_median_s", "false_cues_per_hour", "needless_share")


def stride_table(data: Path) -> str:
    rows = []
    for node_hz in (104, 100):
        f = mocap.walk_figures(data, node_hz, runtime="micropython")
        times = (f"{1000 * f[name]:.0f} ms" for name in ("toe_off_s", "contact_s"))
        sizes = (f"{100 * f['length_m']:.1f} cm", f"{f['turn_deg']:.1f}°")
        rows.append([f"{node_hz} Hz", f"{f['found']} of {f['strides']}", *times, *sizes])
    header = ["Rate", "Strides", "Toe-off", "Initial contact", "Stride length", "Turning angle"]
    return table(header, rows)


def study_table(recordings: Sequence[Recording]) -> str:
    study = run_study(recordings, Request("foot"), ["svm10", "svm10-history"])
    title, header, rows = tables(study)[1]
    return f"{title}.\n\n{table(header, rows)}"


def cue_table(scored: Sequence[Scored]) -> str:
    presets = dataset_metrics(scored)["presets"]
    rows = [
        [name, *(figure(found, key, True) for key in CUEING)] for name, found in presets.items()
    ]
    return table(["Preset", *(LABELS[key] for key in CUEING)], rows)


def auroc_table(data: Trials, scored: Sequence[Scored]) -> str:
    """The model beside each feature alone, with idle decisions ranked last as it ranks them."""
    everyone = people(data.trials)
    whose = np.concatenate([[item.trial.person] * len(item.scores) for item in scored])
    labels = np.concatenate([item.trial.labels for item in scored])
    *features, idle = np.concatenate([item.trial.features for item in scored]).T
    scores = {"The model, leave-one-person-out": np.concatenate([item.scores for item in scored])}
    for feature, sign, values in zip(
        stepcue_foot.FEATURES, stepcue_foot.SIGNS, features, strict=False
    ):
        scores[f"`{feature.name}` alone"] = sign * values - 1e6 * idle
    rows = []
    for name, values in scores.items():
        groups = [(whose == person) & (labels >= 0) for person in everyone]
        *own, pooled = (roc_auc_score(labels[g], values[g]) for g in [*groups, labels >= 0])
        rows.append([name, *(f"{value:.3f}" for value in (*own, np.mean(own), pooled))])
    return table(["AUROC", *everyone, "Mean", "Pooled"], rows)


def healthy_table(data: Path, name: str) -> str:
    model = load_model(name)
    rows = []
    for label, file in zip(("Level walk", "Stairs up", "Stairs down"), mocap.HEALTHY, strict=True):
        feet = [mocap.to_frames(*mocap.sensor(data, side, file), mocap.RATE_HZ) for side in "lr"]
        spans = [Span([frames]) for frames in feet]
        traces = (
            run_firmware(model.node, spans, 104, model_code=model.code, settings={"preset": preset})
            for preset in model.presets
        )
        rows.append([label, *(len(trace.cues_s) for trace in traces)])
    return table(["Cues, both feet", *model.presets], rows)


def main(data: Path) -> None:
    recordings = [entry.read() for entry in find_recordings([data / "stanford"])]
    published = collect_trials(recordings, dvorani.METHOD, Request("foot"))
    print(stride_table(data), study_table(recordings), sep="\n")
    cues = cue_table(cross_validate(published, for_board=True))
    rewrite(PAGES / "dvorani.md", "results-foot", {"cues": cues})
    own = collect_trials(recordings, stepcue_foot.METHOD, Request("foot"))
    scored = cross_validate(own)
    found = {
        "auroc": auroc_table(own, scored),
        "cues": cue_table(scored),
        "healthy": healthy_table(data, "stepcue-foot"),
    }
    rewrite(PAGES / "stepcue-foot.md", "results-foot", found)


if __name__ == "__main__":
    main(Path(sys.argv[1]))

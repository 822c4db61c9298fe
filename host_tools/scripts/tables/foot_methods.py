"""Rebuild the tables of docs/evidence/methods/dvorani.md. Argument: DATA.

It needs `stanford` and `foot-mocap`, and also uses `stanford-more` and `stroke-treadmill` where
they are present.
"""

import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from scripts.rigs import mocap
from scripts.tables.markers import DOCS, rewrite, table
from scripts.tables.present import named, present
from stepcue.evaluation.collect import Trials, collect_trials
from stepcue.evaluation.folds import fit_fold, people
from stepcue.evaluation.tally import Tally
from stepcue.evaluation.text import CUEING, LABELS, figure
from stepcue.evaluation.thresholds import TrialScores, make_trigger, tally_at
from stepcue.methods.base import Request, Trial
from stepcue.methods.dvorani import METHOD
from stepcue.models import load_model
from stepcue.readers import find_recordings, read
from stepcue.replaying import replay
from stepcue.studies.dvorani.run import run_study

SETS = ("stanford", "stanford-more", "stroke-treadmill")
SLOW = "stroke-treadmill"
FALSE_CUES = (10, 20, 40)  # an hour, on the patients
WALKS = ("Level walk", "Stairs, up", "Stairs, down")


def stride_table(data: Path) -> str:
    rows = []
    for node_hz in (104, 100):
        f = mocap.walk_figures(data, node_hz, runtime="micropython")
        times = (f"{1000 * f[name]:.0f} ms" for name in ("toe_off_s", "contact_s"))
        sizes = (f"{100 * f['length_m']:.1f} cm", f"{f['turn_deg']:.1f}°")
        rows.append([f"{node_hz} Hz", f"{f['found']} of {f['strides']}", *times, *sizes])
    header = ["Rate", "Strides", "Toe-off", "Initial contact", "Stride length", "Turning angle"]
    return table(header, rows)


def study_table(data: Path) -> str:
    variants = ["svm10", "svm10-history", "adaboost"]
    study = run_study(find_recordings([data / "stanford"]), Request("foot"), variants)
    rows = [
        [f"`{name}`", f"{f['both_feet']['auroc']:.2f}"] for name, f in study["classifiers"].items()
    ]
    used = f"{study['motion_phases']} motion phases of {study['people']} patients"
    return f"Recordings: `stanford`, with {used}.\n\n{table(['Classifier', 'AUROC'], rows)}"


def cue_table() -> str:
    sets = load_model("dvorani").card["cross_validation"]
    rows = [
        [
            f"`{name}`",
            *(figure(found, key, True) for key in CUEING),
            figure(sets[SLOW]["presets"][name] if SLOW in sets else {}, CUEING[2], True),
        ]
        for name, found in sets["stanford"]["presets"].items()
    ]
    header = ["Preset", *(LABELS[key] for key in CUEING), "Slow walkers: false cues an hour"]
    used = " and ".join(f"`{name}` ({found['people']} people)" for name, found in sets.items())
    return f"The model was trained on {used}.\n\n{table(header, rows)}"


def held_out(data: Trials, training: Sequence[Trial]) -> TrialScores:
    """Score each person with a classifier that was fitted on the others among `training`."""
    scored = []
    for person in people(data.trials):
        fit = fit_fold(data, [trial for trial in training if trial.person != person], True)
        scored += [(t, fit.scores(t.features)) for t in data.trials if t.person == person]
    return scored


def unarmed(trial: Trial) -> Trial:
    """The paper's form has the same features, and lets every decision start a cue."""
    return replace(trial, trace=replace(trial.trace, armed=np.ones_like(trial.trace.armed)))


def at_equal_false_cues(data: Trials, scored: TrialScores) -> Iterator[tuple[Tally, Tally]]:
    """For each of FALSE_CUES, lower the threshold until the patients would get more than that."""
    timing = METHOD.timing(data.request)
    patients, slow = ([p for p in scored if (p[0].dataset == SLOW) == k] for k in (False, True))
    levels = np.unique(np.concatenate([scores for _, scores in patients]))[::-1].tolist()
    at = 0
    for most in FALSE_CUES:
        while at + 1 < len(levels):
            if tally_at(patients, make_trigger(levels[at + 1], timing)).false_cues_per_hour > most:
                break
            at += 1
        trigger = make_trigger(levels[at], timing)
        yield tally_at(patients, trigger), tally_at(slow, trigger)


def safeguard_table(folders: Sequence[Path]) -> str:
    data = collect_trials(find_recordings(folders), METHOD, Request("foot", variant="adaboost"))
    plain = held_out(data, [trial for trial in data.trials if trial.dataset != SLOW])
    forms = {"Neither": [(unarmed(t), scores) for t, scores in plain], "Arming rules": plain}
    if any(trial.dataset == SLOW for trial in data.trials):
        both = held_out(data, data.trials)
        forms |= {"Slow walkers": [(unarmed(t), scores) for t, scores in both], "Both": both}
    counts = {name: list(at_equal_false_cues(data, scored)) for name, scored in forms.items()}
    rows = [
        [
            most,
            name,
            *(figure(found[k][0].figures(), key) for key in CUEING),
            *(figure(found[k][1].figures(), key) for key in CUEING[2:]),
        ]
        for k, most in enumerate(FALSE_CUES)
        for name, found in counts.items()
    ]
    header = ["Limit", "Safeguard", *(LABELS[key] for key in CUEING)]
    header += ["Slow walkers: false cues an hour", "Slow walkers: needless share"]
    first = counts["Neither"][0][0]
    used = f"{first.episodes} freezes and {first.unfrozen_s / 60:.0f} minutes without freezing"
    return (
        f"Recordings: {named(folders)}. Counting each foot, the patients have {used}.\n\n"
        + table(header, rows)
    )


def healthy_table(data: Path) -> str:
    presets = load_model("dvorani").presets
    rows = []
    for title, name in zip(WALKS, mocap.HEALTHY, strict=True):
        recording = read(data / "foot-mocap" / f"{name}.csv")
        cues = (
            sum(
                len(replay(recording, "dvorani", sensor=foot, preset=preset).trace.cues_s)
                for foot in ("foot_l", "foot_r")
            )
            for preset in presets
        )
        rows.append([title, f"{recording.duration_s:.0f} s", *cues])
    return table(["Recording", "Length", *(f"Cues at `{preset}`" for preset in presets)], rows)


def main(data: Path) -> None:
    tables = {
        "cues": cue_table(),
        "safeguards": safeguard_table(present(data, SETS)),
        "healthy": healthy_table(data),
        "study": study_table(data),
        "strides": stride_table(data),
    }
    rewrite(DOCS / "evidence/methods/dvorani.md", "results-foot", tables)


if __name__ == "__main__":
    main(Path(sys.argv[1]))

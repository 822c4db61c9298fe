"""Rebuild the tables and curves of docs/evidence/results.md and docs/guides/personalize.md.

Argument: DATA.
"""

import sys
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import stepcue
from scripts.tables.markers import DOCS, rewrite, table
from stepcue.core import intervals
from stepcue.core.files import write_text
from stepcue.core.recording import Recording
from stepcue.evaluation.collect import collect_trials
from stepcue.evaluation.folds import cross_validate
from stepcue.evaluation.metrics import by_dataset
from stepcue.evaluation.tally import Tally
from stepcue.evaluation.text import LABELS, figure
from stepcue.evaluation.thresholds import BUDGETS, Presets, tally_at
from stepcue.methods.base import Trial
from stepcue.readers import find_recordings
from stepcue.training.personalization import LEAST_ACTIVE_S, active_time_s, judge, shifted

SETS = ("turning", "stanford", "daphnet")
SHIPPED = ("stepcue-shank", "stepcue-shank-gyr", "stepcue-shank-acc")
CUEING = ("episode_recall", "latency_median_s", "false_cues_per_hour", "needless_share")
COLOURS = {"turning": "#0072b2", "stanford": "#d55e00", "daphnet": "#009e73"}


def accuracy(reports: Mapping[str, Any]) -> str:
    columns = {}
    for name, report in reports.items():
        for figures, method in ((report, "stepcue"), (report["baseline"], "bachlin")):
            own = figures["datasets"][name]
            columns[f"{name}, {method}"] = {**own, **own["presets"]["balanced"]}
    rows = [
        [label, *(figure(figures, key, "stepcue" in title) for title, figures in columns.items())]
        for key, label in LABELS.items()
    ]
    return table(["", *columns], rows)


def presets() -> str:
    rows = []
    for name in SHIPPED:
        for dataset, figures in stepcue.load_model(name).card["cross_validation"].items():
            lead = [f"`{name}`", dataset, figure(figures, "per_person_auroc")]
            for preset, cueing in figures["presets"].items():
                rows.append([*lead, preset, *(figure(cueing, key) for key in CUEING)])
                lead = [""] * 3
    return table(["Model", "Data", "AUROC", "Preset", *(LABELS[key] for key in CUEING)], rows)


def curves(reports: Mapping[str, Any]) -> str:
    """Draw recall against false cues, as far as the cue is needlessly on for under 15 %."""

    def x(rate: float) -> float:
        return 60 + 5.4 * rate

    def y(recall: float) -> float:
        return 330 - 300 * recall

    parts = ['<rect width="640" height="380" fill="white"/>']
    for rate in range(0, 101, 20):
        parts.append(f'<path d="M{x(rate)} 30V330" stroke="#ddd"/>')
        parts.append(f'<text x="{x(rate)}" y="348" text-anchor="middle">{rate}</text>')
        parts.append(f'<path d="M60 {y(rate / 100)}H600" stroke="#ddd"/>')
        parts.append(f'<text x="52" y="{y(rate / 100) + 4}" text-anchor="end">{rate} %</text>')
    parts.append('<text x="330" y="370" text-anchor="middle">False cues an hour</text>')
    parts.append('<text x="60" y="18">Episode recall, leave-one-person-out</text>')
    for row, (name, report) in enumerate(reports.items()):
        points = []
        for point in report["datasets"][name]["curve"]:
            if point["needless_share"] > 0.15 or point["false_cues_per_hour"] > 100:
                break
            points.append(f"{x(point['false_cues_per_hour']):.0f},{y(point['episode_recall']):.0f}")
        style = f'fill="none" stroke="{COLOURS[name]}" stroke-width="2"'
        parts.append(f'<polyline points="{" ".join(points)}" {style}/>')
        parts.append(f'<text x="520" y="{280 + 18 * row}" fill="{COLOURS[name]}">{name}</text>')
    head = 'xmlns="http://www.w3.org/2000/svg" viewBox="0 0 640 380" font-family="sans-serif"'
    return f'<svg {head} font-size="13">\n' + "\n".join(parts) + "\n</svg>\n"


def healthy(data: Path) -> str:
    def cues(recordings: Sequence[Recording], model: str) -> str:
        traces = [stepcue.replay(recording, model).trace for recording in recordings]
        count = sum(len(trace.cues_s) for trace in traces)
        cued_s = sum(intervals.total(trace.cues_s) for trace in traces)
        return f"{count} ({cued_s:.0f} s)" if count else "0"

    activities: dict[str, list[Recording]] = {}
    for entry in find_recordings([data / "activities"]):
        activities.setdefault(entry.path.stem.split("_", 1)[1], []).append(entry.read())
    rows = [[name, *(cues(group, m) for m in SHIPPED)] for name, group in activities.items()]
    return table(["Activity", *(f"`{m}`" for m in SHIPPED)], rows)


def without_freezes(trial: Trial) -> Trial:
    """The trial as ordinary walking: all that lies near a labelled freeze is left out."""
    near = intervals.widen(trial.freezes_s, 2)
    clear = intervals.spans([-1e9, *near.ravel(), 1e9])
    return replace(
        trial,
        labels=np.where(intervals.contains(near, trial.trace.times_s), -1, trial.labels),
        freezes_s=near[:0],
        scored_s=intervals.intersect(trial.scored_s, clear),
    )


def personal(recordings: Mapping[str, Sequence[Recording]]) -> str:
    """Each trial is judged with a model fitted to that wearer's other trials."""
    rows = []
    for name, sets in (("stepcue-shank", SETS[:2]), ("stepcue-shank-acc", SETS[2:])):
        model = stepcue.load_model(name)
        sources = [recording for dataset in sets for recording in recordings[dataset]]
        scored = cross_validate(collect_trials(sources, model.method, model.request))
        for dataset, group in by_dataset(scored).items():
            legs: dict[tuple[str, str], list[tuple[Trial, Presets]]] = {}
            outcomes: dict[str, list[Tally]] = {
                "general": [],
                "walking only": [],
                "labelled trials": [],
            }
            for item in group:
                trial = replace(item.trial, trace=replace(item.trial.trace, scores=item.scores))
                legs.setdefault((trial.person, trial.sensor), []).append((trial, item.presets))
            legs = {leg: trials for leg, trials in legs.items() if len(trials) > 1}
            for trials in legs.values():
                for trial, own_presets in trials:
                    trigger = own_presets["balanced"]
                    others = [other for other, _ in trials if other is not trial]
                    walks = [without_freezes(other) for other in others]
                    for kind, given in zip(outcomes, ([], walks, others), strict=True):
                        enough = active_time_s(given) >= LEAST_ACTIVE_S
                        verdict = judge(given, trigger, BUDGETS["balanced"]) if enough else None
                        shift = verdict.shift if verdict and verdict.gain else 0
                        pair = [(trial, trial.trace.scores)]
                        outcomes[kind].append(tally_at(pair, shifted(trigger, shift)))
            lead = [dataset, len({person for person, _ in legs})]
            for kind, tallies in outcomes.items():
                figures = Tally.sum(tallies).figures()
                rows.append([*lead, kind, *(figure(figures, key) for key in CUEING)])
                lead = ["", ""]
    return table(["Data", "Wearers", "Fitted on", *(LABELS[key] for key in CUEING)], rows)


def main(data: Path) -> None:
    recordings = {name: [e.read() for e in find_recordings([data / name])] for name in SETS}
    reports = {name: stepcue.evaluate(recordings[name]).report for name in SETS}
    write_text(DOCS / "evidence/curves.svg", curves(reports))
    tables = {"accuracy": accuracy(reports), "presets": presets(), "activities": healthy(data)}
    rewrite(DOCS / "evidence/results.md", "results-shank", tables)
    rewrite(DOCS / "guides/personalize.md", "results-shank", {"personal": personal(recordings)})


if __name__ == "__main__":
    main(Path(sys.argv[1]))

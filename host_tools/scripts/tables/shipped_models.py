"""Rebuild the tables of docs/evidence/results.md and the README. Argument: DATA.

The accuracy figures are those in the shipped models' cards, which `make models` measures.
"""

import sys
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import stepcue
from scripts.tables.markers import DOCS, rewrite, table
from stepcue.core import intervals
from stepcue.core.recording import Recording
from stepcue.evaluation.text import LABELS, MEASURE_LABELS, figure
from stepcue.models import Model
from stepcue.readers import find_recordings

SHIPPED = ("stepcue-shank", "stepcue-shank-acc", "stepcue-shank-gyr", "stepcue-foot")
CUEING = ("episode_recall", "latency_median_s", "false_cues_per_hour", "needless_share")
CATCHES = ("recall_under_3s", "recall_3_to_10s", "recall_over_10s", "already_on")
Figures = Mapping[str, Any]


def by_set(models: Sequence[Model]) -> Iterator[tuple[Model, str, list[str], Figures]]:
    """Yield each model's figures on each set, with the cells that lead its row."""
    for model in models:
        sets = sorted(model.card["cross_validation"].items(), key=lambda s: not s[1]["episodes"])
        for k, (name, found) in enumerate(sets):
            lead = ["" if k else f"`{model.name}`", f"{name} ({found['people']})"]
            yield model, name, lead, {**found, **found["presets"]["balanced"]}


def accuracy(models: Sequence[Model], keys: Sequence[str], interval: bool) -> str:
    rows = [
        [*lead, figure(found, "per_person_auroc", interval), *(figure(found, k) for k in keys)]
        for _, _, lead, found in by_set(models)
    ]
    return table(["Model", "Data (people)", "AUROC", *(LABELS[key] for key in keys)], rows)


def presets(models: Sequence[Model]) -> str:
    keys = (*CUEING, "recall_over_10s")
    rows = [
        ["" if k else f"`{model.name}`", preset, *(figure(found, key) for key in keys)]
        for model in models
        for k, (preset, found) in enumerate(model.card["together"].items())
    ]
    return table(["Model", "Preset", *(LABELS[key] for key in keys)], rows)


def time_frozen(models: Sequence[Model]) -> str:
    rows = [
        [
            *lead,
            *(figure(model.card["measure"]["cross_validation"][name], k) for k in MEASURE_LABELS),
            figure(cueing, "icc_percent_frozen") if cueing["episodes"] else "-",
        ]
        for model, name, lead, cueing in by_set(models)
    ]
    return table(["Model", "Data", *MEASURE_LABELS.values(), "ICC of the cue's time"], rows)


def healthy(data: Path, models: Sequence[Model]) -> str:
    def cell(recordings: Sequence[Recording], model: Model) -> str:
        assert model.measure
        traces = [
            stepcue.replay(recording, model, sensor=sensor, features=True).trace
            for recording in recordings
            for sensor in recording.sensors_at(model.card["placement"])
        ]
        if not traces:
            return "-"
        cues = sum(len(trace.cues_s) for trace in traces)
        cued_s = sum(intervals.total(trace.cues_s) for trace in traces)
        frozen_s = sum(intervals.total(model.measure.episodes(trace)) for trace in traces)
        share = frozen_s / sum(intervals.total(trace.spans_s) for trace in traces)
        return (f"{cues} ({cued_s:.0f} s)" if cues else "0") + f"; {100 * share:.0f} %"

    groups: dict[str, list[Recording]] = {}
    for entry in find_recordings([data / "activities"]):
        groups.setdefault(entry.path.stem.split("_", 1)[1], []).append(entry.read())
    for path in sorted((data / "foot-mocap").glob("imu_sample*.csv")):
        name = path.stem.partition("healthy_")[2] or "walking"
        groups[f"{name}, on the feet"] = [stepcue.read(path)]
    cells = {name: [cell(group, model) for model in models] for name, group in groups.items()}
    quiet = [name for name, row in cells.items() if set(row) <= {"-", "0; 0 %"}]
    rows = [[name, *row] for name, row in cells.items() if name not in quiet]
    listed = table(["Activity", *(f"`{model.name}`" for model in models)], rows)
    return f"{listed}\nNo cue and 0 % from any model: {'; '.join(quiet) or 'nowhere'}.\n"


def main(data: Path) -> None:
    models = [stepcue.load_model(name) for name in SHIPPED]
    tables = {
        "accuracy": accuracy(models, (CUEING[0], *CATCHES, *CUEING[1:]), interval=True),
        "presets": presets(models),
        "time frozen": time_frozen(models),
        "activities": healthy(data, models),
    }
    rewrite(DOCS / "evidence/results.md", "results-shank", tables)
    brief = accuracy(models, (CUEING[0], *CATCHES[2:], *CUEING[1:]), interval=False)
    rewrite(DOCS.parent / "README.md", "results-shank", {"headline": brief})


if __name__ == "__main__":
    main(Path(sys.argv[1]))

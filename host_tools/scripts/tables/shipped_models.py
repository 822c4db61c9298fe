"""Rebuild the tables of docs/evidence/results.md and the README. Argument: DATA.

The accuracy figures are those in the shipped models' cards, which `make models` measures.
"""

import sys
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import stepcue
from scripts.tables import recall_by_person
from scripts.tables.markers import DOCS, rewrite, table
from stepcue.core import intervals
from stepcue.core.files import write_text
from stepcue.core.plurals import counted
from stepcue.core.recording import Recording
from stepcue.evaluation.tally import LENGTHS_S
from stepcue.evaluation.text import CUEING, LABELS, MEASURE_LABELS, basis, figure
from stepcue.models import Model
from stepcue.readers import find_recordings

SHIPPED = (
    "stepcue-shank",
    "stepcue-shanks",
    "stepcue-shank-acc",
    "stepcue-shank-gyr",
    "stepcue-foot",
)
CATCHES = ("recall_under_3s", "recall_3_to_10s", "recall_over_10s", "already_on")
WORN = {
    "stepcue-shank": "On one shank",
    "stepcue-shanks": "On both shanks",
    "stepcue-foot": "On one foot",
}
Figures = Mapping[str, Any]


def by_set(models: Sequence[Model]) -> Iterator[tuple[Model, str, list[str], Figures]]:
    """Yield each model's figures on each set, with the cells that lead its row."""
    for model in models:
        sets = sorted(model.card["cross_validation"].items(), key=lambda s: not s[1]["episodes"])
        for k, (name, found) in enumerate(sets):
            lead = ["" if k else f"`{model.name}`", name]
            yield model, name, lead, {**found, **found["presets"]["balanced"]}


def recordings(models: Sequence[Model]) -> str:
    """Each set once, as the first model that has it saw it."""
    rows: dict[str, list[object]] = {}
    for _, name, _, found in by_set(models):
        freezes = found["recalled_of"]["all"]
        sizes = (found["recordings"], f"{found['minutes']:.0f}", f"{found['unfrozen_minutes']:.0f}")
        rows.setdefault(
            name, [name, found["people"], freezes["people"], *sizes, freezes["freezes"]]
        )
    header = ["Data set", "People", "People who freeze", "Recordings", "Minutes"]
    return table([*header, "Minutes without freezing", "Freezes of 1 s or more"], rows.values())


def accuracy(models: Sequence[Model]) -> str:
    def auroc(found: Figures) -> str:
        text = figure(found, "per_person_auroc", interval=True)
        return text if text == "-" else f"{text}, {basis(found, 'per_person_auroc')}"

    rows = [
        [*lead, auroc(found), *(figure(found, key) for key in CUEING)]
        for _, _, lead, found in by_set(models)
    ]
    return table(["Model", "Data set", "AUROC", *(LABELS[key] for key in CUEING)], rows)


def by_length(models: Sequence[Model]) -> str:
    rows = [
        [
            *lead,
            *(f"{figure(found, key)} of {basis(found, key)}" for key in CATCHES[:-1]),
            figure(found, CATCHES[-1]),
        ]
        for _, _, lead, found in by_set(models)
        if found["episodes"]
    ]
    return table(["Model", "Data set", *(LABELS[key] for key in CATCHES)], rows)


def headline(models: Sequence[Model]) -> str:
    """The README's sentences, for the default model, and its table, on the one set of all three."""
    shank = models[0].card["together"]["balanced"]
    counts = shank["counts"]
    freezes = sum(counts[length]["freezes"] for length in LENGTHS_S)
    text = (
        f"The default model was tested on {counts['people']} patients in a laboratory, "
        "each time after training it without that patient.\n"
        f"It cued {figure(shank, 'episode_recall')} of their {freezes} freezes, usually about "
        f"{shank['latency_median_s']:.0f} s after the freeze began.\n"
        f"It cued {figure(shank, 'recall_over_10s')} of the {counts['over_10s']['freezes']} "
        f"freezes that lasted over 10 s, but only {figure(shank, 'recall_under_3s')} of those "
        "under 3 s.\n"
        f"It also cued about {shank['false_cues_per_hour']:.0f} times an hour with no freeze, for "
        f"{100 * shank['needless_share']:.0f} % of the time without freezing. "
        "People differ widely in all of this.\n"
    )
    rows = []
    for model, name, _, found in by_set(models):
        if name == "stanford" and model.name in WORN:
            caught, false = figure(found, "episode_recall"), found["false_cues_per_hour"]
            rows.append(
                [
                    WORN[model.name],
                    f"`{model.name}`",
                    caught,
                    f"{false:.0f}",
                    f"{100 * found['needless_share']:.0f} %",
                ]
            )
    people = models[0].card["cross_validation"]["stanford"]["people"]
    header = ["Worn", "Model", "Freezes that were cued", "Cues an hour with no freeze"]
    header.append("Share of the time without freezing that was cued")
    lead = f"For the {people} patients who wore all the sensors, on a course of turns and barriers:"
    return f"{text}\n{lead}\n\n{table(header, rows)}"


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
            cueing["trials"],
            *(figure(model.card["measure"]["cross_validation"][name], k) for k in MEASURE_LABELS),
            figure(cueing, "icc_percent_frozen") if cueing["episodes"] else "-",
        ]
        for model, name, lead, cueing in by_set(models)
    ]
    return table(
        ["Model", "Data set", "Trials", *MEASURE_LABELS.values(), "ICC of the cue's time"], rows
    )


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
        cued = f"{counted(cues, 'cue')}, {cued_s:.0f} s" if cues else "no cue"
        return f"{cued}; {100 * share:.0f} %"

    groups: dict[str, list[Recording]] = {}
    for entry in find_recordings([data / "activities"]):
        groups.setdefault(entry.path.stem.split("_", 1)[1], []).append(entry.read())
    for path in sorted((data / "foot-mocap").glob("imu_sample*.csv")):
        name = path.stem.partition("healthy_")[2] or "walking"
        groups[f"{name} (feet)"] = [stepcue.read(path)]
    cells = {name: [cell(group, model) for model in models] for name, group in groups.items()}
    quiet = [name for name, row in cells.items() if set(row) <= {"-", "no cue; 0 %"}]
    rows = [[name, *row] for name, row in cells.items() if name not in quiet]
    listed = table(["Activity", *(f"`{model.name}`" for model in models)], rows)
    return f"{listed}\nNo model cued or counted any freezing in: {', '.join(quiet) or 'none'}.\n"


def main(data: Path) -> None:
    models = [stepcue.load_model(name) for name in SHIPPED]
    one_leg = [model for model in models if not model.firmware.pair]
    tables = {
        "recordings": recordings(models),
        "accuracy": accuracy(models),
        "lengths": by_length(models),
        "presets": presets(models),
        "time frozen": time_frozen(one_leg),
        "activities": healthy(data, one_leg),
    }
    rewrite(DOCS / "evidence/results.md", "results-shank", tables)
    rewrite(DOCS.parent / "README.md", "results-shank", {"headline": headline(models)})
    rows = [(m.name, name, found) for m, name, _, found in by_set(models) if found["episodes"]]
    write_text(DOCS / "evidence/recall-by-person.svg", recall_by_person.draw(rows))


if __name__ == "__main__":
    main(Path(sys.argv[1]))

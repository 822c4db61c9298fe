"""`stepcue summary`: the outcomes of trials, days, weeks and studies."""

from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer
from typer import Option

from stepcue.cli.shared.expand import expand_groups
from stepcue.cli.shared.jobs import Jobs, Scheduler
from stepcue.cli.shared.options import ModelName, Paths, Preset, RuntimeName, SensorName
from stepcue.cli.shared.output import AsJson, print_json, print_table, warn
from stepcue.cli.shared.reading import Reading
from stepcue.core.errors import InputError
from stepcue.core.files import check_outputs

if TYPE_CHECKING:
    from stepcue.outcomes.summary import Summary


def summary(
    paths: Paths,
    report: Annotated[Path | None, Option(metavar="HTML", help="Write the printable page.")] = None,
    out: Annotated[Path | None, Option(metavar="DIR", help="Write tidy CSV tables.")] = None,
    freezing: Annotated[
        Literal["auto", "measure", "model", "mancini", "labels"],
        Option(
            help="Find freezes with a model's scorer of time frozen, the episodes that it would "
            "cue, Mancini's offline rule, or the raters. auto takes the scorer where there is one."
        ),
    ] = "auto",
    model: ModelName = None,
    preset: Preset = "balanced",
    sensor: SensorName = None,
    placement: Annotated[
        Literal["shank", "foot", "lumbar"] | None, Option(help="Where the sensor is worn.")
    ] = None,
    setting: Annotated[
        Literal["trial", "daily"] | None,
        Option(help="By default, a recording of an hour or more is daily life."),
    ] = None,
    person: Annotated[
        str | None, Option(metavar="NAME", help="Take every recording as this one person's.")
    ] = None,
    date: Annotated[
        list[str] | None,
        Option(metavar="RUN=TIME", help="When a node was switched on for this run. Repeatable."),
    ] = None,
    covariate: Annotated[
        str | None, Option(metavar="COLUMN", help="Adjust comparisons for this manifest column.")
    ] = None,
    score: Annotated[
        list[str] | None,
        Option(metavar="COLUMN", help="A clinical score; by default every column of numbers."),
    ] = None,
    freezers: Annotated[
        str | None, Option(metavar="GROUP", help="The freezers' group, unless its name shows it.")
    ] = None,
    runtime: RuntimeName = None,
    jobs: Jobs = 0,
    scheduler: Scheduler = None,
    as_json: AsJson = False,
    *,
    reading: Reading,
) -> None:
    """Give the outcomes of trials, days, weeks and studies."""
    from stepcue.models import load_model
    from stepcue.outcomes.cohort.design import Questions
    from stepcue.outcomes.events.freezing import Detection
    from stepcue.outcomes.inputs import find_inputs
    from stepcue.outcomes.output import tidy
    from stepcue.outcomes.summary import summarize_files

    if model and freezing in ("mancini", "labels"):
        raise InputError(f"--freezing {freezing} uses no model. Leave out one of the two options.")
    loaded = load_model(model) if model else None
    as_logged = freezing in ("auto", "model") and not model
    if preset != "balanced":  # a preset belongs to the cue
        if freezing == "measure":
            raise InputError("--freezing measure has no presets. Leave out --preset.")
        freezing = "model" if freezing == "auto" else freezing
    options, dates = reading.options(placement), _dates(date or [])
    if scheduler:  # its workers have other working folders
        paths = [path.absolute() for path in paths]
        options = replace(options, label_files=tuple(map(Path.absolute, options.label_files)))
    inputs = find_inputs(paths, options, logs_first=as_logged)
    if out and out.is_file():
        raise InputError(f"--out {out} is a file. Give a folder for the tables.")
    check_outputs(
        [report, *(out / name for name in (*tidy.FILES, *tidy.ARM_FILES) if out)],
        [*paths, *options.label_files, *(entry.path for entry in inputs.entries)],
    )
    result = summarize_files(
        inputs,
        Detection(freezing, loaded, preset, sensor, placement, runtime),
        Questions(covariate, score or (), freezers),
        setting=setting,
        person=person,
        jobs=jobs,
        scheduler=scheduler,
        dates=dates,
    )
    for seen in result.observations:
        for note in seen.notes:
            if note.kind == "warning" or (len(inputs.entries) == 1 and not note.prominent):
                warn(f"{note.kind}: {seen.name}: {note.text}")
    if out:
        tidy.write_tables(result, out)
    if report:
        from stepcue.outcomes.page import write_summary

        write_summary(result, report)
    if as_json:
        print_json({**tidy.as_json(result), "report": report, "out": out})
    else:
        _print(result, report, out)
    for path, reason in result.failures:
        warn(f"skipped {path}: {reason}")


def _dates(pairs: list[str]) -> dict[str, datetime]:
    from stepcue.readers.discovery.manifest import parse_started

    dates: dict[str, datetime] = {}
    for pair in pairs:
        run, _, time = (part.strip() for part in pair.rpartition("="))
        if not run or not time:
            raise InputError(
                f"--date {pair}: write RUN=TIME, as in node-1ef3c7e8=2025-03-03T08:00."
            )
        if run in dates:
            raise InputError(f"--date names {run} twice. Give each run one date.")
        dates[run] = parse_started(time)
        if ":" not in time:  # midnight would put the day's freezes at night
            raise InputError(f"--date {pair}: add the time of day, as in {time}T08:00.")
        if not 2000 <= dates[run].year < 2200:
            raise InputError(f"--date {pair}: no node ran in that year. Check the date.")
    return dates


def _print(result: "Summary", report: Path | None, out: Path | None) -> None:
    from stepcue.outcomes.cohort.design import distinct
    from stepcue.outcomes.output.terminal import tables
    from stepcue.outcomes.summary import trust

    for notice in (unreal := list(map(str, result.not_real()))):
        print(f"{notice}\n")
    for table in tables(result):
        print_table(table.header, table.rows, table.title)
        print(f"{table.note}\n" if table.note else "")
    if detectors := distinct(seen.detector for seen in result.observations if seen.detector):
        print(f"Freezes from: {'; '.join(detectors)}.")
    for model, preset, sentences in trust(result.observations):
        print(f"How far to trust {model} at the preset {preset}:", *sentences)
    for caution in result.cautions():
        if caution not in unreal:
            print(caution)
    for kind, path in (("Report", report), ("Tables", out)):
        if path:
            print(f"{kind}: {path}")


def register(app: typer.Typer) -> None:
    app.command()(expand_groups(summary))

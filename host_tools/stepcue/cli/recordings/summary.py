"""`stepcue summary`: the outcomes of trials, days, weeks and studies."""

from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer
from typer import Argument, Option

from stepcue.cli.shared.expand import expand_groups
from stepcue.cli.shared.jobs import Jobs, Scheduler
from stepcue.cli.shared.options import ModelName, Preset, RuntimeName, SensorName
from stepcue.cli.shared.output import AsJson, print_json, print_table, warn
from stepcue.cli.shared.reading import Reading
from stepcue.core.errors import InputError
from stepcue.core.files import check_outputs

if TYPE_CHECKING:
    from stepcue.outcomes.summary import Summary


def summary(
    paths: Annotated[
        list[Path],
        Argument(
            metavar="PATH...",
            help="Recordings, the logs that `stepcue pull` wrote, folders of either, or manifests "
            "(tables that list them).",
            readable=False,
        ),
    ],
    report: Annotated[
        Path | None,
        Option(metavar="HTML", help="Write a report to this file, to open in a browser or print."),
    ] = None,
    out: Annotated[
        Path | None,
        Option(metavar="DIR", help="Write all results into this folder, as CSV tables."),
    ] = None,
    freezing: Annotated[
        Literal["auto", "measure", "model", "mancini", "labels"],
        Option(
            help="How to find the freezes in a recording. `measure` uses the model's scorer of "
            "time frozen, which is made to agree with raters. `model` counts the episodes that a "
            "node would cue. `mancini` uses Mancini's published rule. `labels` takes the raters' "
            "labels. `auto` is `measure` if the model has that scorer, and otherwise `model`."
        ),
    ] = "auto",
    model: ModelName = None,
    preset: Preset = "balanced",
    sensor: SensorName = None,
    placement: Annotated[
        Literal["shank", "foot", "lumbar"] | None,
        Option(help="Where the sensor was worn. `lumbar` is the lower back."),
    ] = None,
    setting: Annotated[
        Literal["trial", "daily"] | None,
        Option(
            help="Treat every file as one walking task (`trial`), or as daily life (`daily`). By "
            "default, a node's log and a recording of an hour or more are daily life."
        ),
    ] = None,
    person: Annotated[
        str | None,
        Option(metavar="NAME", help="Count all files as this one person's, whatever they say."),
    ] = None,
    date: Annotated[
        list[str] | None,
        Option(
            metavar="RUN=TIME",
            help="Say when the node was switched on for one of its runs, as in "
            "node-1ef3c7e8=2025-03-03T08:00. You can give this option more than once.",
        ),
    ] = None,
    covariate: Annotated[
        str | None,
        Option(
            metavar="COLUMN",
            help="Adjust the comparisons of groups and conditions for this column of the manifest.",
        ),
    ] = None,
    score: Annotated[
        list[str] | None,
        Option(
            metavar="COLUMN",
            help="Correlate the outcomes with the clinical score in this column of the manifest. "
            "You can give this option more than once. By default, every column of numbers is used.",
        ),
    ] = None,
    freezers: Annotated[
        str | None,
        Option(
            metavar="GROUP",
            help="The group in the manifest whose people freeze. You need not give it if the group "
            "is called freezer, FoG or PD+FoG.",
        ),
    ] = None,
    runtime: RuntimeName = None,
    jobs: Jobs = 0,
    scheduler: Scheduler = None,
    as_json: AsJson = False,
    *,
    reading: Reading,
) -> None:
    """Report the freezing and walking in trials, days, weeks or a study.

    For recordings, stepcue finds the freezes and measures the walking. For the logs of a node, it
    reports what the node itself found, day by day. The logs of a node on each leg make one report.
    With a manifest, it also compares groups and conditions.

    \b
    Examples:
      stepcue summary walk.csv --report walk.html
      stepcue summary pulled --report week.html
      stepcue summary manifest.csv --report study.html --out tables
    """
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

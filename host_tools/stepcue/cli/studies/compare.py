"""`stepcue compare`."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from stepcue.cli.shared.expand import expand_groups
from stepcue.cli.shared.jobs import Jobs, Scheduler
from stepcue.cli.shared.options import Paths, Placement, Preset
from stepcue.cli.shared.output import AsJson, print_json, print_table, warn, warn_all
from stepcue.cli.shared.reading import Reading
from stepcue.core.errors import InputError
from stepcue.core.files import check_outputs


def compare(
    paths: Paths,
    method: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Run only this method. Repeatable.")
    ] = None,
    model: Annotated[
        list[str] | None,
        typer.Option("--model", metavar="MODEL", help="Also score this fixed model. Repeatable."),
    ] = None,
    placement: Placement = None,
    preset: Preset = "balanced",
    false_cues: Annotated[
        float | None,
        typer.Option(
            metavar="PER_HOUR", help="False cues that `balanced` may give; 20 by default."
        ),
    ] = None,
    report: Annotated[Path, typer.Option(metavar="HTML", help="The page to write.")] = Path(
        "comparison.html"
    ),
    jobs: Jobs = 0,
    scheduler: Scheduler = None,
    as_json: AsJson = False,
    *,
    reading: Reading,
) -> None:
    """Run every method that the data allows, on the same folds."""
    from stepcue.studies.compare import run
    from stepcue.studies.compare.page import write_comparison

    if report.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--report {report}: give a name that ends in .html.")
    check_outputs([report])
    result = run.compare(
        paths,
        methods=method or (),
        models=model or (),
        placement=placement,
        preset=preset,
        false_cues_per_hour=false_cues,
        reading=reading.options(),
        jobs=jobs,
        scheduler=scheduler,
        progress=warn if sys.stderr.isatty() else lambda _: None,
    )
    warn_all(result["warnings"])
    # Print first: a page that cannot be written must not cost minutes of work.
    if as_json:
        print_json({**result, "report": report})
    else:
        _print_tables(result)
    write_comparison(result, report)
    if not as_json:
        print(f"Curves and per-person results: {report}")


def _print_tables(result: dict[str, Any]) -> None:
    from stepcue.studies.compare import tables

    preset = result["preset"]
    for name, dataset in result["datasets"].items():
        print(f"{name}: {tables.describe(dataset)}. Leave-one-person-out, preset {preset}.")
        print_table(*tables.main_table(dataset["methods"]))
        print("AUROC is per person, with a 95 % interval.", *tables.cautions(dataset), "", sep="\n")
    for reason in tables.reasons(result):
        print(f"Left out: {reason}")


def register(app: typer.Typer) -> None:
    app.command()(expand_groups(compare))

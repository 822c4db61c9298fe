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
        list[str] | None,
        typer.Option(metavar="NAME", help="Run only this method. Repeat it for more."),
    ] = None,
    model: Annotated[
        list[str] | None,
        typer.Option(
            "--model",
            metavar="MODEL",
            help="Also score this model as it is, without training. Repeat it for more.",
        ),
    ] = None,
    placement: Placement = None,
    preset: Preset = "balanced",
    false_cues: Annotated[
        float | None,
        typer.Option(
            metavar="PER_HOUR",
            help="How many false cues an hour the preset balanced may give. The default is 20.",
        ),
    ] = None,
    report: Annotated[Path, typer.Option(metavar="HTML", help="The page to write.")] = Path(
        "comparison.html"
    ),
    jobs: Jobs = 0,
    scheduler: Scheduler = None,
    as_json: AsJson = False,
    *,
    train_on: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="PATH",
            help="More labelled recordings, which each method learns from if it can use them. "
            "They are not scored. Repeat it for more.",
            readable=False,
        ),
    ] = None,
    reading: Reading,
) -> None:
    """Compare the detection methods on labelled recordings.

    Every method that can use the recordings is run. Each person is scored by a model that was
    trained on the other people. The tables show how many freezes each method catches within the
    same limits on false cues and needless cueing. A page with curves is written too.

    \b
    Example:
      stepcue compare study --placement shank
    """
    from stepcue.studies.compare import run
    from stepcue.studies.compare.page import write_comparison

    if report.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--report {report}: give a name that ends in .html.")
    check_outputs([report])
    result = run.compare(
        paths,
        methods=method or (),
        models=model or (),
        train_on=train_on or (),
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
        print(f"The curves and each person's results are in {report}")


def _print_tables(result: dict[str, Any]) -> None:
    from stepcue.studies.compare import tables

    for notice in result["notices"]:
        print(notice)
    for name, dataset in result["datasets"].items():
        rows = dataset["methods"]
        print(f"{name}: {tables.describe(dataset)}.")
        if equal := tables.equal_cost_tables(rows):
            for title, table in equal:
                print_table(*table, title=f"\n{title}:")
            print(tables.READ_OFF)
        print_table(*tables.main_table(rows), title=f"\nAt the preset {result['preset']}:")
        print(tables.BEFOREHAND)
        print_table(*tables.auroc_table(rows), title="\nTelling freezing from the rest:")
        notes = [tables.BOTH_LEGS, *tables.training(rows), *tables.cautions(dataset)]
        print(tables.AUROC, "", *notes, "", sep="\n")
    for reason in tables.reasons(result):
        print(f"Left out: {reason}")


def register(app: typer.Typer) -> None:
    app.command()(expand_groups(compare))

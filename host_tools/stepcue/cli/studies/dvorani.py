"""`stepcue study dvorani`."""

from typing import Annotated

import typer

from stepcue.cli.shared.expand import expand_groups
from stepcue.cli.shared.jobs import Jobs, Scheduler
from stepcue.cli.shared.options import Fitting, Paths
from stepcue.cli.shared.output import AsJson, print_json, print_table, warn_all
from stepcue.cli.shared.reading import Reading


def dvorani_study(
    paths: Paths,
    variant: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A classifier to run; all nine by default. Repeatable."),
    ] = None,
    tune: Annotated[
        bool, typer.Option("--tune", help="Search hyperparameters inside each fold.")
    ] = False,
    param: Annotated[
        list[str] | None, typer.Option(metavar="NAME=VALUE", help="See `methods`. Repeatable.")
    ] = None,
    jobs: Jobs = 0,
    scheduler: Scheduler = None,
    as_json: AsJson = False,
    *,
    reading: Reading,
) -> None:
    """Run the study of Dvorani 2021 on labelled foot recordings."""
    from stepcue.methods.dvorani import METHOD
    from stepcue.methods.request import make_request
    from stepcue.readers import find_recordings
    from stepcue.studies.dvorani.run import run_study
    from stepcue.studies.dvorani.tables import tables

    params = Fitting(param=param).keywords()["params"]
    variants = list(dict.fromkeys(variant or METHOD.variants))
    requests = [make_request(METHOD, variant=name, tune=tune, params=params) for name in variants]
    entries = find_recordings(paths, reading.options("foot"))
    study = run_study(entries, requests[0], variants, jobs=jobs, scheduler=scheduler)
    warn_all(study["warnings"])
    if as_json:
        print_json(study)
        return
    for table in tables(study):
        print_table(table.header, table.rows, table.title)
        print()


def register(app: typer.Typer) -> None:
    """Keep the name from before `stepcue study`."""
    app.command(hidden=True)(expand_groups(dvorani_study))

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
        typer.Option(
            metavar="NAME",
            help="Run only this classifier, and not all nine. You can give this option more than "
            "once.",
        ),
    ] = None,
    tune: Annotated[
        bool,
        typer.Option(
            "--tune",
            help="Search for each classifier's best settings (hyperparameters), using only the "
            "training people of each fold.",
        ),
    ] = False,
    param: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=VALUE",
            help="Change one of the method's settings. `stepcue methods` lists them. You can give "
            "this option more than once.",
        ),
    ] = None,
    jobs: Jobs = 0,
    scheduler: Scheduler = None,
    as_json: AsJson = False,
    *,
    reading: Reading,
) -> None:
    """Repeat the analysis of Dvorani et al. 2021, for a foot sensor.

    It compares the paper's classifiers, by person and by foot. The recordings need labelled
    freezes.

    \b
    Example:
      stepcue study dvorani study --variant adaboost
    """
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

"""Options of the commands that take many files: `jobs: Jobs = 0, scheduler: Scheduler = None`."""

from typing import Annotated

import typer

Jobs = Annotated[
    int,
    typer.Option("--jobs", "-j", min=0, metavar="N", help="Processes to use; 0 takes every core."),
]
Scheduler = Annotated[
    str | None,
    typer.Option(
        "--scheduler",
        metavar="ADDRESS",
        help="Run on a Dask cluster whose workers have stepcue and see the same files.",
    ),
]

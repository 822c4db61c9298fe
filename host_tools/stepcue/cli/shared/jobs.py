"""Options of the commands that take many files: `jobs: Jobs = 0, scheduler: Scheduler = None`."""

from typing import Annotated

import typer

Jobs = Annotated[
    int,
    typer.Option(
        "--jobs",
        "-j",
        min=0,
        metavar="N",
        help="The number of processes that work at once. 0 uses every core.",
    ),
]
Scheduler = Annotated[
    str | None,
    typer.Option(
        "--scheduler",
        metavar="ADDRESS",
        help="Run on the Dask cluster at this address. Its workers must have stepcue "
        "installed, and must see the same files.",
    ),
]

"""`stepcue bench`."""

from typing import Annotated

import typer
from typer import Option

from stepcue.cli.shared.output import AsJson, print_json, print_table, warn


def register(app: typer.Typer) -> None:
    app.command()(bench)


def bench(
    model: Annotated[
        list[str] | None,
        Option(
            "--model",
            metavar="MODEL",
            help="The name of a shipped model, or the folder of your own. You can give this "
            "option more than once. By default a model of every method is measured.",
        ),
    ] = None,
    port: Annotated[
        str | None,
        Option(
            "--port",
            metavar="PORT",
            help="Measure on the board at this serial port, and not on this PC.",
        ),
    ] = None,
    passes: Annotated[
        int | None,
        Option(
            min=1,
            max=100,
            metavar="N",
            help="How many times each measurement is timed. By default it is 3 on a PC with "
            "valgrind, 9 on a PC without it, and 1 on a board.",
        ),
    ] = None,
    profile: Annotated[
        bool,
        Option(
            "--profile",
            help="Also show which functions take the time, and how large each compiled file is.",
        ),
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Measure the processor time and the memory that the firmware needs.

    The firmware runs in MicroPython on a synthetic walk. Two simpler programs for the same job are
    measured too, for comparison. On a PC, the figures for a board are estimates.

    \b
    Example:
      stepcue bench --model stepcue-shank
    """
    from stepcue.bench import run_bench
    from stepcue.bench.jobs import BLOCK, DURATION_S
    from stepcue.bench.results import profile_table

    results = run_bench(model or (), port, passes, warn)
    if as_json:
        print_json(results.as_json())
        return
    print(f"{results.interpreter}; {DURATION_S} s of synthetic gait in blocks of {BLOCK} frames")
    print_table(*results.cost_table())
    for header, rows in (results.awake_table(), results.target_table()):
        if rows:
            print()
            print_table(header, rows)
    print("", *results.notes(), sep="\n")
    for cost in results.costs if profile else ():
        print(f"\n{cost.name}")
        if cost.kernels:
            print_table(*profile_table(cost))
        print("Bytes of .mpy:", ", ".join(f"{name} {size:,}" for name, size in cost.files.items()))

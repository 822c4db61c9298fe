"""`stepcue study pardoel`."""

import math
from collections.abc import Mapping
from typing import Annotated, Any

import typer

from stepcue.cli.shared.expand import expand_groups
from stepcue.cli.shared.jobs import Jobs, Scheduler
from stepcue.cli.shared.options import Paths
from stepcue.cli.shared.output import AsJson, print_json, print_table, warn
from stepcue.cli.shared.reading import Reading

_RATES = {
    "case_1": "1 Total-FOG",
    "case_2": "2 Pre-FOG",
    "case_3": "3 Pre-FOG+Transition",
    "case_4": "4 Transition",
    "case_5": "5 FOG",
    "specificity": "Specificity",
}


def pardoel_study(
    paths: Paths,
    sensors: Annotated[
        str,
        typer.Option(
            metavar="LIST",
            help="The sensors to use, with commas between them: shank, shanks, thigh, insole, "
            "imu, pressure or all.",
        ),
    ] = "all",
    channels: Annotated[
        str | None,
        typer.Option(
            metavar="<acc|gyr|acc,gyr>",
            help="Use the accelerometer (acc), the gyroscope (gyr) or both. The default is what "
            "most of the recordings have.",
        ),
    ] = None,
    sweep: Annotated[
        bool,
        typer.Option(
            "--sweep",
            help="Also try the paper's 32 combinations of feature selector, number of features "
            "and size of tree.",
        ),
    ] = False,
    by_person: Annotated[
        bool, typer.Option("--by-person", help="Also print the results of each person.")
    ] = False,
    jobs: Jobs = 0,
    scheduler: Scheduler = None,
    as_json: AsJson = False,
    *,
    reading: Reading,
) -> None:
    """Repeat the analysis of Pardoel et al., for insoles and IMUs.

    It leaves out one person who freezes at a time. It tells how well the time just before a freeze,
    its start and the freeze itself are recognised, from pressure, from IMUs and from both. The
    recordings need labelled freezes.

    \b
    Example:
      stepcue study pardoel study --sensors shanks
    """
    from stepcue.evaluation.collect import collect_trials
    from stepcue.methods.pardoel import METHOD
    from stepcue.methods.request import make_request, parse_channels
    from stepcue.readers import find_recordings
    from stepcue.studies.pardoel import run_study

    params = {"sensors": sensors, "link": "no"}
    request = make_request(METHOD, channels=parse_channels(channels), params=params)
    entries = find_recordings(paths, reading.options())
    data = collect_trials(entries, METHOD, request, jobs=jobs, scheduler=scheduler)
    for text in data.warnings:
        warn(f"warning: {text}")
    study = run_study(data.trials, data.firmware, sweep=sweep, jobs=jobs, scheduler=scheduler)
    if as_json:
        print_json(study | {"warnings": data.warnings})
    else:
        _print_study(study, by_person)


def _print_study(study: Mapping[str, Any], by_person: bool) -> None:
    windows, groups = study["windows"], study["groups"]
    totals = [f"{sum(w[k] for w in windows.values()):,} {k}" for k in next(iter(windows.values()))]
    print(f"{len(windows)} people, of whom {len(study['freezers'])} freeze.")
    print(f"Sensors: {', '.join(study['sensors'])}. Windows: {', '.join(totals)}.\n")
    print_table(
        ["Features", "Setting", *_RATES.values()],
        [[f"{name} ({g['available_features']})", *_row(g)] for name, g in groups.items()],
        "Sensitivity by case, and specificity, in %: mean (SD) over held-out freezers.",
    )
    for name, group in groups.items():
        if by_person:
            people = group["by_person"].items()
            rows = [[person, *(_percent(rates[key]) for key in _RATES)] for person, rates in people]
            print_table(["Person", *_RATES.values()], rows, f"\nEach person, {name}.")
        print_table(["Feature", "Folds"], group["most_chosen"].items(), f"\nMost chosen, {name}.")
        if group["sweep"]:
            print_table(
                ["Setting", *_RATES.values()],
                map(_row, group["sweep"]),
                f"\nSweep, {name}, best first. The top rows are flattered by being picked on "
                "the held-out people; `evaluate --tune` picks inside each fold.",
            )


def _row(result: Mapping[str, Any]) -> list[str]:
    rates = [result["rates"][key] for key in _RATES]
    return [
        "{selector}, {features} features, {splits} splits".format(**result["setting"]),
        *(f"{_percent(r['mean'])} ({_percent(r['sd'])})" if r["people"] else "-" for r in rates),
    ]


def _percent(share: float) -> str:
    return "-" if math.isnan(share) else f"{100 * share:.1f}"


def register(app: typer.Typer) -> None:
    """Keep the name from before `stepcue study`."""
    app.command(hidden=True)(expand_groups(pardoel_study))

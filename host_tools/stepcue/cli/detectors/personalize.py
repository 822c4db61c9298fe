"""`stepcue personalize`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from stepcue.cli.shared.expand import expand_groups
from stepcue.cli.shared.options import ModelName, Paths, Placement
from stepcue.cli.shared.output import AsJson, print_json, print_table, warn_all
from stepcue.cli.shared.reading import Reading


def personalize(
    paths: Paths,
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="The folder to write the wearer's model to.")
    ],
    model: ModelName = None,
    sensor: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="The sensor on the leg that will wear the node, such as shank_l. "
            "By default, stepcue chooses the leg.",
        ),
    ] = None,
    placement: Placement = None,
    as_json: AsJson = False,
    *,
    reading: Reading,
) -> None:
    """Give one wearer a threshold of their own.

    This helps a wearer who is cued too often in ordinary walking. Give a few minutes of their
    walking; a recording without labels is taken to hold no freeze. The threshold is raised until
    the cues keep the model's budget. It is lowered only if labelled freezes are missed and the
    budget has room. The detector itself does not change.

    \b
    Example:
      stepcue personalize P01_walk1.csv P01_walk2.csv --out mine
    """
    from stepcue import api

    replaces = out.is_dir() and any(out.iterdir())
    personal = api.personalize(
        paths,
        out,
        model=model,
        sensor=sensor,
        placement=placement,
        reading=reading.options(placement),
    )
    report = personal.card["personalization"]
    warn_all(personal.warnings)
    if as_json:
        print_json({**report, "folder": out, "warnings": personal.warnings})
        return
    _print_figures(report)
    _print_verdict(report)
    print(f"Wrote {out}" + (", in place of the model that was there" if replaces else ""))


def _print_figures(report: dict[str, Any]) -> None:
    from stepcue.core.plurals import counted
    from stepcue.evaluation.text import LABELS, figure

    found, budget = report["held_out"], report["budget"]
    columns = {"General": found["general"]}
    names = list(found["general"])
    # An undefined figure is NaN, which equals nothing, so compare them as they are printed.
    tried = any(figure(found["personal"], n) != figure(found["general"], n) for n in names)
    if tried:
        columns["Personal" if report["adapted"] else "Tried"] = found["personal"]
    if found["general_at_equal_cost"]:
        columns["General, at equal cost"] = found["general_at_equal_cost"]
    rows = [
        [LABELS[name], *(figure(each, name) for each in (*columns.values(), budget))]
        for name in names
        if report["episodes"] or name in budget
    ]
    title = (
        f"{counted(report['recordings'], 'recording')}, with {report['walking_s'] / 60:.1f} min of "
        f"walking and {counted(report['episodes'], 'labelled freeze')}. At the preset balanced:"
    )
    print_table(["", *columns, "Budget"], rows, title)
    print()
    if tried:
        print("Each part of the recordings was scored with a threshold fitted on the other parts.")
    if found["general_at_equal_cost"]:
        print(
            "At equal cost, the general model's threshold is moved to give no more false cues and "
            "needless cueing.\nA personal model detects no better: only its threshold differs."
        )


def _print_verdict(report: dict[str, Any]) -> None:
    shift = report["threshold_shift"]
    if report["adapted"]:
        way = "Raised" if shift > 0 else "Lowered"
        print(f"{way} the thresholds by {abs(shift):.2f}: {report['reason']}.")
        if "alone_shift" in report:
            print(f"The thresholds for one leg alone moved by {report['alone_shift']:+.2f}.")
    else:
        print("Kept the thresholds of {base_model}: {reason}.".format(**report))
    nodes = "the nodes" if "alone_shift" in report else "the node"
    print(f"Wear {nodes} on {report['wear_on']}: {report['wear_on_reason']}.")


def register(app: typer.Typer) -> None:
    app.command()(expand_groups(personalize))

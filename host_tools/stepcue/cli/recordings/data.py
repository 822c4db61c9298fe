"""`stepcue data`: the public data sets."""

from pathlib import Path
from typing import Annotated

import typer

from stepcue.cli.shared.help import in_sections
from stepcue.cli.shared.output import AsJson, print_json, print_table, warn
from stepcue.datasets import DATASETS, credit

Root = Annotated[
    Path,
    typer.Option(
        "--dir", envvar="STEPCUE_DATA", help="The folder that holds a folder for each set."
    ),
]


def register(app: typer.Typer) -> None:
    group = typer.Typer(
        help="List and download public recordings of people who freeze, and of others.",
        cls=in_sections({"Commands": ("list", "fetch")}),
        no_args_is_help=True,
        rich_markup_mode=None,
    )
    group.command("list")(list_sets)
    group.command()(fetch)
    app.add_typer(group, name="data")


def list_sets(root: Root = Path("data"), as_json: AsJson = False) -> None:
    """Show the public data sets, their licences, and which of them you have.

    \b
    Example:
      stepcue data list
    """
    sets = [
        {**credit(name), "content": known.content, "present": any((root / name).glob("[!.]*"))}
        for name, known in DATASETS.items()
    ]
    if as_json:
        print_json(sets)
        return
    print_table(
        ["Name", "Content", "Licence", f"In {root}"],
        ([s["name"], s["content"], s["licence"], "yes" if s["present"] else "no"] for s in sets),
    )


def fetch(
    name: Annotated[
        str, typer.Argument(help="The name of the set, as `stepcue data list` shows it.")
    ],
    root: Root = Path("data"),
    mirror: Annotated[
        str | None,
        typer.Option(
            metavar="URL", help="Download from URL/NAME/, and not from the set's own address."
        ),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Download a public data set. Run it again to go on with a download that broke off.

    \b
    Example:
      stepcue data fetch daphnet --dir data
    """
    from stepcue.datasets import fetch as fetching

    warn(fetching.terms(name))
    had = fetching.is_fetched(name, root)
    files = fetching.fetch(name, root, mirror)
    if as_json:
        print_json({**credit(name), "folder": root / name, "files": files, "downloaded": not had})
    else:
        print(f"{len(files)} files are {'already ' if had else ''}in {root / name}")

"""What commands print: results on standard output, warnings and progress on standard error."""

import json
import math
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from stepcue.cli.shared.encoding import printable

AsJson = Annotated[
    bool, typer.Option("--json", help="Print the result as JSON, for a script to read.")
]


def print_json(result: object) -> None:
    """Print strict JSON: a figure that is not defined becomes null."""
    print(json.dumps(_plain(result), indent=2, allow_nan=False))


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return str(value) if isinstance(value, Path) else value


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]], title: str = "") -> None:
    """Print a table whose cells are taken as plain text, and never cut short."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for name in header:
        table.add_column(Text(printable(name)), overflow="fold")
    for row in rows:
        table.add_row(*(Text(printable(str(cell))) for cell in row))
    if title:
        print(title)
    Console(width=None if sys.stdout.isatty() else 200).print(table)


def warn(text: str) -> None:
    print(text, file=sys.stderr)


def warn_all(warnings: Sequence[str], shown: int = 8) -> None:
    for text in warnings[:shown]:
        warn(f"warning: {text}")
    if len(warnings) > shown:
        warn(f"... and {len(warnings) - shown} more warnings; --json lists them all.")

"""The `stepcue` command. Each module of `_MODULES` adds its commands with `register(app)`.

Command modules import heavy libraries inside their functions, so that `--help` stays quick.
"""

import importlib
import sys
from contextlib import suppress
from typing import Annotated

import typer

from stepcue.cli.shared.encoding import spell_out_what_cannot_be_encoded
from stepcue.cli.shared.help import WithOptionGroups, in_sections
from stepcue.core.errors import InputError
from stepcue_node import __version__

_MODULES = {
    "recordings": ("replay", "inspect", "convert", "summary", "align", "data"),
    "detectors": ("training", "personalize"),
    "boards": ("usb", "virtual", "bench"),
    "studies": ("compare", "papers", "plan"),
}
SECTIONS = {
    "Recordings": ("demo", "inspect", "convert", "replay", "steps", "summary", "align", "data"),
    "Detectors": ("methods", "train", "evaluate", "personalize"),
    "Boards": ("flash", "checklist", "status", "pull", "monitor", "virtual-board", "bench"),
    "Studies": ("compare", "study", "plan"),
}
_HELP = """stepcue detects freezing of gait in Parkinson's disease from a sensor on the leg, and
gives a cue to step to. These commands replay recordings, train and test detectors, install the
firmware on a board, and report what it saw. The board that is worn is called a node.

This is research software, not a medical device.

\b
Examples:
  stepcue demo
  stepcue replay walk.csv --report walk.html
"""
_EPILOG = """For a command's options, add --help to it, as in `stepcue replay --help`.
The manual starts at docs/README.md, and docs/glossary.md explains the terms."""


def _show_version(asked: bool) -> None:
    if asked:
        print(f"stepcue {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_show_version, help="Print the version of stepcue on this PC."
        ),
    ] = False,
) -> None:
    pass


def build_app() -> typer.Typer:
    app = typer.Typer(
        help=_HELP,
        epilog=_EPILOG,
        cls=in_sections(SECTIONS),
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    app.callback()(_root)
    for package, names in _MODULES.items():
        for name in names:
            importlib.import_module(f"{__name__}.{package}.{name}").register(app)
    for command in app.registered_commands:
        command.cls = WithOptionGroups
    return app


def main(arguments: list[str] | None = None) -> None:
    spell_out_what_cannot_be_encoded()
    try:
        build_app()(arguments, prog_name="stepcue")
    except InputError as error:
        print(f"stepcue: {error}", file=sys.stderr)
        sys.exit(2)
    finally:
        _flush()


def _flush() -> None:
    """End quietly if the reader has gone, as `head` does."""
    try:
        sys.stdout.flush()
    except BrokenPipeError:
        with suppress(BrokenPipeError):
            sys.stdout.close()

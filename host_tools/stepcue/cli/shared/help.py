"""The list of commands in the help: under headings, and with no line cut short."""

from collections.abc import Mapping, Sequence
from typing import Any

from typer.core import TyperGroup


def in_sections(sections: Mapping[str, Sequence[str]]) -> type[TyperGroup]:
    """Return a class of command group whose help lists these commands under these headings."""

    class Sections(TyperGroup):
        def format_commands(self, ctx: Any, formatter: Any) -> None:
            width = max(len(name) for names in sections.values() for name in names)
            for heading, names in sections.items():
                summaries = [(self.commands[name].help or "").split("\n\n")[0] for name in names]
                padded = [name.ljust(width) for name in names]
                with formatter.section(heading):
                    formatter.write_dl(list(zip(padded, summaries, strict=True)))

    return Sections

"""The layout of the help: commands and options under headings, and no line cut short."""

from collections.abc import Mapping, Sequence
from typing import Any

from typer.core import TyperCommand, TyperGroup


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


class WithOptionGroups(TyperCommand):
    """A command whose help lists each option under its `rich_help_panel`, without loading Rich."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        groups: dict[str, list[tuple[str, str]]] = {"Arguments": [], "Options": []}
        for parameter in self.get_params(ctx):
            if row := parameter.get_help_record(ctx):
                usual = "Arguments" if parameter.param_type_name == "argument" else "Options"
                heading = getattr(parameter, "rich_help_panel", None) or usual
                groups.setdefault(heading, []).append(row)
        for heading, rows in groups.items():
            if rows:
                with formatter.section(heading):
                    formatter.write_dl(rows, col_max=22)

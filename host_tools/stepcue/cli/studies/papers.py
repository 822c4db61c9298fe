"""`stepcue study NAME`: one paper's own analysis or rule."""

from collections.abc import Callable

import typer

from stepcue.cli.shared.expand import expand_groups
from stepcue.cli.shared.help import WithOptionGroups, in_sections
from stepcue.cli.studies import dvorani, pardoel, two_legs

_HELP = """Repeat a published paper's own analysis on your recordings.

Each paper tests its method in its own way. To compare methods with each other, use
`stepcue compare`.

\b
Example:
  stepcue study oday study
"""
_SECTIONS: dict[str, dict[str, Callable[..., None]]] = {
    "Analyses": {
        "dvorani": dvorani.dvorani_study,
        "oday": two_legs.oday_study,
        "diep": two_legs.diep_study,
        "pardoel": pardoel.pardoel_study,
    },
    "Rules": {"mancini": two_legs.mancini_episodes, "force-labels": two_legs.force_labels},
}


def register(app: typer.Typer) -> None:
    group = typer.Typer(
        help=_HELP,
        cls=in_sections({heading: list(commands) for heading, commands in _SECTIONS.items()}),
        no_args_is_help=True,
        rich_markup_mode=None,
    )
    for commands in _SECTIONS.values():
        for name, command in commands.items():
            group.command(name, cls=WithOptionGroups)(expand_groups(command))
    app.add_typer(group, name="study")
    for module in (dvorani, pardoel, two_legs):
        module.register(app)

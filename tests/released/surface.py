"""The command line as data. Run on a release's own code, it gave that release's commands.json."""

import json
from typing import get_args

import typer.main

from stepcue.cli import build_app


def commands(command=None, path=()):
    """Return each command's arguments and flags, with their defaults and choices."""
    command = command or typer.main.get_command(build_app())
    found = {" ".join(path): dict(_parameters(command))}
    for name, inner in getattr(command, "commands", {}).items():
        found |= commands(inner, (*path, name))
    return found


def _parameters(command):
    for parameter in command.params:
        choices = [c for c in get_args(parameter.type_descriptor.annotation) if isinstance(c, str)]
        for spelling in (*parameter.opts, *parameter.secondary_opts):
            yield spelling, [parameter.required, str(parameter.default), *choices]


if __name__ == "__main__":
    lines = (f"{json.dumps(name)}: {json.dumps(flags)}" for name, flags in commands().items())
    print("{", ",\n".join(lines), "}", sep="\n")

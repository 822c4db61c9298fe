import re

import pytest
import typer.main

from stepcue.cli import build_app


@pytest.mark.parametrize("group", [(), ("study",), ("data",)])
def test_the_help_lists_every_command_with_its_whole_summary(cli, group):
    command = typer.main.get_command(build_app())
    for name in group:
        command = command.commands[name]
    printed = re.sub(r"\s+", "", cli(*group, "--help")[1])
    for name, inner in command.commands.items():
        line = re.sub(r"\s+", "", name + inner.help.split("\n\n")[0])
        assert (line in printed) != inner.hidden, name

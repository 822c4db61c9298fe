import re
import shlex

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


def leaves(command, path=()):
    if not hasattr(command, "commands"):
        return {path: command}
    found = [leaves(inner, (*path, name)) for name, inner in command.commands.items()]
    return {key: leaf for each in found for key, leaf in each.items()}


def test_the_help_lists_every_option():
    for path, command in leaves(typer.main.get_command(build_app())).items():
        text = command.get_help(command.make_context(path[-1], [], resilient_parsing=True))
        listed = set(re.findall(r"^  (?:-\w, )?(--[\w-]+)", text, flags=re.M))
        flags = {flag for p in command.params for flag in p.opts if flag.startswith("--")}
        assert flags <= listed, path


def test_every_example_in_the_help_is_a_valid_command():
    commands = leaves(typer.main.get_command(build_app()))
    texts = "\n".join(command.help for command in commands.values())
    examples = re.findall(r"^ +stepcue (.*)", texts, flags=re.M)
    assert len(examples) > 10
    for words in (shlex.split(example, comments=True) for example in examples):
        (path,) = (path for path in commands if tuple(words[: len(path)]) == path)
        commands[path].make_context(path[-1], words[len(path) :])

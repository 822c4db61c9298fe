"""Whether the commands, options and `make` targets that a page names exist."""

import re
from functools import cache
from pathlib import Path

from typer.main import get_command

from stepcue.cli import build_app

MAKEFILE = Path(__file__).parents[3] / "Makefile"


@cache
def _stepcue():
    return get_command(build_app())


def unknown_names(line):
    """Return what does not exist in a line of code. `flash --raw` stands for `stepcue flash`."""
    unknown = []
    for command in re.split(r" [|;>#] | && ", re.sub(r"\"[^\"]*\"|'[^']*'", "TEXT", line)):
        program, *words = re.sub(r"^\s*(\w+=\S* )*", "", command).split() or [""]
        if re.search(r"(^|[/\\])(?<!host_tools/)stepcue(\.exe)?$", program):
            unknown += _unknown_words(words)
        elif program in _stepcue().commands and any(word[:2] == "--" for word in words):
            unknown += _unknown_words([program, *words])
        elif program == "make":
            targets = re.findall(r"^([\w-]+):", MAKEFILE.read_text(encoding="utf-8"), re.M)
            unknown += [w for w in words if re.fullmatch(r"[a-z][\w-]*", w) and w not in targets]
    return unknown


def _unknown_words(words):
    command, words = _stepcue(), list(words)
    while hasattr(command, "commands") and words and re.fullmatch(r"[a-z][\w-]*", words[0]):
        if (name := words.pop(0)) not in command.commands:
            return [name]
        command = command.commands[name]
    known = {"--help"} | {o for each in command.params for o in each.opts + each.secondary_opts}
    options = re.findall(r"(?<![\w-])--?[a-z][\w-]*", " ".join(words))
    return [option for option in options if option not in known]

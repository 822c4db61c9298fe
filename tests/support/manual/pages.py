"""Reading a page of the manual as the steps that its reader takes."""

import re
import textwrap
from dataclasses import dataclass, field

_PARTS = re.compile(
    r"^[ ]*```(?P<language>\w*)\n(?P<body>.*?)^[ ]*```$"
    r"|<!-- (?P<mark>file|board|not run): (?P<value>.*?) -->"
    r"|^(?P<heading>#+) ",
    re.M | re.S,
)
_COMMAND = r"(?:\$ )?(?:stepcue|make|python3?|pip|mpremote) .*"
_BORDERS = re.compile(r"[\u2500-\u257f|]")
PORT = re.compile(r"/dev/(?:pts/\d+|tty[\w.]+|cu\.[\w.]+)|\bCOM\d+")


@dataclass
class Commands:
    text: str
    expected: list[str] = field(default_factory=list)


@dataclass
class File:
    name: str
    text: str


@dataclass
class Board:
    name: str


def steps(page):
    """Return each step to take, with its line. A text fence belongs to the commands above it."""
    found, mark, value, commands = [], None, None, None
    for part in _PARTS.finditer(page):
        line = page.count("\n", 0, part.start()) + 1
        if part["heading"]:
            commands = None
        elif part["mark"] == "board":
            found.append((line, Board(part["value"])))
        elif part["mark"]:
            mark, value = part["mark"], part["value"]
        else:
            body = textwrap.dedent(part["body"])
            if mark == "file":
                found.append((line, File(value, body)))
            elif mark:
                commands = None
            elif part["language"] == "sh":
                found.append((line, commands := Commands(body)))
            elif part["language"] == "text" and commands:
                commands.expected += body.splitlines()
            mark = None
    return found


def hidden_commands(page):
    """Return the commands in blocks that are neither run nor marked as not run."""
    found = re.findall(rf"^(?: {{4,}}|\t)({_COMMAND})", _prose(page), re.M)
    marked = False
    for part in _PARTS.finditer(page):
        if part["body"] and not marked and part["language"] in ("", "bash", "shell", "console"):
            found += re.findall(rf"^ *({_COMMAND})", part["body"], re.M)
        marked = part["mark"] in ("file", "not run")
    return found


def quoted_code(page):
    """Return every line that may hold a command: in a block of any kind, or within a sentence."""
    prose = _prose(page)
    lines = re.findall(r"^(?: {4,}|\t)(\S.*)", prose, re.M)
    lines += [" ".join(code.split()) for code in re.findall(r"`([^`]+)`", prose)]
    lines += re.findall(r"<!-- (make [\w-]+)", prose)
    for part in _PARTS.finditer(page):
        if part["language"] in ("", "sh", "bash", "powershell", "bat"):
            lines += part["body"].replace("\\\n", " ").splitlines()
    return lines


def _prose(page):
    return _PARTS.sub(lambda part: "" if part["body"] else part[0], page)


def first_missing(expected, printed):
    """Return the first expected line that was not printed in its turn, or None."""
    printed, at = _plain(printed), 0
    for line in expected:
        for piece in f" {_plain(line)} ".split("..."):
            if piece.strip():
                if not (found := _pattern(piece).search(printed, at)):
                    return line
                at = found.end()
    return None


def _pattern(piece):
    """A space at either end need not be printed, but no word or number may go on there."""
    before = r"(?<!\w)(?<!\d\.)" * bool(re.match(r" \w", piece))
    after = r"(?!\w|\.\d)" * bool(re.search(r"\w $", piece))
    return re.compile(before + re.escape(piece.strip()) + after)


def _plain(text):
    return " ".join(PORT.sub("PORT", _BORDERS.sub(" ", text)).split())

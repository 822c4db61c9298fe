"""What a microcontroller prints, as a table: `ax:0.1,ay:0.2`, or lines that a monitor stamped."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import numpy as np
import polars as pl

from stepcue.core.plurals import counted
from stepcue.readers import limits
from stepcue.readers.channels import names
from stepcue.readers.tables import cells, text
from stepcue.readers.tables.rows import Block, Body, Row, Table

_STAMP = re.compile(
    r"(\d\d:\d\d:\d\d[.:]\d{3}) -?> ?|\[((?:\d{4}-\d\d-\d\d )?\d\d:\d\d:\d\d\.\d{3})\] ?"
)
_VALUE = r"[-+]?\d+\.?\d*(?:[eE][-+]?\d+)?|nan|ovf|-?inf"
_PAIR = re.compile(
    rf"([A-Za-z][^:=,;|\t]{{0,40}}?)\s*[:=]\s*((?:(?:{_VALUE})(?![\w:])[\s,;]*)+)"
    r"((?:m/s\^?2|m/s²|radians/s|rad/s|deg/s|dps|m?g|ms|uT|degC|deg C|°?C)(?![\w:=]))?"
)
_SEPARATOR = re.compile(r"\s*[,;|\t]\s*")
_ROWS = 1 << 14
_Line = tuple[str, tuple[str, ...], Row]  # the stamp, the values' names, and the values


class PrintedTable(Table):
    """A sample may take several lines. A line that is not the next of a sample is left out."""

    kind = "serial monitor's text"

    def __init__(self, path: Path, encoding: str, head: list[str]) -> None:
        self._path, self.encoding = path, encoding
        lines = [_parse(line) for line in head]
        shapes = Counter(titles for _, titles, values in lines if values)
        most = max(shapes.values())
        usual = [titles for _, titles, values in lines if values and shapes[titles] > most / 2]
        self._shapes = _cycle(usual)
        self._stamped = sum(bool(stamp) for stamp, _, values in lines if values) > len(usual) / 2
        titles = [title for shape in self._shapes for title in shape]
        if not any(titles):
            rows = [_cells(_STAMP.sub("", line, count=1)) for line in head]
            fitting = (row for row in rows if len(row) == len(titles))
            titles = next((row for row in fitting if not any(map(cells.is_value, row))), titles)
        self._titles = ["time received"] * self._stamped + titles
        samples = list(islice(self.rows(), limits.HEAD_LINES))
        above = [
            _STAMP.sub("", line, count=1).strip()
            for line in head[: samples[0][0] - 1 if samples else 0]
        ]
        greetings = [[line] for line in above if re.search("(?i)hz|rate", line)]
        self.head = [*greetings, self._titles, *(row for _, row in samples)]

    def rows(self) -> Iterator[tuple[int, Row]]:
        row: Row = []
        before: Row = []
        place = first = 0
        broken: list[int] = []
        with text.open_text(self._path, self.encoding) as file:
            for number, line in enumerate(iter(lambda: text.read_line(file), ""), 1):
                stamp, titles, values = _parse(line)
                if values and not line.endswith("\n") and _decimals(values) < _decimals(before):
                    titles = ()  # the last line, cut short in its last number
                before = values or before
                if titles == self._shapes[0]:
                    broken += [first] * bool(place)
                    row, place, first = [stamp] * self._stamped, 0, number
                if titles != self._shapes[place]:
                    broken += [number] * bool(values and first)
                    continue
                row, place = row + values, (place + 1) % len(self._shapes)
                if not place:
                    yield first, row
        if broken:
            lines = counted(len(broken), "line")
            self.warnings = (f"left out {lines} without a whole sample, first line {broken[0]}",)

    def blocks(self, body: Body) -> Iterator[Block]:
        wanted = sorted({*body.numeric, *body.textual})
        rows = self.rows()
        while some := list(islice(rows, _ROWS)):
            columns = [pl.Series(str(i), [row[i] for _, row in some], pl.String) for i in wanted]
            yield Block(np.array([line for line, _ in some]), pl.DataFrame(columns))


def find_printed(path: Path, encoding: str) -> PrintedTable | None:
    with text.open_text(path, encoding) as file:
        head = [line for _ in range(limits.HEAD_LINES) if (line := file.readline(2000))]
    last = [line for line in head if line.strip()][-40:]
    if sum(bool(re.search(r"[A-Za-z)\]] ?[:=]", line) or _STAMP.match(line)) for line in last) < 2:
        return None
    lines = [_parse(line) for line in last]
    stamped = sum(bool(stamp and values) for stamp, _, values in lines)
    axes = sum(any(names.role(t).kind in ("acc", "gyr") for t in titles) for _, titles, _ in lines)
    others = sum(bool(values and not stamp and not any(titles)) for stamp, titles, values in lines)
    printed = max(stamped, axes) > max(1, len(lines) / 4) and others < len(lines) / 4
    return PrintedTable(path, encoding, head) if printed else None


def _decimals(values: Row) -> int:
    return len(values[-1].partition(".")[2]) if values else 0


def _cells(line: str) -> Row:
    line = line.strip().rstrip(",;|")
    return _SEPARATOR.split(line) if _SEPARATOR.search(line) else line.split()


def _parse(line: str) -> _Line:
    prefix = _STAMP.match(line)
    stamp, line = (prefix[1] or prefix[2], line[prefix.end() :]) if prefix else ("", line)
    if ":" not in line and "=" not in line:
        row = _cells(line)
        numeric = all(cells.is_number(cell) or cells.is_missing(cell) for cell in row)
        return (stamp, ("",) * len(row), row) if numeric and any(row) else (stamp, (), [])
    titles: list[str] = []
    values: Row = []
    if leading := re.match(r"(\d+\.?\d*)[,;\s]+[A-Za-z]", line):  # as in `1520, ax:0.1`
        titles, values = ["time"], [leading[1]]
    quantity, since = "", 0
    for name, numbers, unit in _PAIR.findall(line[:2000]):
        own = re.findall(_VALUE, numbers)
        # In `Rotation X: 1, Y: 2, Z: 3 rad/s`, the first name and the last unit serve all three.
        if name.lower() not in ("y", "z"):
            quantity, since = re.sub(r"(?i)x$", "", name).strip(), len(titles)
        titles += _names(f"{quantity} {name}" if name.lower() in ("y", "z") else name, len(own))
        values += own
        if unit:
            titles[since:] = [t if "(" in t else f"{t} ({unit})" for t in titles[since:]]
    return stamp, tuple(titles), values


def _names(name: str, count: int) -> list[str]:
    if count == 6 and name.lower() == "a/g":  # as I2Cdevlib's examples print
        return [f"{kind}{axis}" for kind in "ag" for axis in "xyz"]
    if count == 3:
        return [f"{name} {axis}" for axis in "xyz"]
    return [name] + [""] * (count - 1)


def _cycle(shapes: list[tuple[str, ...]]) -> list[tuple[str, ...]]:
    """Return the lines of one sample in order. Its first has the time or the first axis."""
    order = list(dict.fromkeys(shapes[len(shapes) // 2 :]))
    ranks = {"time": 0, "acc": 1, "gyr": 2}
    roles = [names.role(shape[0]) for shape in order]
    first = min(range(len(order)), key=lambda i: (ranks.get(roles[i].kind, 3), roles[i].axis))
    return order[first:] + order[:first]

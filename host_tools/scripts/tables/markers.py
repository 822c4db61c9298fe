"""Writing measured tables into the docs, from `<!-- make TARGET: NAME -->` to `<!-- end -->`."""

import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from stepcue.core.files import write_text

DOCS = Path(__file__).parents[3] / "docs"


def table(header: Sequence[object], rows: Iterable[Iterable[object]]) -> str:
    """Return a Markdown table."""
    lines: list[Iterable[object]] = [header, ["---"] * len(header), *rows]
    return "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)


def rewrite(page: Path, target: str, tables: Mapping[str, str]) -> None:
    """Replace each named place on the page with its text."""
    text = page.read_text(encoding="utf-8")
    for name, body in tables.items():
        place = rf"<!-- make {target}: {re.escape(name)} -->\n(.*?)<!-- end -->"
        found = list(re.finditer(place, text, flags=re.S))
        if len(found) != 1:
            raise ValueError(f"{page} needs one place for the table {name}, and has {len(found)}")
        text = text[: found[0].start(1)] + body + text[found[0].end(1) :]
    write_text(page, text)

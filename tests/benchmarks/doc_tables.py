"""Writing measured tables into the docs, from `<!-- make TARGET: NAME -->` to `<!-- end -->`."""

import re

from stepcue.core.files import write_text


def table(header, rows):
    """Return a Markdown table."""
    lines = [header, ["---"] * len(header), *rows]
    return "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)


def rewrite(page, target, tables):
    """Replace each named place on the page with its text."""
    text = page.read_text(encoding="utf-8")
    for name, body in tables.items():
        place = rf"(<!-- make {target}: {re.escape(name)} -->\n).*?(<!-- end -->)"
        text, count = re.subn(place, lambda m, body=body: m[1] + body + m[2], text, flags=re.S)
        assert count == 1, f"{page} has no place for the table {name}"
    write_text(page, text)

"""Rebuild the tables of docs/evidence/comparison.md. Arguments: DATA PAGES_FOLDER [JOBS]."""

import sys
import time
from pathlib import Path
from typing import Any

from scripts.tables.markers import DOCS, rewrite, table
from stepcue.studies.compare import tables
from stepcue.studies.compare.page import write_comparison
from stepcue.studies.compare.run import compare

PAGE = DOCS / "evidence/comparison.md"
SETS = (("stanford", "shank"), ("stanford", "foot"))


def chapter(report: dict[str, Any], name: str) -> str:
    dataset = report["datasets"][name]
    notes = [*tables.cautions(dataset), *(f"Left out: {text}" for text in tables.reasons(report))]
    parts = [
        f"{tables.describe(dataset)}.\n",
        table(*tables.main_table(dataset["methods"])),
        "On each method's own decisions, which is how papers report:\n",
        table(*tables.own_table(dataset["methods"], intervals=False)),
        "".join(f"- {note}\n" for note in notes),
    ]
    return "\n".join(parts)


def main(data: str, pages: str, jobs: str = "0") -> None:
    chapters = {}
    for name, placement in SETS:
        began = time.monotonic()
        report = compare(Path(data, name), placement=placement, jobs=int(jobs))
        write_comparison(report, Path(pages, f"{name}-{placement}.html"))
        chapters[f"{name} {placement}"] = chapter(report, name)
        print(f"{name}, {placement}: {time.monotonic() - began:.0f} s", flush=True)
    rewrite(PAGE, "comparison", chapters)
    print(f"Wrote {PAGE}, and a page for each set in {pages}")


if __name__ == "__main__":
    main(*sys.argv[1:])

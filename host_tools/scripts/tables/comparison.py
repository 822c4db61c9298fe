"""Rebuild the tables of docs/evidence/comparison.md. Arguments: DATA PAGES_FOLDER [JOBS]."""

import sys
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from scripts.tables.markers import DOCS, rewrite, table
from scripts.tables.present import existing, present
from stepcue.studies.compare import tables
from stepcue.studies.compare.page import write_comparison
from stepcue.studies.compare.run import compare

PAGE = DOCS / "evidence/comparison.md"
SCORED = ("stanford", "stanford-more")
TRAINED_ON = {"shank": ("turning", "stroke-treadmill"), "foot": ("stroke-treadmill",)}


def chapter(report: dict[str, Any], folders: Sequence[Path]) -> str:
    dataset = report["datasets"]["stanford"]
    rows = dataset["methods"]
    unexpected = (text for text in tables.reasons(report) if "is not made for" not in text)
    notes = [*tables.training(rows), *tables.cautions(dataset)]
    notes += [f"Left out: {text}" for text in unexpected]
    listed = " and ".join(f"`{folder.name}`" for folder in folders)
    parts = [f"Scored on {listed}: {tables.describe(dataset)}.\n"]
    for title, found in tables.equal_cost_tables(rows):
        parts += [f"**{title}**, read off the curve:\n", table(*found)]
    parts += [
        f"**At the preset `{report['preset']}`**, with thresholds chosen beforehand:\n",
        table(*tables.main_table(rows)),
        "**AUROC**, as the mean over people:\n",
        table(*tables.auroc_table(rows)),
        "**On each method's own decisions**, as papers report:\n",
        table(*tables.own_table(rows, intervals=False)),
        "".join(f"- {note}\n" for note in notes),
    ]
    return "\n".join(parts)


def main(data: str, pages: str, jobs: str = "0") -> None:
    scored = present(Path(data), SCORED)
    chapters = {}
    for placement, further in TRAINED_ON.items():
        began = time.monotonic()
        train_on = existing(Path(data), further)
        report = compare(scored, train_on=train_on, placement=placement, jobs=int(jobs))
        write_comparison(report, Path(pages, f"stanford-{placement}.html"))
        chapters[f"stanford {placement}"] = chapter(report, scored)
        print(f"{placement}: {time.monotonic() - began:.0f} s", flush=True)
    rewrite(PAGE, "comparison", chapters)
    print(f"Wrote {PAGE}, and a page for each placement in {pages}")


if __name__ == "__main__":
    main(*sys.argv[1:])

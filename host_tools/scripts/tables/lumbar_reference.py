"""Bouts and turns against the INDIP reference: `make lumbar-reference`.

Events are paired one to one, where the found one covers at least half of the reference's time.
The reference ends a bout at a shorter break, so its bouts are first joined by stepcue's definition.
"""

import csv
import sys
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment

from scripts.tables.markers import DOCS, rewrite, table
from stepcue.core.intervals import intersect, merge, overlap, total
from stepcue.gait.bouts import PAUSE_S
from stepcue.outcomes.events.from_recording import observe
from stepcue.outcomes.figures import walking_turns
from stepcue.readers import ReadOptions, read

HEADER = ("What", "In the reference", "Found by stepcue", "In both", "Recall", "Precision")


def match(reference: NDArray[Any], found: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """Return the paired rows of each."""
    ends = np.minimum(reference[:, None, 1], found[:, 1])
    share = (ends - np.maximum(reference[:, None, 0], found[:, 0])) / np.diff(reference[:, :2])
    rows, columns = linear_sum_assignment(np.where(share >= 0.5, 1 + share, 0), maximize=True)
    kept = share[rows, columns] >= 0.5
    return reference[rows[kept]], found[columns[kept]]


def reference_events(folder: Path, person: str, kind: str) -> NDArray[Any]:
    with (folder / "reference.csv").open() as file:
        rows = [r for r in csv.DictReader(file) if (r["person"], r["kind"]) == (person, kind)]
    return np.array([[r["start_s"], r["end_s"], r["angle_deg"] or 0] for r in rows], float)


def score(folder: Path) -> dict[str, float]:
    counts: dict[str, float] = defaultdict(int)
    for path in sorted(folder.glob("*_daily_tasks.csv")):
        person = path.name.split("_")[0]
        seen = observe(read(path, ReadOptions(placement="lumbar", rate_hz=100)), setting="daily")
        assert isinstance(seen.bouts, np.ndarray), seen.bouts
        bouts = merge(reference_events(folder, person, "bout")[:, :2], PAUSE_S)
        turns, found = reference_events(folder, person, "turn"), walking_turns(seen)
        assert isinstance(found, np.ndarray), found
        theirs, ours = match(turns, found)
        own = {
            "reference_bouts": len(bouts),
            "found_bouts": len(seen.bouts),
            "paired_bouts": len(match(bouts, seen.bouts)[0]),
            "reference_s": total(bouts),
            "found_s": total(seen.bouts),
            "paired_s": total(intersect(bouts, seen.bouts)),
            "reference_turns": len(turns),
            "found_turns": len(found),
            "paired_turns": len(ours),
            "turns_in_reference_bouts": int(np.sum(overlap(found[:, :2], bouts) > 0)),
            "same_direction": int(np.sum(theirs[:, 2] * ours[:, 2] > 0)),
        }
        for name, count in own.items():
            counts[name] += count
    return counts


def main(folder: str) -> None:
    counts, rows = score(Path(folder)), []
    for name, key in (("Bouts", "bouts"), ("Walking time (s)", "s"), ("Turns", "turns")):
        theirs, ours, both = (counts[f"{side}_{key}"] for side in ("reference", "found", "paired"))
        shares = [f"{100 * both / whole:.0f} %" for whole in (theirs, ours)]
        rows.append([name, *map(round, (theirs, ours, both)), *shares])
    text = table(HEADER, rows) + (
        "\nOf the turns that stepcue found, {turns_in_reference_bouts} touch a bout of the "
        "reference. Of the {paired_turns} turns in both, {same_direction} have the same "
        "direction in both.\n".format_map(counts)
    )
    print(text)
    rewrite(DOCS / "evidence/bouts.md", "lumbar-reference", {"scores": text})


if __name__ == "__main__":
    main(*sys.argv[1:])

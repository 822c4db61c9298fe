"""Freezes from a file of their own: a table of intervals, or ELAN's annotations."""

import re
from collections import Counter
from pathlib import Path

import numpy as np

from stepcue.core import intervals
from stepcue.core.errors import InputError
from stepcue.core.plurals import counted
from stepcue.core.recording import Recording, Signal
from stepcue.readers import limits
from stepcue.readers.annotations.elan import Mark, is_elan, read_elan
from stepcue.readers.annotations.interval_table import read_interval_table
from stepcue.readers.annotations.raters import NO, YES, label_store
from stepcue.readers.channels import names
from stepcue.readers.journal import Journal, listed, quoted
from stepcue.readers.options import ReadOptions
from stepcue.readers.tables import text

_FREEZE = re.compile(r"fog|fr[eo]e?z|trembl|akine[st]|shuffl|festinat|hesitat")
_NOT_FREEZE = re.compile(r"^(no|non|not|pre|post|un)(fog|fr[eo]e?z)")
SIDECARS = (".eaf", ".labels.csv", "_labels.csv", ".labels.tsv", "_labels.tsv")


def find_sidecar(path: Path) -> Path | None:
    beside = (path.with_name(text.stem(path) + ending) for ending in SIDECARS)
    return next((other for other in beside if other.is_file()), None)


def read_raters(
    files: tuple[Path, ...], recording: Recording, options: ReadOptions, journal: Journal
) -> dict[str, Signal]:
    """Return each rater's labels from these files, on the recording's samples."""
    raters: dict[str, Signal] = {}
    for path in map(Path, files):
        try:
            text.first_bytes(path, limits.SIDE_FILE_BYTES)
            elan = is_elan(path)
            tiers = read_elan(path) if elan else read_interval_table(path, recording, journal)
            for name, marks in _freezes(tiers, elan, options.raters, journal).items():
                own = name if name and name not in raters else f"{text.stem(path)} {name}".strip()
                own += "" if own not in raters else f" {len(raters) + 1}"
                raters[own] = _labels(marks, recording, options.label_offset_s, journal)
        except InputError as error:
            raise InputError(f"labels in {path}: {error}") from error
    return raters


def _says_freeze(value: str) -> bool | None:
    key = names.key(value)
    if key in ("0", "00", *NO) or _NOT_FREEZE.search(key):
        return False
    return True if key in ("1", "10", *YES) or _FREEZE.search(key) else None


def _freezes(
    tiers: dict[str, list[Mark]], elan: bool, wanted: tuple[str, ...], journal: Journal
) -> dict[str, list[Mark]]:
    """Keep the tiers that rate freezing, and in them the marks that are freezes."""
    found = {}
    asked = {names.key(name) for name in wanted}
    for tier, marks in tiers.items():
        says = [_says_freeze(mark.value) for mark in marks]
        # Every mark counts in a tier that is named for freezing, whatever its subtype.
        every = bool(_FREEZE.search(names.key(tier))) or (
            names.key(tier) in asked and elan and True not in says
        )
        spelled = any(_FREEZE.search(names.key(mark.value)) for mark in marks)
        if elan and not (every or spelled or names.role(tier).kind == "label"):
            if marks and not asked:
                journal.guess(f"the tier {quoted(tier)} is not about freezing (--rater uses it)")
            continue
        chosen = [
            said or (said is None and (every or not mark.value))
            for mark, said in zip(marks, says, strict=True)
        ]
        found[tier] = [mark for mark, keep in zip(marks, chosen, strict=True) if keep]
        others = Counter(
            mark.value
            for mark, said, keep in zip(marks, says, chosen, strict=True)
            if said is None and not keep
        )
        if others:
            journal.warn(
                f"the intervals marked {listed(list(others))} are not taken as freezes; "
                "put fog in the text of any that is"
            )
    if not found:
        raise InputError(
            f"none of its tiers, {listed(list(tiers))}, speaks of freezing. "
            "Choose one with --rater."
        )
    return found


def _labels(marks: list[Mark], recording: Recording, offset_s: float, journal: Journal) -> Signal:
    length = recording.n_samples
    times = np.array([(mark.start_s, mark.end_s) for mark in marks]).reshape(-1, 2) + offset_s
    edges = np.ceil(np.clip(times, 0, recording.duration_s) * recording.rate_hz - 1e-6).astype(int)
    outside = int(np.count_nonzero((times[:, 0] >= recording.duration_s) | (times[:, 1] < 0)))
    if marks and outside == len(marks):
        raise InputError(
            f"its freezes lie from {times.min():g} to {times.max():g} s, outside the recording's "
            f"{recording.duration_s:g} s. Give --label-offset, or name the unit, as in start_ms."
        )
    if outside:
        journal.warn(f"the recording misses {counted(outside, 'labelled freeze')} outside its span")
    labels = label_store(length)
    for start, stop in intervals.whole(intervals.merge(edges[edges[:, 1] > edges[:, 0]], 0)):
        labels.write(start, np.ones(stop - start, np.int8))
    return labels

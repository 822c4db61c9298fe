"""Reading one file, whatever its format."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from stepcue.core.errors import InputError
from stepcue.core.recording import Recording
from stepcue.readers.annotations.label_files import find_sidecar, read_raters
from stepcue.readers.annotations.raters import combine_raters
from stepcue.readers.assembly.from_table import read_table
from stepcue.readers.journal import Journal
from stepcue.readers.makers import pressure
from stepcue.readers.makers.opal import is_opal, read_opal
from stepcue.readers.options import ReadOptions
from stepcue.readers.tables import text
from stepcue.readers.tables.workbook import is_workbook


class Format(NamedTuple):
    """`read` may leave the name, person, data set and path empty, and gives errors no prefix."""

    recognises: Callable[[bytes], bool]  # whether a file with these first bytes is worth a try
    read: Callable[[Path, ReadOptions, Journal], Recording | None]  # None: not this format
    suffixes: tuple[str, ...]  # looked at in a folder


def _read_pressure(path: Path, options: ReadOptions, journal: Journal) -> Recording | None:
    return pressure.read_pressure(path, journal)


def _read_table(path: Path, options: ReadOptions, journal: Journal) -> Recording:
    return pressure.combine_sensors(replace(read_table(path, options, journal), path=path), journal)


# They are tried in turn. A new kind of table goes in `layouts` instead.
FORMATS = (
    Format(is_opal, read_opal, (".h5", ".hdf5")),
    Format(lambda start: not is_workbook(start), _read_pressure, (".asf",)),
    Format(
        lambda start: True, _read_table, (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xls", ".ods")
    ),
)

_CODED_PERSON = re.compile(
    r"(?i)(?<![a-z0-9])(sub|subj|subject|pt|patient|participant|person|pd|hc|id|p|s)[-_ ]?\d+"
)
_NO_PERSON = re.compile(
    r"(?i)(walk(ing)?|trial|data|imu|rec(ording)?|session|visit|run|day|log|test|task|turn(ing)?"
    r"|left|right|shank|foot|on|off|raw|export|baseline|)[-_ ]?\d*"
)
_RECOGNISED_SETS = ("turning", "stanford", "daphnet", "lumbar", "foot-mocap", "tdcsfog", "defog")
# Public recordings that come as plain CSV: by their folder, their data set and their files' names.
_PLAIN_SETS = {
    "stanford-more": ("stanford", r"pt\d+_visit_.*"),
    "daphnet-more": ("daphnet", r"S\d+_R\d+"),
    "stroke-treadmill": ("stroke-treadmill", r"pp\d+_treadmill_\d+"),
}


@contextmanager
def blaming(path: Path) -> Iterator[None]:
    """Put a file's name before any complaint about it."""
    try:
        yield
    except InputError as error:
        named = str(error).startswith(str(path))
        raise type(error)(str(error) if named else f"{path}: {error}") from error
    except OSError as error:
        cause = error.strerror or error
        raise InputError(
            f"cannot read {error.filename or path}: {cause}. Check the file."
        ) from error


def examine(
    path: Path, options: ReadOptions, person: str = "", study: str = ""
) -> tuple[Recording, Journal]:
    """Read a file. `person` overrides the file's own; `study` names any but a public data set."""
    journal = Journal()
    with blaming(path):
        start = text.first_bytes(path)
        tries = (known.read(path, options, journal) for known in FORMATS if known.recognises(start))
        found = next(filter(None, tries))
        recording = replace(
            found,
            name=found.name or text.stem(path),
            person=person or found.person or _person_from(path),
            dataset=found.dataset or _dataset_from(path, study),
            started=options.started or found.started,
            path=path,
        )
        recording = _with_labels(recording, path, options, journal)
    if recording.started and recording.started.tzname() == "UTC" and not options.started:
        journal.guess("its clock gives UTC, not the wearer's time of day (--started sets that)")
    return replace(recording, notes=(*found.notes, *journal.notes)), journal


def _with_labels(
    recording: Recording, path: Path, options: ReadOptions, journal: Journal
) -> Recording:
    files = options.label_files
    unlabelled = not files and not recording.raters and recording.labels is None
    if unlabelled and options.columns.get("fog") != "none" and (sidecar := find_sidecar(path)):
        journal.guess(f"the labels come from {sidecar.name}, which lies beside it")
        files = (sidecar,)
    if files:
        meta = {key: value for key, value in recording.meta.items() if key != "labels"}
        raters = read_raters(files, recording, options, journal)
        recording = replace(recording, raters=raters, meta=meta)
    elif options.label_offset_s:
        journal.warn("--label-offset moves only the labels in label files, and there are none")
    return combine_raters(recording, options, journal)


def _dataset_from(path: Path, study: str) -> str:
    """A user's folder that only shares a public set's name gets neither its name nor its credit."""
    folder = path.absolute().parent.name
    public, names = _PLAIN_SETS.get(folder, ("", ""))
    if public and re.fullmatch(names, text.stem(path)):
        return public
    study = study or folder
    return f"own {study}" if study in (*_RECOGNISED_SETS, "stroke-treadmill") else study


def _person_from(path: Path) -> str:
    """Return a code such as P07 from the name or the folders, else the name's first word."""
    name, folders = text.stem(path), path.absolute().parts[-2:0:-1][:2]
    if coded := _CODED_PERSON.search(name):
        return coded[0]
    if folder := next(filter(_CODED_PERSON.fullmatch, folders), None):
        return folder
    first = re.split(r"[_ .]|-(?!\d)", name)[0]
    if not _NO_PERSON.fullmatch(first):
        return first
    return next((folder for folder in folders if not _NO_PERSON.fullmatch(folder)), name)

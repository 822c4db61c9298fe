"""Reading one file, whatever its format."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from stepcue.core.errors import InputError
from stepcue.core.recording import Recording
from stepcue.readers import companions
from stepcue.readers.annotations.label_files import find_sidecar, read_raters
from stepcue.readers.annotations.raters import combine_raters
from stepcue.readers.assembly.from_stream import Stream, assemble, assemble_all
from stepcue.readers.assembly.from_table import open_streams, read_table
from stepcue.readers.assembly.joining import ApartError
from stepcue.readers.journal import Journal, within
from stepcue.readers.layouts.public_sets import NAMED_IN_CSV
from stepcue.readers.makers import pressure
from stepcue.readers.makers.cwa import is_cwa, open_cwa
from stepcue.readers.makers.opal import is_opal, read_opal
from stepcue.readers.options import ReadOptions
from stepcue.readers.tables import text
from stepcue.readers.tables.workbook import is_text


class Format(NamedTuple):
    """`read` may leave the name, person, data set and path empty, and gives errors no prefix."""

    recognises: Callable[[bytes], bool]  # whether a file with these first bytes is worth a try
    read: Callable[[Path, ReadOptions, Journal], Recording | None]  # None: not this format
    suffixes: tuple[str, ...]  # looked at in a folder


def _read_pressure(path: Path, options: ReadOptions, journal: Journal) -> Recording | None:
    return pressure.read_pressure(path, journal)


def _read_cwa(path: Path, options: ReadOptions, journal: Journal) -> Recording:
    return assemble(open_cwa(path, options, journal), options, journal)


def _read_table(path: Path, options: ReadOptions, journal: Journal) -> Recording:
    try:
        recording = read_table(path, options, journal)
    except InputError as error:
        start = text.first_bytes(path).translate(None, b"\0\xef\xbb\xbf\xff\xfe")  # any Unicode
        if re.search(rb'"format":\s*"stepcue-events"', start):
            raise InputError(
                "it is a node's event log, which holds no samples. Give it to `stepcue summary`, "
                "or give one of the CSV recordings that were pulled with it."
            ) from error
        if re.match(rb'\s*(\[\s*[\[{]|\{\s*")', start):
            raise InputError(
                "it is JSON, which is not read. Save it as CSV, with one row for each sample."
            ) from error
        raise
    return pressure.combine_sensors(replace(recording, path=path), journal)


# They are tried in turn. A new kind of table goes in `layouts` instead.
FORMATS = (
    Format(is_opal, read_opal, (".h5", ".hdf5")),
    Format(is_cwa, _read_cwa, (".cwa",)),
    Format(is_text, _read_pressure, (".asf",)),
    Format(
        lambda start: True,
        _read_table,
        (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xls", ".ods", ".parquet", ".mat"),
    ),
)

_CODED_PERSON = re.compile(
    r"(?i)(?<![a-z0-9])(sub|subj|subject|pt|patient|participant|person|pd|hc|id|p|s)[-_ ]?\d+"
)
_NO_PERSON = re.compile(
    r"(?i)(walk(ing)?|trial|data|imu|rec(ording)?|session|visit|run|day|log|test|task|turn(ing)?"
    r"|left|right|shank|foot|on|off|raw|export|baseline|)[-_ ]?\d*"
)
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
        with within(str(path)):
            yield
    except OSError as error:
        cause = error.strerror or error
        raise InputError(
            f"cannot read {error.filename or path}: {cause}. Check the file."
        ) from error


def examine(
    path: Path, options: ReadOptions, person: str = "", study: str = ""
) -> tuple[Recording, Journal]:
    """Read a file. `person` overrides the file's own; `study` names any but a public data set."""
    with blaming(path):
        found, journal = _read_members(path, options)
        called = companions.common_name(path) if len(journal.files) > 1 else path
        recording = replace(
            found,
            name=found.name or text.stem(called),
            person=person or found.person or _person_from(called),
            dataset=found.dataset or _dataset_from(path, study),
            started=options.started or found.started,
            path=path,
        )
        recording = _with_labels(recording, [called, *journal.files], options, journal)
    if recording.started and recording.started.tzname() == "UTC" and not options.started:
        journal.guess("its clock gives UTC, not the wearer's time of day (--started sets that)")
    return replace(recording, notes=(*found.notes, *journal.notes)), journal


def _read_members(path: Path, options: ReadOptions) -> tuple[Recording, Journal]:
    """Read a file with those that belong to it. An evident set that does not join is left apart."""
    start = text.first_bytes(path)
    members = companions.find_members(path, options)
    journal = Journal(files=[path])
    if members != [companions.Member(path)]:
        joint = Journal(files=[member.path for member in members])
        try:
            return _read_joined(members, options, joint), joint
        except ApartError as error:
            if options.joined:
                raise
            journal.warn(f"it is read alone, for {error}")
    tries = (known.read(path, options, journal) for known in FORMATS if known.recognises(start))
    recording = next(filter(None, tries))
    if not options.joined and all(sensor.gyr is None for sensor in recording.sensors.values()):
        for other in [p for p, named in companions.beside(path) if named.kind == "gyr"][:1]:
            journal.warn(
                f"it is read without a gyroscope, yet {other.name} lies beside it "
                "(--join reads both, or tells why it cannot)"
            )
    return recording, journal


def _read_joined(
    members: list[companions.Member], options: ReadOptions, journal: Journal
) -> Recording:
    opened: list[tuple[companions.Member, list[Stream]]] = []
    finishes: list[Callable[[Recording], Recording]] = []
    for member in members:
        with blaming(member.path):
            start = text.first_bytes(member.path)
            if is_opal(start):
                raise InputError("HDF5 is not joined. Write it as CSV with `stepcue convert`.")
            own = companions.for_member(member.path, options)
            if member.sensor:
                own = replace(own, placement=member.sensor)
            if is_cwa(start):
                opened.append((member, [open_cwa(member.path, own, journal)]))
                continue
            streams, finish = open_streams(member.path, own, journal)
            opened.append((member, list(streams)))
            finishes.insert(0, finish)
    apart = companions.name_apart(opened, options.placement, journal)
    recording = assemble_all(apart, options, journal)
    for finish in finishes:
        recording = finish(recording)
    journal.guess(
        f"the recording is read from {', '.join(member.path.name for member in members)}"
        + ("" if options.joined else " (--join none reads only the file that is named)")
    )
    return recording


def _with_labels(
    recording: Recording, paths: list[Path], options: ReadOptions, journal: Journal
) -> Recording:
    files = options.label_files
    unlabelled = not files and not recording.raters and recording.labels is None
    sidecar = next(filter(None, map(find_sidecar, paths)), None)
    if unlabelled and options.columns.get("fog") != "none" and sidecar:
        journal.guess(f"the labels come from {sidecar.name}, which lies beside it")
        files = (sidecar,)
    if files:
        journal.files += map(Path, files)
        meta = {key: value for key, value in recording.meta.items() if key != "labels"}
        raters = read_raters(files, recording, options, journal)
        recording = replace(recording, raters=raters, meta=meta)
    elif options.label_offset_s:
        journal.warn("--label-offset moves only the labels in label files, and there are none")
    return combine_raters(recording, options, journal)


def _dataset_from(path: Path, study: str) -> str:
    """A user's folder that only shares a public set's name gets neither its name nor its credit.

    Nor does a folder's name make a recording synthetic.
    """
    folder = path.absolute().parent.name
    public, names = _PLAIN_SETS.get(folder, ("", ""))
    if public and re.fullmatch(names, text.stem(path)):
        return public
    study = study or folder
    return f"own {study}" if study in NAMED_IN_CSV else study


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

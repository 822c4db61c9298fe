"""Fetching a public data set into the folder layout that STEPCUE_DATA expects."""

import re
import shutil
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from stepcue.core.errors import InputError
from stepcue.core.files import atomic_path, write_text
from stepcue.datasets import DATASETS
from stepcue.datasets.activities import convert_activities
from stepcue.datasets.download import download, fetch_json

_CREDIT = "CREDIT.txt"  # written last, so it also says that the set is whole
_MOST_MEMBER_BYTES = 10**9

Unpack = Callable[[zipfile.ZipFile, Path], int]


@dataclass(frozen=True)
class Source:
    name: str  # of the file, also on a mirror
    url: str
    unpack: Unpack | None = None  # None: the file is no archive
    figshare: bool = False  # the address lists files, each with its own address and checksum


def _members(pattern: str) -> Unpack:
    """Return a way to unpack the files whose paths match, side by side under their own names."""

    def unpack(archive: zipfile.ZipFile, folder: Path) -> int:
        wanted = [m for m in archive.infolist() if re.search(f"(^|/)({pattern})$", m.filename)]
        for member in wanted:
            if member.file_size > _MOST_MEMBER_BYTES:
                raise zipfile.BadZipFile(f"{member.filename} is too large")
            with (
                atomic_path(folder / PurePosixPath(member.filename).name) as scratch,
                archive.open(member) as source,
                scratch.open("wb") as target,
            ):
                shutil.copyfileobj(source, target)
        return sum(not member.filename.endswith("LICENSE") for member in wanted)

    return unpack


_UCI = "https://archive.ics.uci.edu/static/public"
_GAITMAP = "https://raw.githubusercontent.com/mad-lab-fau/gaitmap/HEAD"
_GAITMAP_FILES = (
    "imu_sample.csv",
    "imu_sample_healthy_stair_down.csv",
    "imu_sample_healthy_stair_up.csv",
    "mocap_sample.csv",
    "stride_events_sample.csv",
)
SOURCES = {
    "turning": [
        Source(
            "IMU.zip",
            "https://api.figshare.com/v2/articles/14984667",
            _members(r"SUB\d+_\w+\.txt"),
            figshare=True,
        )
    ],
    "stanford": [
        Source(
            "imu-fog-detection.zip",
            "https://github.com/stanfordnmbl/imu-fog-detection/archive/HEAD.zip",
            _members(r"imus6_subjects7/pt\d+_[\w.]+\.xlsx|LICENSE"),
        )
    ],
    "daphnet": [
        Source(
            "daphnet.zip", f"{_UCI}/245/daphnet+freezing+of+gait.zip", _members(r"S\d+R\d+\.txt")
        )
    ],
    "foot-mocap": [
        *(Source(name, f"{_GAITMAP}/example_data/{name}") for name in _GAITMAP_FILES),
        Source("LICENSE", f"{_GAITMAP}/LICENSE"),
    ],
    "activities": [
        Source("activities.zip", f"{_UCI}/256/daily+and+sports+activities.zip", convert_activities)
    ],
    "insole-force": [
        Source(
            "gaitpdb.zip",
            "https://physionet.org/static/published-projects/gaitpdb/"
            "gait-in-parkinsons-disease-1.0.0.zip",
            _members(r"(Ga|Ju|Si)(Co|Pt)\d+_\d+\.txt|format\.txt"),
        )
    ],
}


def terms(name: str) -> str:
    """Return the credit and licence of a set that can be fetched."""
    if name not in DATASETS:
        raise InputError(f"no data set is called {name!r}. Choose one of {', '.join(SOURCES)}.")
    known = DATASETS[name]
    if name not in SOURCES:
        raise InputError(
            f"{name} cannot be fetched, as its source ({known.source}) has it in another form. "
            "docs/reference/datasets.md says how to lay it out."
        )
    lines = [f"{name}: {known.content}", f"Source: {known.source}"]
    lines += [f"Cite: doi:{known.doi}"] if known.doi else []
    return "\n".join([*lines, f"Labelled by: {known.labelled_by}", f"Licence: {known.licence}"])


def is_fetched(name: str, root: Path) -> bool:
    return (root / name / _CREDIT).is_file()


def fetch(name: str, root: Path, mirror: str | None = None) -> list[Path]:
    """Return the files of a set under `root`, after downloading what is missing."""
    credit = terms(name)
    folder, downloads = root / name, root / name / ".downloads"
    try:
        if not is_fetched(name, root):
            downloads.mkdir(parents=True, exist_ok=True)
            for source in SOURCES[name]:
                _fetch_source(source, folder, downloads, mirror)
            write_text(folder / _CREDIT, f"{credit}\n")
            shutil.rmtree(downloads)
        return sorted(path for path in folder.iterdir() if path.name != _CREDIT)
    except OSError as error:
        raise InputError(
            f"cannot fetch into {folder}: {error.strerror or error}. "
            "Run the command again, or give another --dir."
        ) from error


def _fetch_source(source: Source, folder: Path, downloads: Path, mirror: str | None) -> None:
    path = downloads / source.name
    if not path.exists():
        if mirror:
            download(f"{mirror.rstrip('/')}/{folder.name}/{source.name}", path)
        elif source.figshare:
            url, md5 = _listed(source)
            download(url, path, md5)
        else:
            download(source.url, path)
    if source.unpack is None:
        with atomic_path(folder / source.name) as scratch:
            shutil.copyfile(path, scratch)
        return
    try:
        with zipfile.ZipFile(path) as archive:
            count = source.unpack(archive, folder)
    except (zipfile.BadZipFile, zlib.error, EOFError) as error:
        path.unlink()
        raise InputError(f"{source.name} came damaged ({error}). Run the command again.") from error
    if not count:
        path.unlink()
        raise InputError(
            f"{source.name} holds none of the recordings. Its source may have changed: "
            f"download them yourself into {folder}."
        )


def _listed(source: Source) -> tuple[str, str | None]:
    try:
        found = next(f for f in fetch_json(source.url)["files"] if f["name"] == source.name)
        return str(found["download_url"]), found.get("computed_md5")
    except (StopIteration, KeyError, TypeError) as error:
        raise InputError(f"{source.url} does not list {source.name}. Give --mirror.") from error

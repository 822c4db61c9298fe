"""Reading recordings: `read` for a file, `find_recordings` for files, folders and manifests.

A table passes through the stages `tables`, `layouts`, `channels`, `timebase` and `annotations`,
which `assembly` joins. `makers` reads other formats, `formats` chooses the route, `companions`
finds the other files of a recording, and `discovery` those of a study.
"""

from pathlib import Path

from stepcue.core.recording import Recording
from stepcue.readers.discovery.search import find_recordings
from stepcue.readers.entry import Entry
from stepcue.readers.options import ReadOptions
from stepcue.readers.plain import write_plain_csv

__all__ = ["Entry", "ReadOptions", "find_recordings", "read", "write_plain_csv"]


def read(path: Path | str, options: ReadOptions | None = None) -> Recording:
    """Read a recording in any known format, or raise `InputError` with the cause."""
    return Entry(Path(path), options or ReadOptions()).read()

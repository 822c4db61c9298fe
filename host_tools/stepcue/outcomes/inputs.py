"""The files of a summary: recordings, and the event logs that `stepcue pull` writes."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

from stepcue.board.events import SUFFIX, read_event_log
from stepcue.core.errors import InputError
from stepcue.readers import Entry, ReadOptions, find_recordings


@dataclass(frozen=True)
class Inputs:
    entries: Sequence[Entry]
    failures: Sequence[tuple[str, str]] = ()  # a path that holds nothing to use, and why
    started: datetime | None = None  # given for all files, and so not yet for any log


def is_log(path: Path) -> bool:
    return path.name.endswith(SUFFIX)


def find_inputs(paths: Sequence[Path], options: ReadOptions, logs_first: bool = True) -> Inputs:
    """A pulled folder can hold the same time twice, as a log and as raw samples.

    The log stands for both, unless `logs_first` is False.
    """
    entries: dict[tuple[Path, str | None], Entry] = {}
    failures = []
    for path in paths:
        found = [Entry(log, options) for log in _logs(path)] if logs_first or is_log(path) else []
        try:
            found += [] if is_log(path) else find_recordings([path], options)
        except InputError as error:
            if not found:
                failures.append((str(path), str(error)))
        for entry in found:
            entries.setdefault((entry.path.resolve(), entry.options.sheet), entry)
    doubles = {raw for path, _ in entries if is_log(path) for raw in _raw(path)}
    kept = [
        replace(entry, options=replace(entry.options, started=None))
        if is_log(path) and entry.options.started is options.started  # no manifest's own
        else entry
        for (path, _), entry in entries.items()
        if path not in doubles
    ]
    return Inputs(kept, failures, options.started)


def _logs(path: Path) -> list[Path]:
    """A folder with a manifest holds only what that lists."""
    if not path.is_dir():
        return [path] * is_log(path)
    listed = [table.parent for table in path.rglob("[Mm]anifest.*")]
    logs = sorted(path.rglob(f"[!.]*{SUFFIX}"))
    return [log for log in logs if not any(map(log.is_relative_to, listed))]


def _raw(log: Path) -> list[Path]:
    with suppress(InputError, KeyError, TypeError):  # reported when the log is summarized
        return [(log.parent / raw["file"]).resolve() for raw in read_event_log(log).recordings]
    return []

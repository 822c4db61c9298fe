"""Downloading one file, going on from where an earlier attempt stopped."""

import hashlib
import http.client
import json
import re
import urllib.error
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from rich import progress
from rich.console import Console

from stepcue.core.errors import InputError

_TIMEOUT_S = 30
_ATTEMPTS = 3
_MOST_BYTES = 4 * 10**9


class _InterruptedError(InputError):
    """The connection broke, so another attempt may get further."""


@contextmanager
def _request(url: str, headers: dict[str, str]) -> Iterator[Any]:
    if not re.match(r"https?://[^/\s]", url):
        raise InputError(f"{url} is no web address. Give one that starts with https://.")
    again = "Run the command again to go on, or give --mirror."
    try:
        request = urllib.request.Request(url, headers={"User-Agent": "stepcue", **headers})
        with urllib.request.urlopen(request, timeout=_TIMEOUT_S) as response:
            yield response
    except urllib.error.HTTPError as error:
        error.close()
        kind = _InterruptedError if error.code == 416 else InputError
        raise kind(f"{url} answers {error.code} {error.reason}. {again}") from error
    except (urllib.error.URLError, http.client.InvalidURL) as error:
        raise InputError(
            f"cannot reach {url}: {getattr(error, 'reason', error)}. {again}"
        ) from error
    except (http.client.HTTPException, ConnectionError, TimeoutError) as error:
        raise _InterruptedError(f"the download of {url} broke off. {again}") from error


def fetch_json(url: str) -> Any:
    with _request(url, {}) as response:
        content = response.read(10**7)
    try:
        return json.loads(content)
    except ValueError as error:
        raise InputError(f"{url} gives no list of files. Try later, or give --mirror.") from error


def download(url: str, path: Path, md5: str | None = None) -> None:
    """Make `path` the whole file, or leave what has come so far beside it as `.part`."""
    part, tag = (path.with_name(f"{path.name}.{ending}") for ending in ("part", "tag"))
    for attempt in range(1, _ATTEMPTS + 1):
        try:
            _go_on(url, part, tag)
            break
        except _InterruptedError as error:
            if isinstance(error.__cause__, urllib.error.HTTPError):  # the part is too long
                part.unlink(missing_ok=True)
            if attempt == _ATTEMPTS:
                raise
    tag.unlink()
    with part.open("rb") as file:
        found = hashlib.file_digest(file, "md5").hexdigest()
    if md5 and found != md5.lower():
        part.unlink()
        raise InputError(f"{url} has the checksum {found}, not {md5}. Run the command again.")
    part.replace(path)


def _go_on(url: str, part: Path, tag: Path) -> None:
    """The tag holds the address and the server's mark of the version that the part is of."""
    source, _, version = (tag.read_text("utf-8") if tag.exists() else "").partition("\n")
    have = part.stat().st_size if part.exists() and source == url else 0
    headers = {"Range": f"bytes={have}-"} if have else {}
    headers |= {"If-Range": version} if have and version else {}
    with _request(url, headers) as response:
        if response.status != 206:
            have = 0
        elif not response.headers.get("Content-Range", "").startswith(f"bytes {have}-"):
            part.unlink(missing_ok=True)
            raise http.client.HTTPException("another range than was asked for")
        version = response.headers.get("ETag") or response.headers.get("Last-Modified", "")
        total = None if response.length is None else have + response.length
        with part.open("ab" if have else "wb") as file, _bar() as bar:
            tag.write_text(f"{url}\n{version}", "utf-8")
            task = bar.add_task(part.stem, total=total, completed=have)
            while chunk := response.read1(1 << 16):
                have += file.write(chunk)
                bar.update(task, completed=have)
                if max(have, total or 0) > _MOST_BYTES:
                    raise InputError(f"{url} is far larger than this data set. Check the address.")
        if total is not None and have < total:
            raise http.client.IncompleteRead(b"", total - have)


def _bar() -> progress.Progress:
    return progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.DownloadColumn(),
        progress.TransferSpeedColumn(),
        progress.TimeRemainingColumn(),
        console=Console(stderr=True),
    )

"""Reading a board's files while its node fills the heap.

The board must compile whatever it is sent, which takes several times the source's size. So each
piece of code here is a few lines long and moves a few hundred bytes at a time. All parsing is
left to the PC.
"""

import base64
import hashlib
import json
import textwrap
from collections.abc import Callable, Iterable, Sequence
from itertools import islice
from typing import Any, TypeVar

from stepcue.core.errors import InputError

_T = TypeVar("_T")
_PATHS_AT_ONCE = 8
_RANGES_AT_ONCE = 24
_MISSING = "missing"

_READ = f"""
import binascii, hashlib, sys
try: f = open(PATH, "rb")
except OSError as e:
 if e.errno != 2: raise
 return print("{_MISSING}")
h = hashlib.sha256()
for a, n in RANGES:
 f.seek(a)
 while n and (b := f.read(min(n, 384))):
  n -= len(b)
  h.update(b)
  sys.stdout.write(binascii.b2a_base64(b))
f.close()
print(h.digest().hex())
"""
_HASH = """
import hashlib
for a in PATHS:
 h = hashlib.sha256()
 try:
  with open(a, "rb") as f:
   while b := f.read(384): h.update(b)
  print(h.digest().hex())
 except OSError: print("unreadable")
"""
_LIST = """
import os
try: b = os.ilistdir(PATH)
except OSError: return
for a in b: print(os.stat(PATH + "/" + a[0])[6] if a[1] == 0x8000 else -1, a[0])
"""


class Disk:
    """`run` runs code on the board and returns what it printed; nothing need last between runs."""

    def __init__(self, run: Callable[[str], str]) -> None:
        self._run = run

    def call(self, body: str, **constants: object) -> str:
        """Run a function's body, so that it leaves no names behind."""
        lines = [f"{name} = {value!r}" for name, value in constants.items()]
        code = textwrap.indent("\n".join([*lines, body.strip()]), " ")
        return self._run(f"def _():\n{code}\n_()\ndel _")

    def sizes(self, folder: str) -> dict[str, int]:
        """Return each name in a folder with its size, or -1 for a folder; none if it is missing."""
        rows = (line.split(" ", 1) for line in self.call(_LIST, PATH=folder or "/").splitlines())
        return {name: int(size) for size, name in rows}

    def read(self, path: str, ranges: Sequence[tuple[int, int]] = ((0, 1 << 29),)) -> bytes:
        """Return a file, or these starts and lengths of it. FileNotFoundError if it is missing."""
        return b"".join(
            self.fetch(_READ, path, PATH=path, RANGES=some)
            for some in _batches(ranges, _RANGES_AT_ONCE)
        )

    def fetch(self, body: str, path: str, **constants: object) -> bytes:
        """Run code that prints lines of base 64 and then their SHA-256, and return the bytes."""
        *lines, digest = self.call(body, **constants).split()
        if digest == _MISSING:
            raise FileNotFoundError(path)
        try:
            data = b"".join(map(base64.b64decode, lines))
        except ValueError:
            data = b""
        if hashlib.sha256(data).hexdigest() != digest:
            raise InputError(f"{path} arrived damaged. The board still has it; try another cable.")
        return data

    def read_json(self, path: str) -> Any:
        """Return None if the file is missing or is not JSON. A board's own failure is raised."""
        try:
            return json.loads(self.read(path))
        except (FileNotFoundError, ValueError) as error:
            if isinstance(error, InputError):
                raise
            return None

    def digests(self, paths: Sequence[str]) -> list[str]:
        """Return each file's SHA-256 in hex, or a word if it cannot be read."""
        batches = _batches(paths, _PATHS_AT_ONCE)
        return [word for some in batches for word in self.call(_HASH, PATHS=some).split()]

    def remove(self, paths: Sequence[str]) -> None:
        """Remove files in this order; those that are gone already do not matter."""
        body = "import os\nfor a in PATHS:\n try: os.remove(a)\n except OSError as e:\n"
        for some in _batches(paths, _PATHS_AT_ONCE):
            self.call(body + "  if e.errno != 2: raise", PATHS=some)


def _batches(items: Iterable[_T], size: int) -> Iterable[tuple[_T, ...]]:
    rest = iter(items)
    return iter(lambda: tuple(islice(rest, size)), ())

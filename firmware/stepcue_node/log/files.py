"""The log's store on littlefs: numbered files, of which the oldest makes way."""

import os

from stepcue_node.compat import const

_TYPING = const(False)
if _TYPING:
    from typing import Any

_FILES = const(8)  # few, since the detail rotates often, and must list them between two beats
_SENIOR_FILES = const(16)
_SLACK_BYTES = const(512)  # so that a file's last block seldom takes another sector
_ENOSPC = const(28)


class Files:
    """While `open` is false, the next block starts a file, and must describe the node.

    What `write` has taken outlasts a power cut only after `sync`. Each of those, and `prepare`,
    may take two erases. The files take `most_kb`, and with those of a `senior` store `shared_kb`.
    """

    largest = 9216  # bytes in a block: 4.5 s of raw samples, and the records that open a file
    at_once = behind = False

    def __init__(self, folder: str, most_kb: int, shared_kb: int, senior: "Any" = None) -> None:
        self.rotated = 0
        self.open = self._full = False
        self._file: Any = None
        self._folder = folder
        self._path = folder + "/%d"
        self._file_bytes = most_kb * 1024 // (_FILES if senior else _SENIOR_FILES) - _SLACK_BYTES
        self._most = most_kb * 1024
        self._shared = shared_kb * 1024
        self._senior = senior
        self.taken = 0  # bytes; known once `tail` or `prepare` has looked

    def _list(self) -> tuple[list[int], list[int]]:
        numbers = sorted(int(name) for name in os.listdir(self._folder) if name.isdigit())
        sizes = [os.stat(self._path % number)[6] for number in numbers]
        self.taken = sum(size | 4095 for size in sizes)
        return numbers, sizes

    def tail(self, most: int) -> bytes:
        """Return the last bytes that were written, before this run has written any."""
        try:
            numbers, sizes = self._list()
            while sizes and not sizes[-1]:
                sizes.pop()
            with open(self._path % numbers[len(sizes) - 1], "rb") as file:
                file.seek(max(0, sizes[-1] - most))
                return bytes(file.read())
        except (OSError, IndexError):
            return b""

    def write(self, block: bytearray, used: int) -> None:
        if not self.open:
            self.sync()
        self.prepare(len(block))
        self._file.write(block, used)
        self.taken += used
        self.open = self._file.tell() < self._file_bytes

    def step(self, _room_ms: int) -> None:
        self.sync()

    def sync(self) -> None:
        if self._file:
            self._file.flush()
            if self._file.tell() >= self._file_bytes:
                self.close()

    def failed(self, error: Exception) -> None:
        self._full = error.args == (_ENOSPC,) and self._senior is not None
        self.close()

    def prepare(self, block_bytes: int) -> None:
        """Go on with the newest file if it has room. The oldest make way, for a full disk too."""
        if self._file:
            return
        room = min(self._most, self._shared - (self._senior.taken if self._senior else 0))
        closed_bytes = room - self._file_bytes - block_bytes
        numbers, sizes = self._list()
        newest = numbers[-1] if numbers else 0
        if sizes and sizes[-1] >= self._file_bytes:
            newest += 1
        elif sizes:
            sizes.pop()
        # The newest closed file may hold the digest's open block, so only a full disk takes it.
        while len(sizes) > (not self._full) and (
            self._full or sum(size | 4095 for size in sizes) > closed_bytes
        ):
            os.remove(self._path % numbers.pop(0))
            self.taken -= sizes.pop(0) | 4095
            self.rotated += 1
            self._full = False
        self._file = open(self._path % newest, "ab")

    def clear(self) -> None:
        """The PC has removed the files."""
        self.taken = 0

    def close(self) -> None:
        file, self._file, self.open = self._file, None, False
        try:
            if file:
                file.close()
        except OSError:
            pass  # whatever it held unwritten has been counted

"""Takes the digest's finished blocks to a store of their own, one part of a write at a time."""

from struct import pack_into

from stepcue_node.compat import const
from stepcue_node.log import records
from stepcue_node.log.blocks import HEADER_BYTES, copy, seal
from stepcue_node.log.digest import MOST_BYTES, pack

_TYPING = const(False)
if _TYPING:
    from typing import Any

_ABOUT_EVERY_BYTES = const(16384)  # so that a run can be read once its start is overwritten
_NO_LIMIT_MS = const(1 << 20)


class Archive:
    """`waiting` counts the bytes that it has taken, and that a power cut would still lose."""

    def __init__(self, store: "Any", about: bytes) -> None:
        self.store = store
        self._about = about
        self._block = bytearray(HEADER_BYTES + 8 + len(about) + MOST_BYTES)
        self.forget()

    def forget(self) -> None:
        self.waiting = 0
        self._begun = False
        self._about_in_bytes = 0

    def describe(self, session: int, sample: int, state: int) -> None:
        """Call this before `take`. Now and then it puts the node's description first."""
        if self._about_in_bytes > 0:
            return
        self._about_in_bytes = _ABOUT_EVERY_BYTES
        pack_into("<I", self._block, HEADER_BYTES, records.ABOUT)  # and three numbers that are 0
        at = pack(self._block, HEADER_BYTES + 4, len(self._about))
        self.waiting = copy(self._block, at, self._about, len(self._about))
        seal(self._block, self.waiting, session, -1, sample, state)

    def take(self, block: "bytes | bytearray", size: int) -> None:
        self.waiting = copy(self._block, self.waiting, block, size)
        self._about_in_bytes -= size

    def step(self, room_ms: int) -> None:
        """Raises what the store raises. The block then still waits."""
        try:
            if not self._begun:
                self.store.write(self._block, self.waiting)
                self._begun = True
                if not self.store.at_once:
                    return
            self.store.step(room_ms)
        except (OSError, MemoryError) as error:
            self._begun = False
            self.store.failed(error)
            raise
        if not self.store.behind:
            self._begun = False
            self.waiting = 0

    def finish(self) -> None:
        while self.waiting:
            self.step(_NO_LIMIT_MS)

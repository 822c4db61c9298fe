"""The log on a flash so slow that one write can take half a second: see `sectors`."""

from stepcue_node.compat import Options, const
from stepcue_node.log.sectors import ARCHIVE, DETAIL, Pool, Sectors, spare_flash
from stepcue_node.log.writer import Log

_LONGEST_MS = const(140)  # for one turn, so that no press is missed
_FINISH_WITHIN = const(205)  # samples


class SlicedLog(Log):
    """Begins a commit half a wait early, and carries it on whenever there is room."""

    def __init__(self, about: Options, raw: bool) -> None:
        pool = Pool(spare_flash())
        super().__init__(about, raw, Sectors(pool, DETAIL), Sectors(pool, ARCHIVE))
        self._other = bytearray(len(self._block))  # the store writes from one as the other fills
        self._finish_at = self.wait  # from this sample on, the commit no longer waits for room

    def tend(self, moment: int, room_ms: int) -> None:
        store = self.store
        overdue = self.sample >= self.due
        if moment or overdue or (self.sample > self._finish_at and self._behind()):
            room_ms = _LONGEST_MS
        if store.behind and not overdue:
            store.step(min(room_ms, _LONGEST_MS))
            self._unsynced *= store.behind
        elif self.archive.waiting and not overdue:
            self._archive(min(room_ms, _LONGEST_MS))
        elif overdue or self.sample + (self.wait >> 1) >= self.due:
            late = overdue and self.due  # and not merely full, which leaves half a wait
            self._finish_at = self.sample + (0 if late else min(_FINISH_WITHIN, 3 * self.wait >> 2))
            self._write()

    def _behind(self) -> bool:
        return bool(self.store.behind or self.archive.waiting)

    def _hand_over(self, used: int) -> None:
        self.store.write(self._block, used)
        self._block, self._other = self._other, self._block

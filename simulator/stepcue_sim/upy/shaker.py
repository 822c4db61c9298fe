"""Adds a motor's shaking to frames, from the table that `stepcue_sim.vibration` works out."""

from stepcue_node.compat import TYPE_CHECKING, Ints, filled

if TYPE_CHECKING:
    from typing import Any

LEVELS = 20  # of intensity, up to full
TAKES = 23
FRAMES = 40  # by then the rotor has stopped, or the next pulse has come


class Shaker:
    """`table` is the open file. Nothing here allocates."""

    def __init__(self, table: "Any") -> None:
        self.table = table
        self._wave: Ints = filled(6 * FRAMES, 0, "h")
        self._start = -FRAMES
        self._pulses = 0

    def pulse(self, index: int, percent: int) -> None:
        """The motor starts just before frame `index`."""
        self._start = index
        self._pulses += 1
        level = max(0, (percent * LEVELS + 50) // 100 - 1)
        self.table.seek((level * TAKES + self._pulses % TAKES) * 12 * FRAMES)
        self.table.readinto(self._wave)

    def shake(self, block: Ints, index: int, count: int) -> None:
        """Add the last pulse's share to `count` frames, of which the first is frame `index`."""
        shift = 6 * (index - self._start)
        for at in range(max(0, -shift), min(6 * count, 6 * FRAMES - shift)):
            block[at] = max(-32768, min(32767, block[at] + self._wave[at + shift]))

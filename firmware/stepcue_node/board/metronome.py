"""The button's beat while there are no samples, and so no pipeline, to time it."""

from time import ticks_add, ticks_diff, ticks_ms

from stepcue_node.compat import Options, const

_TYPING = const(False)
if _TYPING:
    from _mpy_shed.time_mp import _TicksMs as Ticks

_USUAL_GAP_MS = const(600)  # if no cadence is set
_SHORTEST_GAP_MS = const(400)
_LONGEST_WAIT_MS = const(1400)  # no beat is so slow, so a longer wait is a clock that has wrapped


class Metronome:
    """With the timing `swing` it never beats, since without samples no swing is seen.

    Its `percent` is then 0. A cue device takes `percent` from its sensor node, so its metronome
    falls silent too, whatever its own timing.
    """

    def __init__(self, cue: Options) -> None:
        self._silent = cue["timing"] == "swing"
        cadence = int(cue["cadence_spm"])
        gap_ms = 100 * (60000 // cadence if cadence else _USUAL_GAP_MS)
        self.gap_ms = max(_SHORTEST_GAP_MS, gap_ms // int(cue["tempo_percent"]))
        self.percent = 0 if self._silent else int(min(cue["start_percent"], cue["max_percent"]))
        self._due_ms = ticks_ms()

    def after(self, pulse_ms: "Ticks") -> None:
        """Put the next beat one gap after this moment."""
        self._due_ms = ticks_add(pulse_ms, self.gap_ms)

    def wait_ms(self, now: "Ticks") -> int:
        """Return the time to the next beat, or 0 if it is due."""
        if self._silent or not self.percent:
            return _LONGEST_WAIT_MS
        wait_ms = ticks_diff(self._due_ms, now)
        return wait_ms if 0 < wait_ms <= _LONGEST_WAIT_MS else 0

"""Noticing that the cue's own motor is all that moves the sensor.

To a detector, a motor on a standing leg looks like trembling, so its cue would never end. But a
freeze goes on between the pulses, and a motor does not.
"""

from stepcue_node.compat import Ints, const, filled, micropython, ptr16, ptr32
from stepcue_node.units import COUNTS_PER_G, MDPS_PER_COUNT

_SHAKEN_MS = const(300)  # from a pulse's sample until the rotor has all but stopped
_LEAST_PAUSE_MS = const(80)
_WATCH_MS = const(1300)  # the slowest beat comes sooner
_FORGET_MS = const(3500)  # by then the shaking has left a detector's filters
_BEATS = const(2)
# Ranges, from the lowest sample of an axis to its highest.
_STILL_MG = const(80)
_STILL_DEG_S = const(12)
_FELT_MG = const(30)

# The kernel's words: for the pulse, then for the pause after it, six highs and six negated lows.
_PAUSE = const(12)
_AGE = const(24)  # frames since the pulse
_SHAKEN = const(25)
_WIDTH = const(26)


@micropython.viper
def _widen(words: ptr32, block: ptr16, start: int, stop: int) -> int:
    for frame in range(start, stop):
        at = _PAUSE if words[_AGE] >= words[_SHAKEN] else 0
        words[_AGE] += 1
        for axis in range(6):
            value = (block[frame * words[_WIDTH] + axis] & 0xFFFF) ^ 0x8000
            if value > words[at + axis]:
                words[at + axis] = value
            if 0xFFFF - value > words[at + axis + 6]:
                words[at + axis + 6] = 0xFFFF - value
    return 0


@micropython.viper
def _take_range(words: ptr32, at: int) -> int:
    """Return the widest range of a triple, and start it anew."""
    widest = 0
    for axis in range(at, at + 3):
        width = words[axis] + words[axis + 6] - 0xFFFF
        widest = width if width > widest else widest
        words[axis] = words[axis + 6] = 0
    return widest


class Shaking:
    """Times are sample counts. Frames up to `watch_until` must be shown to `take`."""

    def __init__(self, rate_hz: int, width: int) -> None:
        self.watch_until = -1
        self.echo_until = -1  # until then, a detector's scores may be the motor's doing
        self._beats = 0  # in a row, that shook a still leg
        self._words: Ints = filled(_WIDTH + 1)
        self._words[_SHAKEN] = _SHAKEN_MS * rate_hz // 1000
        self._words[_WIDTH] = width
        self._shortest = (_SHAKEN_MS + _LEAST_PAUSE_MS) * rate_hz // 1000
        self._watch = _WATCH_MS * rate_hz // 1000 if width >= 6 else 0
        self._forget = _FORGET_MS * rate_hz // 1000

    def take(self, block: Ints, start: int, stop: int) -> None:
        _widen(self._words, block, start, stop)

    def pulse(self, now: int) -> None:
        """A pulse starts: judge the one before it."""
        words = self._words
        during = _take_range(words, 0)
        after = _take_range(words, _PAUSE)
        still = _take_range(words, _PAUSE + 3) * MDPS_PER_COUNT < 1000 * _STILL_DEG_S
        still = still and 1000 * after < _STILL_MG * COUNTS_PER_G
        felt = during > 2 * after and 1000 * during > _FELT_MG * COUNTS_PER_G
        if still and felt and now <= self.watch_until and words[_AGE] >= self._shortest:
            self._beats += 1
        else:
            self._beats = 0
        if self._beats >= _BEATS:
            self.echo_until = now + self._forget
        words[_AGE] = 0
        self.watch_until = now + self._watch

    def alone(self, now: int) -> bool:
        """Return whether nothing but the motor has moved the sensor lately."""
        return self._beats >= _BEATS and now <= self.echo_until

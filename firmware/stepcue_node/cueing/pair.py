"""One leg's half of a pair: it decides on the mean of both legs' scores, armed if either leg is."""

from stepcue_node.compat import Ints, const, filled
from stepcue_node.extractor import MESSAGE_WORDS

# The words of a message.
_SCORE = const(0)
_ARMED = const(1)
_KIND = const(3)
_A_SCORE = const(0x5343)  # tells it from the messages of the published two-leg methods

_MOST = const(32767)
_HOLD_MS = const(560)  # the other leg's last score stands in for three lost ones
# This many decisions of walking on this leg alone mean that the other node is not on a leg.
_UNWORN_DECISIONS = const(80)


class Pair:
    """Times are sample counts. After each `merge`, `outbox` is the message for the other leg.

    While `alone`, the score and `armed` are this leg's own.
    """

    def __init__(self, rate_hz: int) -> None:
        self.outbox: Ints = filled(MESSAGE_WORDS, 0, "h")
        self.outbox[_KIND] = _A_SCORE
        self.alone = True
        self.armed = False
        self._hold = _HOLD_MS * rate_hz // 1000
        self._good_until = -1
        self._other_score = 0
        self._other_armed = False
        self._ahead = 0  # decisions that were armed here since the other leg last was

    def receive(self, message: Ints, taken_at: int) -> None:
        """Take the other leg's `outbox`, which it filled at that sample of this node."""
        if message[_KIND] != _A_SCORE:
            return
        self._good_until = taken_at + self._hold
        self._other_score = message[_SCORE]
        self._other_armed = bool(message[_ARMED])
        if self._other_armed:
            self._ahead = 0

    def merge(self, now: int, score: int, armed: bool) -> int:
        """Take this leg's decision, and return the score to decide on."""
        self.outbox[_SCORE] = _MOST if score > _MOST else -_MOST if score < -_MOST else score
        self.outbox[_ARMED] = armed
        if armed and self._ahead < _UNWORN_DECISIONS:
            self._ahead += 1
        self.alone = now > self._good_until or self._ahead >= _UNWORN_DECISIONS
        if self.alone:
            self.armed = armed
            return score
        self.armed = armed or self._other_armed
        return (score + self._other_score) >> 1

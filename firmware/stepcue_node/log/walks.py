"""What the digest keeps of the steps: each walk's sums, and in a trial the swings that judge it.

A walk is a run of swings at most 2.5 s apart. The PC joins walks into bouts, by the same rule as
for single steps. A foot's sums are over the strides that `stepcue.outcomes.events.feet` takes.
"""

from stepcue_node.compat import Numbers, Options, const
from stepcue_node.log import records

_TYPING = const(False)
if _TYPING:
    from stepcue_node.log.digest import Digest

FOLLOWED_S = const(36)  # after an assignment, unless the wearer is plainly walking again

_LONG_AGO = const(-10_000)
_ONGOING = const(0x3FFFFFFF)
_MOST_PACES = const(64)  # in one record: the sums stay small, and a half hour gets its own share
_STRAIGHT = const(2000)  # hundredths of a degree, as is a foot's pitch
_LEVEL = const(9000)
_PLAIN_STRIDES = const(5)  # in a row, each with two thirds of the widest usual sweep
_USUAL_EVERY = const(64)
_FIRST_USUAL = const(64)  # of these strides every fourth is kept, so that a short run has enough


class Walks:
    """Times are sample counts."""

    def __init__(self, digest: "Digest", about: Options) -> None:
        self._digest = digest
        self._rate_hz: int = about["rate_hz"]
        self._longest = 5 * self._rate_hz // 2
        features = about.get("step", ())
        column = {features[i][0]: 2 + i for i in range(len(features))}.get
        self._length = column("stride_length_m", 0)
        self._pitch = column("min_pitch_deg", 0)
        self._turn = column("turn_angle_deg", 0)
        self._sweep = column("swing_range_deg", column("max_pitch_deg", 0))
        if self._sweep and about["cue"]["trial"]:
            self._per_tenth = round(0.1 / features[self._sweep - 2][1]) or 0.1
        else:
            self._sweep = 0
        self._last = self._contact = self._followed_until = _LONG_AGO
        self._frozen_from = self._frozen_until = _LONG_AGO
        self._usual = self._widest = self._plain = 0
        self.cut()

    def cut(self) -> None:
        """The sums so far have been kept. The walk may go on from its last swing."""
        self._first = self._last
        self._paces = self._strides = self._speeds = self._pitches = self._squares = 0

    def tell(self) -> None:
        digest, last = self._digest, self._last
        if self._paces + self._strides and digest.put(records.WALK, last, last - self._first):
            digest.more(self._paces)
            if self._strides and digest.put(records.STRIDES, last, self._strides):
                digest.more(self._speeds)
                digest.more(self._pitches)
                digest.more(self._squares)

    def end(self, sample: int) -> None:
        """Samples are lost, which also ends any episode."""
        self.tell()
        self._last = self._contact = _LONG_AGO
        self._frozen_until = min(self._frozen_until, sample)
        self.cut()

    def note(self, kind: int, sample: int, value: int) -> None:
        """Take an episode's start or end, or its assignment in a trial."""
        if kind == records.ARM:
            self._followed_until = sample + FOLLOWED_S * self._rate_hz
            self._plain = 0
        elif value:
            if self._frozen_until <= self._contact:  # else the one before touches this stride too
                self._frozen_from = sample
            self._frozen_until = _ONGOING
        else:
            self._frozen_until = sample

    def step(self, sample: int, step: Numbers) -> None:
        middle = sample - (int(step[0] + step[1]) >> 1)
        contact = sample - int(step[1])
        if middle - self._last > self._longest:
            self.tell()
            self._last = middle
            self.cut()
        else:
            self._last = middle
            self._paces += 1
        frozen = self._frozen_from < contact and self._contact < self._frozen_until
        if self._length and not frozen:
            self._sum(contact - self._contact, step)
        if self._sweep:
            self._follow(contact, step)
        self._contact = contact
        if self._paces >= _MOST_PACES:
            self.tell()
            self.cut()

    def _sum(self, took: int, step: Numbers) -> None:
        """In millimetres a second, and tenths of a degree."""
        if self._rate_hz <= 2 * took < 2 * self._longest and step[self._turn] <= _STRAIGHT:
            pitch = (step[self._pitch] - _LEVEL + 5) // 10
            self._strides += 1
            self._speeds += (step[self._length] * self._rate_hz + (took >> 1)) // took
            self._pitches += pitch
            self._squares += pitch * pitch

    def _follow(self, contact: int, step: Numbers) -> None:
        sweep = step[self._sweep] - (step[self._pitch] if self._pitch else 0)
        tenths = int(sweep // self._per_tenth) if 0 <= sweep < _ONGOING else 0  # not for a NaN
        took = contact - self._contact
        walking = 7 * self._rate_hz < 10 * took < 22 * self._rate_hz
        digest = self._digest
        if contact <= self._followed_until and digest.put(records.SWING, contact, tenths):
            digest.more(int(step[0] - step[1]))
            plain = walking and self._usual >= _FIRST_USUAL and 3 * tenths >= 2 * self._widest
            self._plain = self._plain + 1 if plain else 0
            if self._plain == _PLAIN_STRIDES and digest.put(records.RESUMED, contact, 0):
                self._followed_until = _LONG_AGO
        if walking and not self._frozen_from <= contact < self._frozen_until:
            every = 4 if self._usual < _FIRST_USUAL else _USUAL_EVERY
            if not self._usual % every and digest.put(records.USUAL, contact, tenths):
                digest.more(took)
                self._widest = max(self._widest, tenths)
            self._usual += 1

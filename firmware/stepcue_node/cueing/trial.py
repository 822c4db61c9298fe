"""Trial mode: each freeze is assigned at random to an arm, which may delay or retime its cue."""

from os import urandom

from stepcue_node.compat import TYPE_CHECKING, Options, const
from stepcue_node.units import samples

if TYPE_CHECKING:
    from collections.abc import Callable, Sized

# An assignment is one number: how many came before it, times NEXT, plus its arm.
ARM_MASK = const(3)
AGAIN = const(4)  # added for a further episode of the same freeze
NEXT = const(8)
EACH_IN_BLOCK = const(2)  # how often a block holds each arm
SAME_FREEZE_S = const(4)  # an episode that starts this soon after another keeps its arm and beat


class Lottery:
    """Draws arms in shuffled blocks. It outlives a pipeline, so that a gap breaks no block."""

    def __init__(self, arms: "Sized", random: "Callable[[int], bytes]" = urandom) -> None:
        self._arms = arms
        self._random = random
        self._left: list[int] = []
        self._drawn = 0

    def draw(self) -> int:
        """Return the next assignment."""
        left = self._left = self._left or list(range(len(self._arms))) * EACH_IN_BLOCK
        arm = left.pop(int.from_bytes(self._random(3), "little") % len(left))
        self._drawn += 1
        return (self._drawn - 1) * NEXT + arm


class Trial:
    """Times are sample counts. `settings` are the cue policy's, checked."""

    def __init__(self, rate_hz: int, settings: Options, draw: "Callable[[], int]") -> None:
        self.held_until = 0
        self._usual_tempo = self._tempo = int(settings["tempo_percent"])
        self._arms = settings["trial"]
        self._rate_hz = rate_hz
        self._draw = draw
        self._assignment = -1
        self._same_until = -1

    def start(self, now: int, eligible: bool) -> int:
        """An episode starts. Return its assignment, or -1 if it takes no part in the trial."""
        if now <= self._same_until:
            return self._assignment | AGAIN
        self._assignment = self._draw() if eligible else -1
        arm = self._arms[self._assignment & ARM_MASK] if eligible else {}
        self.held_until = now + samples(arm.get("delay_s", 0), self._rate_hz)
        self._tempo = int(arm.get("tempo_percent", self._usual_tempo))
        return self._assignment

    def end(self, now: int) -> None:
        self._same_until = now + SAME_FREEZE_S * self._rate_hz

    def tempo(self, now: int, frozen: bool) -> int:
        return self._tempo if frozen or now <= self._same_until else self._usual_tempo

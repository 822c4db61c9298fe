"""When to tell the wearer that the node is ready or is not, so that silence means no freeze.

    OWING --all is well for long enough: "ready"--> SETTLED
    SETTLED --the node cannot do its job: "trouble"--> OWING

A warning gives the trouble signal too, but the node still works, so no "ready" is owed after it.
"""

from stepcue_node.compat import const

_TYPING = const(False)
if _TYPING:
    from collections.abc import Callable

# Bits of trouble.
SENSOR = const(1)
LINK = const(2)
LOW = const(4)  # the battery; a warning
FLAT = const(8)
FALLBACK = const(16)  # to an older node or config; a warning
ALONE = const(32)  # one of a pair goes on without the other; only ever a `mention`
AFAR = const(256)  # on a cue device, its sensor node's trouble is those bits times this
_SENSORS = const(SENSOR | SENSOR * AFAR)
_DOUBTFUL = const(_SENSORS | LINK)
_WARNINGS = const(LOW | FALLBACK | (LOW | FALLBACK) * AFAR)

# What `tend` returns in place of bits of trouble.
READY = const(0)
SILENCE = const(-1)

_OWING = const(0)
_SETTLED = const(1)

_SURE_MS = const(12_000)  # of doubt, which a missing sensor raises four times as fast as a link
_FIRST_PATIENCE_MS = const(100)  # the sensor has been watched for longer by then
_LEAST_PATIENCE_MS = const(10_000)  # it doubles with each recovery: a loose contact must not nag
_MOST_PATIENCE_MS = const(600_000)
_REMIND_AFTER_MS = const(1_800_000)
_REMINDERS = const(3)
_STEADY_MS = const(60_000)


class Health:
    def __init__(self) -> None:
        self.mention = 0  # trouble that is to be told once, with no reminder
        self._state = _OWING
        self._doubt_ms = 0  # rises while the sensor or the link is lacking, and falls otherwise
        self._fine_ms = 0  # how long all has been well
        self._patience_ms = _FIRST_PATIENCE_MS  # how long it must be before the node says so
        self._told = 0  # the trouble that the wearer knows of
        self._reminders = self._remind_in_ms = 0
        self._steady_in_ms = _STEADY_MS
        self._on_steady: "Callable[[], None] | None" = None

    def restarted(self, count: int, on_steady: "Callable[[], None]") -> None:
        """A node that keeps restarting is not ready until it has run for a minute."""
        self._on_steady = on_steady
        if count > 1:
            self._patience_ms = _STEADY_MS

    def remind(self) -> None:
        self._told = 0

    def tend(self, passed_ms: int, wrong: int, cueing: bool) -> int:
        """Take the bits of what is `wrong`, and return the signal to give, if no cue is on."""
        trouble = self._weigh(passed_ms, wrong)
        if self._remind_in_ms > 0:
            self._remind_in_ms -= passed_ms
        if self._steady_in_ms > 0:
            self._steady_in_ms -= passed_ms
        if cueing:
            return SILENCE
        if trouble & ~self._told:
            self._reminders = _REMINDERS
            return self._tell(trouble)
        if self._state == _OWING and self._fine_ms >= self._patience_ms:
            return self._ready()
        if trouble and self._reminders and self._remind_in_ms <= 0:
            self._reminders -= 1
            return self._tell(trouble)
        if self.mention:
            trouble, self.mention = self.mention, 0
            return trouble
        if self._on_steady and self._steady_in_ms <= 0:
            self._on_steady()
            self._on_steady = None
        return SILENCE

    def _weigh(self, passed_ms: int, wrong: int) -> int:
        """Return the trouble that is certain."""
        if wrong & _DOUBTFUL:
            self._doubt_ms = min(
                _SURE_MS, self._doubt_ms + passed_ms * (4 if wrong & _SENSORS else 1)
            )
        elif self._doubt_ms:
            self._doubt_ms = max(0, self._doubt_ms - passed_ms)
        if wrong & ~_WARNINGS:
            self._fine_ms = 0
        elif self._fine_ms < _MOST_PATIENCE_MS:
            self._fine_ms += passed_ms
        if not wrong & (LOW | FLAT):
            self._told &= ~LOW
        if not wrong & (LOW | FLAT) * AFAR:
            self._told &= ~(LOW * AFAR)
        return wrong if self._doubt_ms == _SURE_MS else wrong & ~_DOUBTFUL

    def _tell(self, trouble: int) -> int:
        self._told |= trouble
        self._state = _OWING if self._told & ~_WARNINGS else _SETTLED
        self._remind_in_ms = _REMIND_AFTER_MS
        return trouble

    def _ready(self) -> int:
        self._state = _SETTLED
        self._told &= _WARNINGS
        self._patience_ms = max(_LEAST_PATIENCE_MS, min(_MOST_PATIENCE_MS, 2 * self._patience_ms))
        self._remind_in_ms = _REMIND_AFTER_MS
        return READY

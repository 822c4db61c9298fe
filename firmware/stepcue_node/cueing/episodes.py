"""Episode logic: when a run of scores counts as a freeze."""

from stepcue_node.compat import Options, const
from stepcue_node.units import samples

_PATIENCE_S = const(10)


class Episodes:
    """Hysteresis with confirmation and release. Times are sample counts.

    A run begins with an armed decision that scores `on` or more. It adds up each score's excess
    over `on`, to `evidence` at most, and breaks when that sum turns negative, when a score is
    under `off`, or when the node is not armed. An episode starts once the run has lasted for
    `confirm_s` and its sum has reached `evidence`. So without `evidence`, every score of the run
    must be `on` or more.

    The episode ends at `until`: `release_s` after the last decision that scored `off` or more, so
    it also ends when a step-by-step method stops deciding. Unarmed decisions keep it going for ten
    seconds at most, so that no score and no threshold can cue a wearer at rest for ever.
    """

    def __init__(self, rate_hz: int, trigger: Options) -> None:
        self.on: int = trigger["on"]
        self.off: int = trigger["off"]
        self.evidence = int(trigger.get("evidence", 0))
        self.alone = False
        self.confirm = samples(trigger["confirm_s"], rate_hz)
        self.release = max(1, samples(trigger["release_s"], rate_hz))
        self.active = False
        self.since = -1  # start of the unconfirmed run; -1 without one
        self.until = 0
        self._patience = _PATIENCE_S * rate_hz
        self._armed_at = 0
        self._sum = 0
        self._trigger = trigger

    def set_alone(self, alone: bool) -> None:
        """In a pair: change to the one-leg thresholds, or back. Evidence does not carry over."""
        levels = self._trigger.get("alone", self._trigger) if alone else self._trigger
        self.alone = alone
        self.on = levels["on"]
        self.off = levels["off"]
        self.since = -1

    def decide(self, now: int, score: int, armed: bool) -> None:
        """Take one decision. While idle, a score under `off` only ends the unconfirmed run."""
        if self.active and now <= self.until:
            if score >= self.off:
                if armed:
                    self._armed_at = now
                if now - self._armed_at <= self._patience:
                    self.until = now + self.release
            return
        self.active = False
        if self.since < 0:
            if score < self.on or not armed:
                return
            self.since = now
            self._sum = 0
        score -= self.on
        self._sum += score
        if self._sum < 0 or score < self.off - self.on or not armed:
            self.since = -1
        elif self._sum >= self.evidence:
            self._sum = self.evidence
            if now - self.since < self.confirm:
                return
            self.active = True
            self.since = -1
            self._armed_at = now
            self.until = now + self.release

    def expire(self, now: int) -> None:
        """End the episode if its release time has come. Call it after `decide`."""
        if now >= self.until:
            self.active = False

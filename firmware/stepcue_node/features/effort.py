"""What the stepcue detector measures, on a shank or a foot: effort against progress.

A model's options list its `signals` and `contrasts`, as `signal.bank` takes them. The first five
signals have fixed roles. The last feature is no contrast: it is `Arming.rested`.
"""

from stepcue_node.compat import Options, const
from stepcue_node.gait.arming import Arming
from stepcue_node.signal.bank import WORDS, Bank

# Where each role's amplitude is among the bank's words.
PROGRESS = const(0)  # slow rotation, which is large in a stride and in a turn alike
TREMBLE = 1 * WORDS
SHAKING = 2 * WORDS  # the tremble on the triple that gives progress
STEP_SIZE = 3 * WORDS
STEP_CHANGE = 4 * WORDS


class Effort:
    def __init__(self, rate_hz: int, options: Options) -> None:
        signals = options["signals"]
        self.bank = Bank(rate_hz, signals, options["contrasts"], 1)
        self.arming = Arming(signals[0][0], signals[1][0])

    def tick(self, size: int, change: int, stepping: bool) -> bool:
        """End a tick, and say whether the node is armed.

        `size` and `change` describe the last step; a `size` of 0 keeps the one before. Progress
        counts only while `stepping`.
        """
        now = self.bank.words
        self.bank.measure()
        now[STEP_SIZE] = min(size or now[STEP_SIZE], 32767)
        now[STEP_CHANGE] = min(change, 32767)
        self.arming.update(now[PROGRESS] if stepping else 0, now[TREMBLE], now[SHAKING])
        self.bank.update(self.arming.counts)
        self.bank.features[-1] = self.arming.rested
        return self.arming.armed

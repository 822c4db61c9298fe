"""The ten features of a motion phase (Dvorani et al. 2021, section 2.2)."""

from stepcue_node.compat import Ints, const, filled, micropython, ptr32
from stepcue_node.gait.foot_path import Path
from stepcue_node.units import COUNTS_PER_G, MDPS_PER_COUNT

# A step is its start and end in samples before now, then the features. None is negative.
MAX_ACC = const(2)  # cm/s², gravity removed
MAX_PITCH = const(3)  # hundredths of a degree, plus PITCH_ZERO
MIN_PITCH = const(4)
STRIDE_LENGTH = const(5)  # mm
MAX_SPEED = const(6)  # mm/s
TURN_ANGLE = const(7)  # hundredths of a degree since the foot was last still, either way
TURNED = const(8)  # 0 or 1
MAX_TURN_RATE = const(9)  # tenths of a degree a second
MEAN_TURN_RATE = const(10)
DURATION = const(11)  # ms
STEP_WORDS = const(12)
PITCH_ZERO = const(9000)

_MOST = const(32767)
_MM_S2_PER_G = const(9807)
_WOBBLE = const(100)  # hundredths of a degree of turning back that still count as monotonous
_LEAST_TURN = const(500)

# A motion phase's words.
_MOST_PITCH = const(0)  # this and the next are stored plus _ZERO
_LEAST_PITCH = const(1)
_MOST_JERK = const(2)
_MOST_ACC = const(3)
_MOST_TURN = const(4)
_LEFT = const(5)  # sums of the rate of turn, each way
_RIGHT = const(6)
_COUNT = const(7)
_ZERO = const(32768)


@micropython.viper
def gather(s: ptr32, pitch: int, turn: int, jerk: int, acc: int) -> int:
    """Add one sample to a motion phase."""
    pitch += _ZERO
    if pitch > s[_MOST_PITCH]:
        s[_MOST_PITCH] = pitch
    elif pitch < s[_LEAST_PITCH]:
        s[_LEAST_PITCH] = pitch
    if jerk > s[_MOST_JERK]:
        s[_MOST_JERK] = jerk
    if acc > s[_MOST_ACC]:
        s[_MOST_ACC] = acc
    if turn > 0:
        s[_LEFT] += turn
    else:
        turn = 0 - turn
        s[_RIGHT] += turn
    if turn > s[_MOST_TURN]:
        s[_MOST_TURN] = turn
    s[_COUNT] += 1
    return 0


class Motion:
    """One motion phase, whose samples `gather` adds to `words`."""

    def __init__(self, rate_hz: int) -> None:
        self._rate_hz = rate_hz
        self.words: Ints = filled(_COUNT + 1)
        self.begin(0, 0)

    def begin(self, pitch: int, acc: int) -> None:
        s = self.words
        s[_MOST_PITCH] = s[_LEAST_PITCH] = pitch + _ZERO
        s[_MOST_ACC] = acc
        s[_MOST_JERK] = s[_MOST_TURN] = s[_LEFT] = s[_RIGHT] = s[_COUNT] = 0

    def describe(self, step: Ints, path: Path) -> None:
        """Fill in the features of a step that has its start and end, from its closed path."""
        s = self.words
        rate_hz = self._rate_hz
        left = s[_LEFT] // 10 * MDPS_PER_COUNT // rate_hz
        right = s[_RIGHT] // 10 * MDPS_PER_COUNT // rate_hz
        mean_turn = (s[_LEFT] + s[_RIGHT]) // max(1, s[_COUNT])
        step[MAX_ACC] = min(_MOST, s[_MOST_ACC] * _MM_S2_PER_G // (10 * COUNTS_PER_G))
        step[MAX_PITCH] = max(0, s[_MOST_PITCH] - _ZERO + PITCH_ZERO)
        step[MIN_PITCH] = max(0, s[_LEAST_PITCH] - _ZERO + PITCH_ZERO)
        step[STRIDE_LENGTH] = self._millimetres(path.length // rate_hz)
        step[MAX_SPEED] = self._millimetres(path.top_speed)
        step[TURN_ANGLE] = min(_MOST, abs(path.turn) // 10 * MDPS_PER_COUNT // rate_hz)
        step[TURNED] = int(min(left, right) <= _WOBBLE and abs(left - right) >= _LEAST_TURN)
        step[MAX_TURN_RATE] = min(_MOST, s[_MOST_TURN] * MDPS_PER_COUNT // 100)
        step[MEAN_TURN_RATE] = min(_MOST, mean_turn * MDPS_PER_COUNT // 100)
        step[DURATION] = (step[0] - step[1]) * 1000 // rate_hz

    def _millimetres(self, sum_of_counts: int) -> int:
        # 613 / 128 is one count in mm/s², and the cap keeps the product a small integer.
        return min(_MOST, min(1 << 20, sum_of_counts) * 613 // (128 * self._rate_hz))

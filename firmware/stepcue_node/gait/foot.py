"""The foot's gait-phase state machine (Dvorani et al. 2021, doi:10.3389/fneur.2021.720516).

docs/evidence/methods/dvorani.md has its diagram, and says where it departs from the paper. The
letters in the predicates' docstrings are the paper's names for its conditions.
"""

from stepcue_node.compat import Ints, Options, const, filled
from stepcue_node.extractor import PHASE, REST, STANCE, STEP, SWING
from stepcue_node.gait.foot_limits import Limits
from stepcue_node.gait.foot_motion import STEP_WORDS, STRIDE_LENGTH, Motion
from stepcue_node.gait.foot_path import Path
from stepcue_node.gait.foot_pose import PITCH, ROLL, TURN_RATE
from stepcue_node.gait.foot_signals import (
    ACC,
    JERK,
    LIFT,
    LONG_AGO,
    MAXIMUM,
    MINIMUM,
    PITCH_EXTREME,
    PITCH_FALLING,
    PITCH_PEAK,
    PITCH_PEAK_AGE,
    SINCE_ACC_PEAK,
    SINCE_ROLL_PEAK,
    STILL_FOR,
    VARIANCE,
    Signals,
)

# The paper's unrest is SEARCHING while its control state Z is active, and LANDING while not.
RESTING = const(0)
SEARCHING = const(1)
MOVING = const(2)
LANDING = const(3)

_PHASES = (REST, STANCE, SWING, STANCE)
_LONGEST_MOTION_MS = const(2000)
_LONGEST_LANDING_MS = const(300)
_LONGEST_SEARCH_MS = const(1500)  # of integration without a motion phase; then it starts anew
_CLEAR_PITCH = const(500)  # 5 degrees: well over the tilt estimate's error
_REAL_STRIDE_MM = const(200)  # shorter ones do not set the wearer's pace
_QUICKEST_STRIDE_MS = const(600)
_SLOWEST_STRIDE_MS = const(2500)


class FootGait:
    """Finds rest, unrest and motion phases, and describes each motion phase in `step`.

    A step is reported when the foot has landed, since the stride's length needs a moment of zero
    velocity. `stride` is the wearer's usual stride in samples, or 0, and `period` the samples
    from the start of the motion phase before `step` to its own.
    """

    def __init__(self, rate_hz: int, options: Options) -> None:
        self.limits = Limits(rate_hz, options)
        self.signals = Signals(rate_hz, self.limits)
        self.state = RESTING
        self.phase = REST
        self.step: Ints = filled(STEP_WORDS)
        self.stride = 0
        self.period = LONG_AGO
        self._rate_hz = rate_hz
        self._now = self.signals.words
        self._pose = self.signals.pose
        self._orientation = self.signals.orientation
        self._path = Path()
        self._motion = Motion(rate_hz)
        self._since_start = self._since_end = self._between_starts = LONG_AGO
        self._flat_for = self._steady_for = 0
        self._least_rate = 0  # since the contact
        self._jolt = self._jolt_at = 0  # the greatest jerk late enough to be a contact, and when
        self._start_pitch = 0

    def update(self, block: Ints, index: int) -> int:
        """Take frame `index` of a block; return the events PHASE and STEP, as bits."""
        if not self.signals.update(block, index, self.phase):
            return 0
        if self._since_end < LONG_AGO or self.state == MOVING:
            self._since_start += 1
            self._since_end += 1
        state = self.state
        if state == RESTING:
            if not self._stirs():
                return 0
            self._path.restart()
            self._now[LIFT] = 0
            self.state = SEARCHING
        self._path.advance(self._orientation.linear, self._pose[TURN_RATE])
        events = 0
        if state == MOVING:
            self._move()
        elif state == LANDING:
            events = self._land()
        else:
            self._search()
        if _PHASES[self.state] != self.phase:
            self.phase = _PHASES[self.state]
            events |= PHASE
        return events

    def _search(self) -> None:
        if self._rests():
            self.state = RESTING
        elif self._heel_peaked():
            self._start(self._now[PITCH_PEAK_AGE], self._now[PITCH_PEAK])
        elif self._rolled_with_a_push():
            self._start(0, self._pose[PITCH])
        elif self._orientation.calm or self._lasted(self._path.age, _LONGEST_SEARCH_MS):
            self._path.restart()

    def _move(self) -> None:
        now = self._now
        self._path.note_speed()
        if self._started_early():
            self._since_start += self._between_starts
            self._start(now[PITCH_PEAK_AGE], now[PITCH_PEAK])
            return
        if self._since_start > self.limits.least_motion:
            if now[JERK] >= self._jolt:
                self._jolt = now[JERK]
                self._jolt_at = self._since_start
            if self._struck() or self._pitch_bottomed():
                self._end(0)
            elif self._landed_unseen():
                self._end(self._since_start - self._jolt_at)
        self._motion.add(self._pose, now)

    def _land(self) -> int:
        if self.signals.rate_norm <= self._least_rate:
            self._least_rate = self.signals.rate_norm
            self._path.mark()
        if self._rests():
            return self._report(RESTING)
        if self._since_end < self.limits.search_delay:
            return 0
        if self._heel_peaked_high():
            self._report(SEARCHING)
            self._start(self._now[PITCH_PEAK_AGE], self._now[PITCH_PEAK])
            return STEP
        if self._lies_flat() or self._steadied() or self._never_settles():
            return self._report(SEARCHING)
        return 0

    # The transitions.

    def _stirs(self) -> bool:
        """A: the acceleration or the rate is over its bound."""
        return not self._now[STILL_FOR]

    def _rests(self) -> bool:
        """Both have been under their bounds for a while."""
        return self._now[STILL_FOR] >= self.limits.rest

    def _heel_peaked(self) -> bool:
        """B: a maximum of the pitch, that was a movement and not the tilt estimate settling."""
        now = self._now
        return (
            now[PITCH_EXTREME] == MAXIMUM
            and now[PITCH_PEAK] > self.limits.start_pitch
            and (now[LIFT] > self.limits.start_pitch or now[PITCH_PEAK] > _CLEAR_PITCH)
        )

    def _rolled_with_a_push(self) -> bool:
        """The other B: roll and acceleration peaked close together, and the heel is not rising."""
        now = self._now
        return (
            now[SINCE_ROLL_PEAK] <= self.limits.start_lag
            and now[SINCE_ACC_PEAK] <= self.limits.start_lag
            and (now[PITCH_FALLING] > 0 or self._pose[PITCH] <= self.limits.start_pitch)
        )

    def _started_early(self) -> bool:
        """A low maximum, as the heel began to rise, is followed by the real toe-off."""
        return (
            self._now[PITCH_EXTREME] == MAXIMUM
            and self._start_pitch < self.limits.search_pitch
            and self._now[PITCH_PEAK] > self._start_pitch + _CLEAR_PITCH
        )

    def _struck(self) -> bool:
        """D: a jerk well above any before it, once the foot has slowed."""
        jolt = self._now[JERK] << 8 > self.limits.jerk_factor * self._motion.max_jerk
        return jolt and self._path.slower_than(self.limits.speed_factor)

    def _pitch_bottomed(self) -> bool:
        """E: the pitch has just passed a minimum well under its maximum, with little roll."""
        return (
            self._now[PITCH_EXTREME] == MINIMUM
            and abs(self._pose[ROLL]) < self.limits.end_roll
            and self._low(self._now[PITCH_PEAK])
        )

    def _landed_unseen(self) -> bool:
        """D and E both missed the contact: the foot is calm and down, or it has been too long."""
        if self._orientation.calm and (self._low(self._pose[PITCH]) or self._rests()):
            return True
        return self._lasted(self._since_start, _LONGEST_MOTION_MS)

    def _lies_flat(self) -> bool:
        """F: pitch and roll have stayed near zero."""
        most = self.limits.flat
        flat = -most < self._pose[PITCH] < most and -most < self._pose[ROLL] < most
        self._flat_for = self._flat_for + 1 if flat else 0
        return self._flat_for >= self.limits.rest

    def _steadied(self) -> bool:
        """G: the acceleration's norm has stayed steady."""
        steady = self._now[VARIANCE] < self.limits.steady_variance
        self._steady_for = self._steady_for + 1 if steady else 0
        return self._steady_for >= self.limits.rest

    def _heel_peaked_high(self) -> bool:
        """H: a high maximum of the pitch, which is already the next toe-off."""
        now = self._now
        return now[PITCH_EXTREME] == MAXIMUM and now[PITCH_PEAK] > self.limits.search_pitch

    def _never_settles(self) -> bool:
        """Hard trembling with a low heel meets none of F, G and H."""
        return self._lasted(self._since_end, _LONGEST_LANDING_MS)

    # What they do.

    def _start(self, age: int, pitch: int) -> None:
        age = min(age, self._since_end, self.limits.start_lag)
        self.state = MOVING
        self._between_starts = min(LONG_AGO, self._since_start - age)
        self._since_start = age
        self._start_pitch = pitch
        self._jolt = 0
        self._motion.begin(pitch, self._now[ACC])
        self._motion.add(self._pose, self._now)

    def _end(self, age: int) -> None:
        self.state = LANDING
        self._since_end = age
        self._flat_for = self._steady_for = 0
        self._least_rate = self.signals.rate_norm
        self._path.strike(age)

    def _report(self, state: int) -> int:
        self.state = state
        self._now[SINCE_ROLL_PEAK] = self._now[SINCE_ACC_PEAK] = LONG_AGO
        self._now[LIFT] = 0
        step = self.step
        step[0] = self._since_start
        step[1] = self._since_end
        self._path.close()
        self._motion.describe(step, self._path)
        self.period = period = self._between_starts
        paced = _QUICKEST_STRIDE_MS <= period * 1000 // self._rate_hz < _SLOWEST_STRIDE_MS
        if paced and step[STRIDE_LENGTH] >= _REAL_STRIDE_MM:
            self.stride += (period - self.stride + 2) >> 2 if self.stride else period
        return STEP

    def _low(self, pitch: int) -> bool:
        return pitch << 8 < self.limits.pitch_factor * self._motion.max_pitch

    def _lasted(self, age: int, time_ms: int) -> bool:
        return age * 1000 >= time_ms * self._rate_hz

"""The poses of the feet, shanks, thighs and trunk. Axes: x forward, y left, z up.

Each leg is a chain from the foot up. The trunk follows the feet, but is not jointed to the thighs.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from stepcue_sim.synthetic.curves import Grid
from stepcue_sim.synthetic.plan import Floats, Person, Span, Steps, heading_deg
from stepcue_sim.synthetic.seated import Stirring, sittings
from stepcue_sim.synthetic.sensing import Pose

ANKLE_M, TOE_M, HEEL_M = 0.08, 0.14, 0.05  # the ankle's height, and its distance to each pivot
SHANK_M = 0.42
FULL_STRIDE_M = 1.1  # the stride at which the angles below are reached
SWAY_DEG = 0.25
PAUSE_S = 1.5  # a stance this long is standing, and the leg straightens
TREMBLE = {"trembling": 1.0, "shuffling": 0.45, "festination": 0.3, "akinesia": 0.15}


@dataclass(frozen=True)
class Cycle:
    """The moments of each of a leg's steps. A time is NaN where the step has no such moment."""

    rising: Floats  # the leg leaves its standing posture
    heel_off: Floats
    toe_off: Floats
    contact: Floats
    flat: Floats
    settled: Floats  # the leg is back in its standing posture

    @classmethod
    def of(cls, steps: Steps) -> "Cycle":
        off, on = steps.toe_off_s, steps.contact_s
        before, after = off - np.append(-np.inf, on[:-1]), np.append(off[1:], np.inf) - on
        return cls(
            rising=np.where(before > PAUSE_S, off - 0.6, np.nan),
            heel_off=off - np.minimum(0.55 * (on - off), 0.4 * before),
            toe_off=off,
            contact=on,
            flat=on + np.minimum(0.26 * (on - off), 0.25 * after),
            settled=np.where(after > PAUSE_S, on + 0.6, np.nan),
        )

    def swing(self, share: float) -> Floats:
        return self.toe_off + share * (self.contact - self.toe_off)


@dataclass(frozen=True)
class Posture:
    """What moves the body besides its steps."""

    seated: Floats  # 0 standing, 1 seated
    sway_deg: Floats
    tremble_deg: Floats  # the amplitude
    tremble_phase: Floats  # of the left leg; the right leg is opposite

    @classmethod
    def of(
        cls, grid: Grid, spans: Sequence[Span], person: Person, rng: np.random.Generator
    ) -> "Posture":
        seated = grid.during(sittings(spans), {"sit": 1.0}, 1.8)
        bursts = np.exp(0.3 * grid.wander(rng, 0.25))
        cycles = np.cumsum(person.tremble_hz + 0.5 * grid.wander(rng, 0.12)) / grid.rate_hz
        return cls(
            seated=seated,
            sway_deg=SWAY_DEG * grid.wander(rng, 0.35) * (1 - 0.7 * seated),
            tremble_deg=person.tremble_deg * grid.during(spans, TREMBLE, 0.25) * bursts,
            tremble_phase=2 * np.pi * cycles,
        )


def leg_poses(
    grid: Grid, steps: Steps, sign: int, posture: Posture, rng: np.random.Generator
) -> dict[str, Pose]:
    """Return the foot and shank, both from the ankle, and the thigh, from the knee."""
    cycle = Cycle.of(steps)
    size = (steps.stride_length_m / FULL_STRIDE_M) ** 0.8
    tremble = sign * posture.tremble_deg * np.sin(posture.tremble_phase)
    # The heel taps the ground on half of each trembling cycle.
    tap = 0.9 * posture.tremble_deg * (1 + sign * np.sin(posture.tremble_phase)) ** 2 / 2
    foot = _foot(grid, steps, cycle, size, sign, tap, rng)

    def angle(*degrees: float) -> Floats:
        moments = (cycle.heel_off, cycle.toe_off, cycle.swing(0.17), cycle.swing(0.93), cycle.flat)
        scale = size * (1 + 0.03 * rng.standard_normal(len(steps)))
        keys = [(time, value * scale) for time, value in zip(moments, degrees, strict=True)]
        return grid.through([(cycle.rising, 0.0), *keys, (cycle.settled, 0.0)])

    def wobble(degrees: float, ring_hz: float) -> Floats:
        knocks = degrees * np.sqrt(size) * rng.uniform(0.6, 1.4, len(steps))
        shake = 0.22 * posture.tremble_deg * grid.wander(rng, 0.025)
        return grid.ring(cycle.contact, knocks, ring_hz, 0.25) + shake

    yaw = grid.smooth(foot.angles_deg[0], 0.08)
    shank = Pose(
        foot.origin_m,
        (
            yaw + sign * angle(-3, -5, 0, 5, -2) + 0.5 * tremble + 2 * wobble(0.5, 7.0),
            angle(10, 38, 45, -17, -4) + posture.sway_deg + tremble + wobble(0.7, 9.0),
            sign * angle(1, 3, 4, -2, 0) + 0.5 * posture.sway_deg + wobble(0.4, 11.0),
        ),
    )
    thigh = Pose(
        shank.point(np.array([0.0, 0.0, SHANK_M])),
        (
            grid.smooth(yaw, 0.1) + wobble(0.4, 6.0),
            grid.smooth(angle(14, 5, -8, -21, -19), 0.04) - 85 * posture.seated - tremble,
            sign * angle(-2, 1, 2, 0, -2) + 0.5 * posture.sway_deg,
        ),
    )
    return {"foot": foot, "shank": shank, "thigh": thigh}


def stirred(poses: Mapping[str, Pose], added: Stirring) -> dict[str, Pose]:
    """Return a leg's poses with a seated movement added."""

    def moved(part: str, origin_m: Floats, pitch_deg: Floats) -> Pose:
        yaw, pitch, roll = poses[part].angles_deg
        return Pose(origin_m, (yaw, pitch + pitch_deg, roll))

    yaw = poses["foot"].angles_deg[0]
    cos, sin = np.cos(np.radians(yaw)), np.sin(np.radians(yaw))
    ahead, left, up = added.ankle_m.T
    ankle = poses["foot"].origin_m + _pivot(added.heel_deg, TOE_M, yaw)
    ankle += np.column_stack([cos * ahead - sin * left, sin * ahead + cos * left, up])
    shank = moved("shank", ankle, added.shank_deg)
    return {
        "foot": moved("foot", ankle, added.heel_deg + added.foot_deg),
        "shank": shank,
        "thigh": moved("thigh", shank.point(np.array([0.0, 0.0, SHANK_M])), added.thigh_deg),
    }


def _foot(
    grid: Grid,
    steps: Steps,
    cycle: Cycle,
    size: Floats,
    sign: int,
    tap_deg: Floats,
    rng: np.random.Generator,
) -> Pose:
    """The foot rolls off its toes, swings, lands on its heel, and lies still until heel-off."""
    push, land = 3 + 52 * size, -15 * size**2 * rng.uniform(0.85, 1.15, len(steps))
    start, stop = steps.footprints_m[:-1], steps.footprints_m[1:]
    old, new = steps.headings_deg[:-1], steps.headings_deg[1:]
    leaving, arriving = _pivot(push, TOE_M, old), _pivot(land, -HEEL_M, new)
    ends = [(cycle.heel_off, 0.0), (cycle.flat, 0.0)]

    def along(axis: int) -> Floats:
        begin, end = start[:, axis] + leaving[:, axis], stop[:, axis] + arriving[:, axis]
        moments = (cycle.heel_off, cycle.toe_off, cycle.contact, cycle.flat)
        keys = zip(moments, (start[:, axis], begin, end, stop[:, axis]), strict=True)
        return grid.through(list(keys), first=steps.footprints_m[0, axis])

    def excursion(*keys: tuple[float, Floats]) -> Floats:
        return grid.through([ends[0], *((cycle.swing(t), value) for t, value in keys), ends[1]])

    height = excursion(
        (0.0, leaving[:, 2]),
        (0.22, 1.3 * leaving[:, 2]),
        (0.85, 0.004 + 0.025 * size),
        (1.0, arriving[:, 2]),
    )
    yaw = grid.through([(cycle.heel_off, old), (cycle.toe_off, old), (cycle.contact, new)])
    angles = (
        yaw + sign * excursion((0.0, -3 * size), (0.6, 5 * size)),
        excursion((0.0, push), (0.97, land)) + tap_deg,
        sign * excursion((0.1, -5 * size), (0.9, 6 * size)),
    )
    knocks = 0.001 * np.sqrt(size) * rng.uniform(0.6, 1.4, len(steps))
    impact = grid.ring(cycle.contact, knocks, 19.0, 0.1)
    ankle = np.column_stack([along(0), along(1), ANKLE_M + height + impact])
    return Pose(ankle + _pivot(tap_deg, TOE_M, yaw), angles)


def _pivot(pitch_deg: Floats, ahead_m: float, yaw_deg: Floats) -> Floats:
    """Return how the ankle moves when the foot pitches about a point of the sole."""
    pitch, yaw = np.radians(pitch_deg), np.radians(yaw_deg)
    forward = ahead_m * (1 - np.cos(pitch)) + ANKLE_M * np.sin(pitch)
    up = ahead_m * np.sin(pitch) - ANKLE_M * (1 - np.cos(pitch))
    return np.column_stack([forward * np.cos(yaw), forward * np.sin(yaw), up])


def trunk_pose(
    grid: Grid, spans: Sequence[Span], feet: Mapping[str, Pose], posture: Posture
) -> Pose:
    """The trunk rides between the feet, lowest while they are farthest apart."""
    yaw = grid.smooth(heading_deg(spans, grid.times_s), 0.15)
    forward = np.column_stack([np.cos(np.radians(yaw)), np.sin(np.radians(yaw)), 0 * yaw])
    left, right = feet["l"].origin_m, feet["r"].origin_m
    spread = grid.smooth(((left - right) * forward).sum(axis=1), 0.03)
    lift = grid.smooth(left[:, 2] - right[:, 2], 0.08)
    origin = grid.smooth((left + right) / 2, 0.17) - 0.3 * posture.seated[:, None] * forward
    origin[:, 2] = 1.0 - 0.085 * spread**2 - 0.42 * posture.seated
    shiver = 0.15 * posture.tremble_deg * np.cos(posture.tremble_phase)
    lean = 100 * posture.seated * (1 - posture.seated) + posture.sway_deg + 5 * spread**2
    return Pose(origin, (yaw - 2.5 * spread + shiver, lean, 18 * lift + shiver))

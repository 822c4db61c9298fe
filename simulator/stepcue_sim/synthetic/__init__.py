"""Synthetic gait with known steps and freezes, for the demo and for tests. It proves no accuracy.

A script lists (activity, seconds). The activities:

    walk          steady steps; they shorten and quicken over the last 2 s before a freeze
    turn          shorter steps, turning at 60 deg/s, to the left first and then by turns
    stand, sit    no steps; sitting down and getting up take 1.8 s each, inside `sit`
    stop          two slowing steps that bring the feet together, then standing
    trembling     a freeze: the knees shake at 4 to 6 Hz, in opposite phase, and no foot swings
    shuffling     a freeze: quick, irregular steps of a few centimetres
    festination   a freeze: steps that grow ever shorter and quicker
    akinesia      a freeze: no steps, and only a faint tremble
    pedalling     seated, on a bicycle on the road, at 55 to 85 turns a minute
    jiggling      seated, the heels bouncing at 4.5 to 7 Hz
    vehicle       seated, in a car or a bus
    rest_tremor   seated, the legs shaking at 4 to 6 Hz
    counter       standing, with a few small steps to and fro every few seconds

The seed chooses the person (cadence, stride, tremble, weight, how the sensors sit) and the noise.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from stepcue_sim.synthetic.body import Posture, leg_poses, stirred, trunk_pose
from stepcue_sim.synthetic.curves import Grid
from stepcue_sim.synthetic.ground import ground_signals
from stepcue_sim.synthetic.plan import (
    ACTIVITIES,
    FREEZES,
    LOOKALIKES,
    SEATED,
    SIDES,
    Floats,
    Person,
    Script,
    Span,
    Steps,
    lay_out,
    plan_steps,
)
from stepcue_sim.synthetic.seated import stirring
from stepcue_sim.synthetic.sensing import Imu, sense

__all__ = [
    "ACTIVITIES",
    "DEMO",
    "FREEZES",
    "LOOKALIKES",
    "Script",
    "Span",
    "Steps",
    "Synthetic",
    "generate",
]

DEMO: Script = (
    ("stand", 4),
    ("walk", 16),
    ("trembling", 6),
    ("walk", 11),
    ("turn", 3),
    ("shuffling", 6),
    ("walk", 12),
    ("stop", 7),
    ("walk", 12),
    ("festination", 6),
    ("walk", 9),
    ("turn", 3),
    ("walk", 6),
    ("akinesia", 5),
    ("walk", 10),
    ("stop", 4),
    ("sit", 10),
)

# Where each sensor sits on its segment, from the segment's origin.
OFFSETS_M = {
    "foot": (0.06, 0.0, -0.01),
    "shank": (0.03, 0.0, 0.1),
    "thigh": (0.06, 0.0, 0.2),
    "lumbar": (-0.1, 0.0, 0.0),
}
LOWEST_HZ = 100  # slower rates are sampled from motion that is worked out at a multiple of them


@dataclass(frozen=True)
class Synthetic:
    rate_hz: float
    sensors: Mapping[str, Imu]  # shank_l, shank_r, foot_l, foot_r, thigh_l, thigh_r, lumbar
    labels: NDArray[np.int8]  # 1 during a freeze
    extras: Mapping[str, Floats]  # force_l in N; cop_ml_l and cop_ap_l in mm; and the right's
    steps: Mapping[str, Steps]  # by side, "l" and "r"
    spans: tuple[Span, ...]
    person: Person

    @property
    def freezes_s(self) -> Floats:
        """The labelled episodes, shape (n, 2)."""
        edges = np.flatnonzero(np.diff(self.labels, prepend=0, append=0))
        return edges.reshape(-1, 2) / self.rate_hz


def generate(script: Script = DEMO, seed: int = 0, rate_hz: float = 128) -> Synthetic:
    """Act out a script. One seed gives the same person and the same steps at any rate."""
    spans = lay_out(script)
    rng = np.random.default_rng(seed)
    person = Person.draw(rng)
    steps = plan_steps(spans, person, rng)

    every, count = math.ceil(LOWEST_HZ / rate_hz), round(spans[-1].end_s * rate_hz)
    kept = slice(0, count * every, every)
    grid = Grid(rate_hz * every, np.arange(count * every + 3) / (rate_hz * every))
    posture = Posture.of(grid, spans, person, rng)
    sensors, feet = {}, {}
    for side, sign in SIDES.items():
        poses = leg_poses(grid, steps[side], sign, posture, rng)
        feet[side] = poses["foot"]
        if any(span.activity in SEATED[1:] for span in spans):
            poses = stirred(poses, stirring(grid, spans, sign, np.random.default_rng([seed, 1])))
        for part, pose in poses.items():
            sensors[f"{part}_{side}"] = sense(pose, np.array(OFFSETS_M[part]), grid.rate_hz, rng)
    trunk = trunk_pose(grid, spans, feet, posture)
    sensors["lumbar"] = sense(trunk, np.array(OFFSETS_M["lumbar"]), grid.rate_hz, rng)
    ground = ground_signals(grid, steps, trunk, posture, person)

    labels = np.zeros(count, np.int8)
    for span in spans:
        labels[round(span.start_s * rate_hz) : round(span.end_s * rate_hz)] = (
            span.activity in FREEZES
        )
    return Synthetic(
        rate_hz=rate_hz,
        sensors={name: Imu(imu.acc[kept], imu.gyr[kept]) for name, imu in sorted(sensors.items())},
        labels=labels,
        extras={name: signal[kept] for name, signal in ground.items()},
        steps=steps,
        spans=tuple(spans),
        person=person,
    )

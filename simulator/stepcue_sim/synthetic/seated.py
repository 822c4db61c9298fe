"""What moves a seated person's legs: pedalling, jiggling, a vehicle and a rest tremor.

The sizes are plausible ones from the geometry, and are not fitted to any recording.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stepcue_sim.synthetic.curves import Grid
from stepcue_sim.synthetic.plan import SEATED, Floats, Span

SETTLING_S = 2.5  # sitting down and getting up come first and last
CRANK_M = 0.17


@dataclass(frozen=True)
class Stirring:
    """What is added to one leg's pose."""

    ankle_m: Floats  # forward, left and up
    heel_deg: Floats  # the foot pitches about its toes
    foot_deg: Floats  # and about the ankle
    shank_deg: Floats
    thigh_deg: Floats


def sittings(spans: Sequence[Span]) -> list[Span]:
    """Return the time spent seated: nobody gets up between two seated activities."""
    joined: list[Span] = []
    for span in spans:
        if span.activity in SEATED:
            going_on = joined and joined[-1].end_s == span.start_s
            joined.append(
                Span("sit", joined.pop().start_s if going_on else span.start_s, span.end_s)
            )
    return joined


def stirring(grid: Grid, spans: Sequence[Span], sign: int, rng: np.random.Generator) -> Stirring:
    """Both legs must be given the same random numbers; `sign` sets their opposite phases."""
    settled = [
        Span(s.activity, s.start_s + SETTLING_S, s.end_s - SETTLING_S)
        for s in sittings(spans)
        if s.end_s - s.start_s > 2 * SETTLING_S
    ]
    seated = grid.during(settled, {"sit": 1.0}, 0.5)

    def level(activity: str, ramp_s: float) -> Floats:
        return seated * grid.during(spans, {activity: 1.0}, ramp_s)

    def phase(low_hz: float, high_hz: float) -> Floats:
        rate_hz = rng.uniform(low_hz, high_hz) * (1 + 0.04 * grid.wander(rng, 1.0))
        return 2 * np.pi * np.cumsum(rate_hz) / grid.rate_hz + (sign < 0) * np.pi

    def shaken(*sizes: tuple[float, float]) -> Floats:
        """Return a random path with these accelerations in m/s², each around its frequency."""
        path = np.zeros((len(grid.times_s), 3))
        for size, hz in sizes:
            for axis, share in enumerate((0.5, 0.5, 1.0)):
                wave = np.sin(phase(0.9 * hz, 1.1 * hz)) * grid.wander(rng, 0.6 / hz)
                path[:, axis] += share * size * np.sqrt(2) * wave / (2 * np.pi * hz) ** 2
        return path

    pedal, crank = level("pedalling", 2.0), phase(0.9, 1.4)
    circle = CRANK_M * np.column_stack([np.sin(crank), 0 * crank, np.cos(crank)])
    ride, road = level("vehicle", 1.0), shaken((0.4, 1.3), (0.4, 4.5), (0.3, 11.0))
    jiggle = level("jiggling", 0.3) * rng.uniform(1.5, 4) * np.exp(0.2 * grid.wander(rng, 0.8))
    heel = jiggle * (1 + np.sin(phase(4.5, 7)))
    tremor = level("rest_tremor", 1.0) * rng.uniform(0.6, 2) * np.exp(0.3 * grid.wander(rng, 1.0))
    tremor = tremor * np.sin(phase(4, 6))
    sway = ride * 0.15 * grid.wander(rng, 0.12)
    return Stirring(
        ankle_m=pedal[:, None] * (circle + shaken((0.5, 5.0), (1.0, 12.0))) + ride[:, None] * road,
        heel_deg=heel,
        foot_deg=pedal * (18 * np.sin(crank + 2) + 3 * np.sin(2 * crank)) + 1.5 * tremor,
        shank_deg=pedal * (3 * np.sin(2 * crank) - 20 * np.sin(crank))
        + 0.15 * heel
        + tremor
        + sway,
        thigh_deg=pedal * -20 * np.cos(crank) - 0.35 * heel,
    )

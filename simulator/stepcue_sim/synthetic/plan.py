"""From a script of activities to footsteps: when each foot swings, and where it lands."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Script = Sequence[tuple[str, float]]

FREEZES = ("trembling", "shuffling", "festination", "akinesia")
SEATED = ("sit", "pedalling", "jiggling", "vehicle", "rest_tremor")
LOOKALIKES = (*SEATED[1:], "counter")  # they shake or shuffle, and are no freeze
ACTIVITIES = ("walk", "turn", "stand", "sit", "stop", *FREEZES, *LOOKALIKES)
STILL = ("stand", "trembling", "akinesia", *SEATED)  # no step is taken
SIDES = {"l": 1, "r": -1}  # the sign of a leg's offset to the left

TURN_DEG_S = 60.0
HALF_WIDTH_M = 0.07
SWING_SHARE = 0.78  # of a step's time; the rest is double support
FREEZE_LEAD_S = 2.0  # steps shorten and quicken for this long before a freeze


@dataclass(frozen=True)
class Person:
    stride_s: float
    stride_m: float
    asymmetry: float  # the share by which left steps take longer than the mean
    tremble_hz: float
    tremble_deg: float  # amplitude at the shank
    mass_kg: float

    @classmethod
    def draw(cls, rng: np.random.Generator) -> "Person":
        low, high = (1.0, 0.95, -0.03, 4.0, 1.0, 58.0), (1.2, 1.25, 0.03, 6.0, 1.5, 90.0)
        return cls(*rng.uniform(low, high).tolist())


@dataclass(frozen=True)
class Span:
    activity: str
    start_s: float
    end_s: float
    turn_deg: float = 0.0  # positive to the left


@dataclass(frozen=True)
class Steps:
    """One leg's swings. The footprints have one more row: the first is where the foot starts."""

    toe_off_s: Floats
    contact_s: Floats
    footprints_m: Floats  # x and y of the ankle
    headings_deg: Floats

    def __len__(self) -> int:
        return len(self.toe_off_s)

    @property
    def stride_length_m(self) -> Floats:
        lengths: Floats = np.linalg.norm(np.diff(self.footprints_m, axis=0), axis=1)
        return lengths


def lay_out(script: Script) -> list[Span]:
    """Put the activities end to end. Turns go left and right by turns."""
    spans: list[Span] = []
    start, direction = 0.0, 1
    for activity, seconds in script:
        if activity not in ACTIVITIES:
            raise ValueError(f"no activity {activity!r}: choose from {', '.join(ACTIVITIES)}")
        if not 0 < seconds < math.inf:
            raise ValueError(f"{activity} must last a positive time, not {seconds} s")
        angle = direction * TURN_DEG_S * seconds if activity == "turn" else 0.0
        direction = -direction if angle else direction
        spans.append(Span(activity, start, start + seconds, angle))
        start += seconds
    if not spans:
        raise ValueError("the script is empty")
    return spans


def heading_deg(spans: Sequence[Span], times_s: Floats) -> Floats:
    edges = [0.0, *(span.end_s for span in spans)]
    turns = [0.0, *(span.turn_deg for span in spans)]
    headings: Floats = np.interp(times_s, edges, np.cumsum(turns))
    return headings


def plan_steps(spans: Sequence[Span], person: Person, rng: np.random.Generator) -> dict[str, Steps]:
    """Return each leg's steps. The legs take turns, left first."""
    end_s, period_s, advance_m = np.array(list(_pace(spans, person, rng))).reshape(-1, 3).T
    # A foot lands pointing where the body will be heading while it stands on that foot.
    headings = heading_deg(spans, end_s + period_s / 2)
    forward = np.column_stack([np.cos(np.radians(headings)), np.sin(np.radians(headings))])
    path = np.cumsum(advance_m[:, None] * forward, axis=0)
    legs = {}
    for first, (side, sign) in enumerate(SIDES.items()):
        own = slice(first, None, 2)
        prints = path[own] + sign * HALF_WIDTH_M * forward[own, ::-1] * [-1, 1]
        legs[side] = Steps(
            toe_off_s=(end_s - SWING_SHARE * period_s)[own],
            contact_s=end_s[own],
            footprints_m=np.vstack([[0.0, sign * HALF_WIDTH_M], prints]),
            headings_deg=np.append(0.0, headings[own]),
        )
    return legs


def _pace(
    spans: Sequence[Span], person: Person, rng: np.random.Generator
) -> Iterator[tuple[float, float, float]]:
    """Yield each step's contact time, its duration, and how far it lands past the other foot."""
    now, count = 0.0, 0
    for span, following in zip(spans, [*(s.activity for s in spans[1:]), "stand"], strict=True):
        if span.activity in STILL:
            now = span.end_s + 0.1
            continue
        if span.activity == "counter":
            for now, period, advance in _potter(span, person, rng):
                count += 1
                yield now, period, advance
            now = span.end_s + 0.1
            continue
        taken = 0
        while now < span.end_s and not (span.activity == "stop" and taken == 2):
            period, advance = _gait(span, following, now, rng)
            period *= person.stride_s / 2 * (1 + person.asymmetry * (-1) ** count)
            advance *= person.stride_m / 2
            left_s = span.end_s - now - period
            if following in (*STILL, "counter") or span.activity == "stop":
                if left_s < 0.1:
                    break
                if left_s < 1.15 * period + 0.1:
                    advance = 0.0  # bring the feet side by side
            if span.activity == "stop" and taken:
                advance = 0.0
            now, count, taken = now + period, count + 1, taken + 1
            yield now, period, advance
        if span.activity == "stop":
            now = span.end_s + 0.1


def _potter(
    span: Span, person: Person, rng: np.random.Generator
) -> Iterator[tuple[float, float, float]]:
    """Yield runs of two or four slow, small steps, to and fro, with a few seconds between."""
    now, direction = span.start_s, 1
    while True:
        now += rng.uniform(1.5, 5)
        periods = person.stride_s / 2 * rng.uniform(1.0, 1.4, rng.choice([2, 4]))
        if now + periods.sum() > span.end_s - 0.2:
            return
        for left, period in zip(range(len(periods))[::-1], periods, strict=True):
            now += period
            yield now, period, direction * rng.uniform(0.08, 0.2) if left else 0.0
        direction = -direction


def _gait(span: Span, following: str, now: float, rng: np.random.Generator) -> tuple[float, float]:
    """Return a step's duration and length, as shares of the person's usual ones."""
    spread = 0.02
    if span.activity == "shuffling":
        period, advance, spread = 0.45, 0.07, 0.25
    elif span.activity == "festination":
        fading = math.exp(-3 * (now - span.start_s) / (span.end_s - span.start_s))
        period, advance, spread = 0.33 + 0.37 * fading, 0.04 + 0.4 * fading, 0.1
    elif span.activity == "turn":
        period, advance, spread = 1.04, 0.6, 0.04
    elif span.activity == "stop":
        period, advance = 1.1, 0.7
    else:
        period, advance = 1.0, 1.0
    if following in FREEZES and span.activity in ("walk", "turn"):
        near = max(0.0, 1 - (span.end_s - now) / FREEZE_LEAD_S)
        period, advance = period * (1 - 0.2 * near), advance * (1 - 0.5 * near)
    jitter = np.exp(spread * rng.standard_normal(2).clip(-2, 2))
    return period * jitter[0], advance * jitter[1]

"""Where the pulses of the timings `swing` and `phase` fall, for the tests and the docs' figures."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from scripts.rigs.mocap import MARKER_HZ, RATE_HZ
from stepcue import readers
from stepcue.replaying import Replay, replay
from stepcue_node.extractor import SWING

Floats = NDArray[np.float64]

NEAR_S = 0.1  # a toe-off has a pulse if one comes this soon after it
# In this walk the toe moves at under 0.06 m/s in mid-stance, and at about 0.6 or more at toe-off.
_PLANTED_M_S = 0.3


class AgainstMarkers(NamedTuple):
    toe_offs: int
    delays_s: Floats  # for each toe-off that has a pulse
    pulses: int
    outside: int  # pulses with the foot on the ground


class InFreezes(NamedTuple):
    pulses: int
    at_swings: int  # as the node itself saw a swing start
    cued: int  # labelled freezes of 1 s or more during which a cue was on
    waits_s: Floats  # for each of those with a pulse, from its first cued moment to that pulse


def against_markers(data: Path, model: str, timing: str = "swing") -> AgainstMarkers:
    """Cue both feet of the healthy walk all the time, and compare with the motion capture.

    Its list of strides leaves out the first steps and the last. So a pulse is outside a swing if
    it is in a listed stance, or if the toe's marker is still.
    """
    folder = data / "foot-mocap"
    recording = readers.read(folder / "imu_sample.csv")
    strides = pl.read_csv(folder / "stride_events_sample.csv")
    toe_offs = pulses = outside = 0
    delays_s: list[float] = []
    for side in "lr":
        cue = {"mode": "always", "timing": timing}
        pulses_s = replay(recording, model, sensor=f"foot_{side}", cue=cue).trace.pulse_times_s
        own = strides.filter(pl.col("foot").str.starts_with(side))
        landed_s, lifted_s = own.select("pre_ic", "tc").to_numpy().T / RATE_HZ
        after_s = np.append(pulses_s, np.inf)[np.searchsorted(pulses_s, lifted_s)] - lifted_s
        in_stance = ((landed_s <= pulses_s[:, None]) & (pulses_s[:, None] < lifted_s)).any(axis=1)
        toe_offs += len(own)
        delays_s += after_s[after_s <= NEAR_S].tolist()
        pulses += len(pulses_s)
        outside += int((in_stance | (_toe_speeds(folder, side, pulses_s) < _PLANTED_M_S)).sum())
    return AgainstMarkers(toe_offs, np.array(delays_s), pulses, outside)


def _toe_speeds(folder: Path, side: str, times_s: Floats) -> Floats:
    path = folder / "mocap_sample.csv"
    first = path.read_text().partition("\n")[0].split(",").index(f"{side.upper()}_TOE")
    toe_m = np.loadtxt(path, delimiter=",", skiprows=2, usecols=range(first, first + 3)) / 1000
    speeds = np.linalg.norm(np.gradient(toe_m, axis=0), axis=1) * MARKER_HZ
    return np.asarray(np.interp(times_s, np.arange(len(speeds)) / MARKER_HZ, speeds))


def in_freezes(replays: Iterable[Replay]) -> InFreezes:
    pulses = at_swings = cued = 0
    waits_s = []
    for each in replays:
        trace = each.trace
        pulses_s, cues_s = trace.pulse_times_s, trace.cues_s
        pulses += len(pulses_s)
        at_swings += int(np.isin(pulses_s, trace.phase_times_s[trace.phases == SWING]).sum())
        for start_s, end_s in each.trial.freezes_s:
            begun_s = cues_s[(cues_s[:, 0] < end_s) & (cues_s[:, 1] > start_s), 0]
            if end_s - start_s >= 1 and len(begun_s):
                cued += 1
                given_s = pulses_s[(start_s <= pulses_s) & (pulses_s < end_s)]
                waits_s += (given_s[:1] - max(start_s, begun_s[0])).tolist()
    return InFreezes(pulses, at_swings, cued, np.array(waits_s))

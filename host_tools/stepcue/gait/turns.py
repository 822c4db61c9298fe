"""Turns from the lumbar sensor (El-Gohary et al. 2014, doi:10.3390/s140100356)."""

import numpy as np
from numpy.typing import NDArray

from stepcue.core.intervals import merge, runs
from stepcue.core.recording import Recording, Signal
from stepcue.gait.slices import slices, upward

CUTOFF_HZ = 1.5
PEAK_DEG_S = 15.0
EDGE_DEG_S = 5.0
MERGE_S = 0.05
SHORTEST_S, LONGEST_S = 0.5, 10.0
LEAST_DEG = 45.0

# Columns of a table of turns. A turn to the left, seen from above, has a positive angle.
START_S, END_S, ANGLE_DEG, PEAK_RATE_DEG_S = range(4)


def find_turns(recording: Recording, acc: Signal, gyr: Signal) -> NDArray[np.float64]:
    """Return a row for each turn. The sensor may sit any way up; no turn spans a gap."""
    found = [np.zeros((0, 4))]
    for segment in recording.segments():
        for part in slices(recording, *segment):
            yaw = np.sum(part.read(gyr) * upward(part, part.read(acc)), axis=1)
            turns = turns_in(part.low_pass(yaw, CUTOFF_HZ), recording.rate_hz)
            edges = np.rint(turns[:, :2] * recording.rate_hz).astype(np.intp)
            turns[:, :2] = part.times_s(edges)
            found.append(turns[part.owns(edges[:, 0])])
    return np.vstack(found)


def turns_in(yaw_deg_s: NDArray[np.float64], rate_hz: float) -> NDArray[np.float64]:
    """Apply the rule to a filtered rate about the vertical."""
    turns = []
    for sign in (1, -1):
        rate = sign * yaw_deg_s
        above = runs(rate > EDGE_DEG_S, True).astype(int)
        peaked = np.array([rate[start:stop].max() > PEAK_DEG_S for start, stop in above], bool)
        for start, stop in merge(above[peaked], np.ceil(MERGE_S * rate_hz) - 1).astype(int):
            angle_deg = rate[start:stop].sum() / rate_hz
            if SHORTEST_S <= (stop - start) / rate_hz <= LONGEST_S and angle_deg >= LEAST_DEG:
                peak = rate[start:stop].max()
                turns.append((start / rate_hz, stop / rate_hz, sign * angle_deg, peak))
    return np.array(sorted(turns)).reshape(-1, 4)

"""A replay's episodes: each labelled freeze with what became of it, and each false cue."""

from dataclasses import dataclass

import numpy as np

from stepcue.core import intervals
from stepcue.evaluation.tally import TOLERANCE_S, tally
from stepcue.replaying import Replay


@dataclass(frozen=True)
class Episode:
    start_s: float
    end_s: float
    outcome: str  # "caught", "missed", "under 1 s", "false cue", or "detected" where no label says
    latency_s: float | None = None


def list_episodes(replay: Replay) -> list[Episode]:
    """Return the episodes in order of time, judged by the rules of the headline figures."""
    trace, freezes, scored = replay.trace, replay.trial.freezes_s, replay.trial.scored_s
    found = []
    for freeze in freezes:
        touching = (trace.cues_s[:, 1] > freeze[0]) & (trace.cues_s[:, 0] < freeze[1])
        counts = tally(trace.cues_s[touching], freeze[None], freeze[None])
        outcome = "caught" if counts.latencies_s else "missed" if counts.episodes else "under 1 s"
        found.append(Episode(freeze[0], freeze[1], outcome, next(iter(counts.latencies_s), None)))
    near = intervals.widen(freezes, TOLERANCE_S)
    false = (intervals.overlap(trace.cues_s, scored) > 0) & (
        intervals.overlap(trace.cues_s, near) == 0
    )
    found += [Episode(start, end, "false cue") for start, end in trace.cues_s[false]]
    unjudged = trace.episodes_s[np.equal(intervals.overlap(trace.episodes_s, scored), 0)]
    found += [Episode(start, end, "detected") for start, end in unjudged]
    return sorted(found, key=lambda episode: episode.start_s)

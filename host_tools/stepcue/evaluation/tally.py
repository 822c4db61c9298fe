"""Counting cues against labelled episodes."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stepcue.core import intervals
from stepcue.core.intervals import Spans
from stepcue_node.cueing.episodes import Episodes
from stepcue_sim.trace import Trace

LEAST_EPISODE_S = 1.0
TOLERANCE_S = 2.0
LENGTHS_S = {
    "under_3s": (0.0, 3.0),
    "3_to_10s": (3.0, 10.0 + 1e-6),
    "over_10s": (10.0 + 1e-6, np.inf),
}


@dataclass(frozen=True)
class Tally:
    """Counts and times that add up over trials; `figures` turns them into the metrics."""

    episodes: int = 0
    latencies_s: tuple[float, ...] = ()  # one for each episode that was caught
    false_cues: int = 0
    unfrozen_s: float = 0.0
    needless_s: float = 0.0
    clear_s: float = 0.0  # scored time outside the widened episodes
    lengths_s: tuple[float, ...] = ()  # of every episode
    caught_lengths_s: tuple[float, ...] = ()

    @staticmethod
    def sum(tallies: Iterable["Tally"]) -> "Tally":
        totals = vars(Tally())
        for part in tallies:
            totals = {name: value + getattr(part, name) for name, value in totals.items()}
        return Tally(**totals)

    @property
    def false_cues_per_hour(self) -> float:
        return _ratio(3600 * self.false_cues, self.unfrozen_s)

    @property
    def needless_share(self) -> float:
        return _ratio(self.needless_s, self.clear_s)

    @property
    def recall(self) -> float:
        return _ratio(len(self.latencies_s), self.episodes)

    def figures(self) -> dict[str, float]:
        median, p90 = np.percentile(self.latencies_s or [np.nan], [50, 90])
        return {
            "episode_recall": self.recall,
            "latency_median_s": float(median),
            "latency_p90_s": float(p90),
            "false_cues_per_hour": self.false_cues_per_hour,
            "needless_share": self.needless_share,
        }

    def by_length(self) -> dict[str, dict[str, int]]:
        """Return how many episodes there were of each length, and how many were caught."""
        return {
            name: {
                "episodes": sum(low <= length < high for length in self.lengths_s),
                "caught": sum(low <= length < high for length in self.caught_lengths_s),
            }
            for name, (low, high) in LENGTHS_S.items()
        }

    def catches(self) -> dict[str, float]:
        """Return recall by an episode's length, and how often the cue was on before it began."""
        shares = {
            f"recall_{name}": _ratio(counts["caught"], counts["episodes"])
            for name, counts in self.by_length().items()
        }
        return {**shares, "already_on": _ratio(self.latencies_s.count(0), len(self.latencies_s))}


def _ratio(part: float, whole: float) -> float:
    return part / whole if whole > 1e-9 else float("nan")


def tally(cues: Spans, freezes: Spans, scored: Spans) -> Tally:
    """Count one trial. Cues wholly outside the scored spans do not count."""
    episodes = freezes[freezes[:, 1] - freezes[:, 0] >= LEAST_EPISODE_S - 1e-9]
    caught = episodes[intervals.overlap(episodes, cues) > 0]
    first = cues[np.searchsorted(cues[:, 1], caught[:, 0], side="right"), 0]
    near = intervals.widen(freezes, TOLERANCE_S)
    scored_near = intervals.intersect(near, scored)
    counted = intervals.overlap(cues, scored)
    return Tally(
        episodes=len(episodes),
        latencies_s=tuple(np.maximum(first - caught[:, 0], 0).tolist()),
        false_cues=int(np.sum((counted > 0) & (intervals.overlap(cues, near) == 0))),
        unfrozen_s=intervals.total(scored) - intervals.total(freezes),
        needless_s=max(0.0, float(counted.sum() - intervals.overlap(cues, scored_near).sum())),
        clear_s=intervals.total(scored) - intervals.total(scored_near),
        lengths_s=tuple(np.diff(episodes)[:, 0].tolist()),
        caught_lengths_s=tuple(np.diff(caught)[:, 0].tolist()),
    )


def detect(trace: Trace, scores: NDArray[np.int64], trigger: Mapping[str, Any]) -> Spans:
    """Return the episodes that the firmware's own logic makes of these scores."""
    found = []
    lowest = min(min(t["on"], t["off"]) for t in (trigger, trigger.get("alone", trigger)))
    alone = trace.alone if len(trace.alone) else np.zeros(len(scores), bool)
    for start_s, stop_s in trace.spans_s:
        first, last = np.searchsorted(trace.times_s, [start_s, stop_s])
        part = scores[first:last]
        # A score under both thresholds only ends a run, so the first of a stretch is enough.
        high = part >= lowest
        rows = first + np.flatnonzero(high | np.r_[False, high[:-1]][: len(high)])
        samples = np.rint((trace.times_s[rows] - start_s) * trace.rate_hz).astype(np.int64)
        logic = Episodes(trace.rate_hz, dict(trigger))
        edges: list[list[int]] = []
        columns = (samples, scores[rows], trace.armed[rows], alone[rows])
        for now, score, armed, lone in zip(*(column.tolist() for column in columns), strict=True):
            if lone != logic.alone:
                logic.set_alone(lone)
            logic.decide(now, score, armed)
            if logic.active:
                if not edges or now > edges[-1][1]:
                    edges.append([now, 0])
                edges[-1][1] = logic.until
        found.append(np.minimum(start_s + intervals.spans(edges) / trace.rate_hz, stop_s))
    return np.concatenate(found)

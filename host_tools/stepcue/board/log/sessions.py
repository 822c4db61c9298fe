"""From the blocks of one run of a node to its event log and its raw samples."""

from collections import Counter
from typing import Any

import numpy as np

from stepcue.board.events import WALK_VALUES, EventLog, Fault, Table
from stepcue.board.log.dating import time_of
from stepcue.board.log.logfile import FAULTS, Block
from stepcue.board.log.streams import STATES, Run, Stream
from stepcue.core.intervals import merge, spans, without
from stepcue_node import pipeline
from stepcue_node.log import records
from stepcue_node.log.walks import FOLLOWED_S

_NAMES = ("leg", "model", "method", "placement", "wearer", "device", "code_sha256")


class Session:
    """Joins a run's detail with its digest, which reaches further back but has less.

    Times are sample counts here, and become seconds in `event_log`.
    """

    def __init__(self, blocks: list[Block]) -> None:
        self.identity = f"{blocks[0].session:08x}"
        self._blocks = blocks
        self._detail = Stream([block for block in blocks if not block.digest])
        self._digest = Stream([block for block in blocks if block.digest])
        self._digested = bool(self._digest.covered)
        self.about: dict[str, Any] = self._detail.about or self._digest.about
        self.runs: list[Run] = self._detail.runs
        self.missing_blocks = (self._digest if self._digested else self._detail).missing_blocks

    @property
    def name(self) -> str:
        return f"{self.about.get('name') or 'node'}-{self.identity}"

    def event_log(self) -> EventLog:
        """Needs `about`, which is missing only if every block that held it is gone."""
        about, rate = self.about, self.about["rate_hz"]
        detail, digest = self._detail, self._digest

        def table(kind: int, second_is_time: bool = True) -> Table:
            return spans(self._rows(kind)) / (rate, rate if second_is_time else 1)

        recorded, stills = table(records.SPAN), table(records.STILL)
        ended = max(block.sample for block in self._blocks)
        known = merge(detail.covered + digest.covered, 0)
        notes = [n for n in digest.notes if not any(whole.startswith(n) for whole in detail.notes)]
        timing = detail.running + digest.running or self._blocks[-1:]
        return EventLog(
            name=self.name,
            rate_hz=rate,
            node=about["name"],
            **{key: about.get(key, "") for key in _NAMES},
            settings=about["cue"],
            stepcue_version=about.get("version", ""),
            two_legs=bool(about.get("two_legs")),
            run=self._blocks[0].run,
            **time_of(timing, detail.clocks + digest.clocks, about),
            ended_s=round(ended / rate, 6),
            lost_s=without(spans([0, ended]), known) / rate,
            details_s=merge(detail.covered, 0) / rate,
            peer_clock=table(records.PEER),
            spans_s=recorded[recorded[:, 1] > recorded[:, 0]],
            episodes_s=table(pipeline.ON_EPISODE),
            cues_s=table(pipeline.ON_CUE),
            manual_s=table(records.MANUAL),
            presses=table(records.BUTTON, False),
            snoozes_s=table(records.SNOOZE),
            dozes_s=table(records.DOZE),
            stills_s=merge(stills[:, :1] - stills[:, 1:] * (1, 0), 0),
            signals=table(records.SIGNAL, False),
            battery=table(records.BATTERY, False) / (1, 1000),
            assignments=table(records.ARM, False),
            pulses=table(pipeline.ON_PULSE, False),
            decisions=table(pipeline.ON_DECISION, False),
            notes=tuple(note.decode(errors="replace") for note in notes + detail.notes),
            **self._steps(),
            **self._walks(),
            **self._followed(),
            **self._faults(),
        )

    def _rows(self, kind: int) -> list[tuple[int, ...]]:
        details, digested = self._detail.rows[kind], self._digest.rows[kind]
        if not digested:
            return details
        if kind not in STATES:
            return sorted((Counter(digested) | Counter(details)).elements(), key=lambda row: row[0])
        joined: list[tuple[int, ...]] = []
        for start, end in sorted(details + digested, key=lambda row: (row[0], -row[1])):
            if not joined or (start >= joined[-1][1] < end):
                joined.append((start, end))
            elif end > joined[-1][1]:
                joined[-1] = (joined[-1][0], end)
        return joined

    def _steps(self) -> dict[str, Any]:
        found, features = self._detail.steps, self.about.get("step", [])
        words = np.frombuffer(b"".join(s.data for s in found), self.about.get("step_type", "i"))
        steps = words.reshape(-1, 2 + len(features)).astype(np.float64)
        ended = np.array([step.sample for step in found]).reshape(-1, 1)
        return {
            "steps_s": (ended - steps[:, :2]) / self.about["rate_hz"],
            "step_values": {
                name: (steps[:, 2 + i] - offset) * scale
                for i, (name, scale, offset) in enumerate(features)
            },
        }

    def _walks(self) -> dict[str, Any]:
        if not (self._digested and self.about.get("step")):
            return {}
        rows = [(*row, 0, 0, 0, 0)[:7] for row in self._digest.rows[records.WALK]]
        last, length, paces, strides, *sums = np.array(rows, np.float64).reshape(-1, 7).T
        speed, pitch, square = sums / np.maximum(strides, 1) / np.array([[1000], [10], [100]])
        values = paces, strides, speed, pitch, np.maximum(0, square - pitch**2)
        on_a_foot = any(name == "stride_length_m" for name, *_ in self.about["step"])
        return {
            "walks_s": np.column_stack([last - length, last]) / self.about["rate_hz"],
            "walk_values": dict(zip(WALK_VALUES[: None if on_a_foot else 1], values, strict=False)),
        }

    def _followed(self) -> dict[str, Any]:
        names = {name for name, *_ in self.about.get("step", ())}
        swept = names & {"swing_range_deg", "max_pitch_deg"}
        if not (self._digested and swept and self.about["cue"].get("trial")):
            return {}
        rate = self.about["rate_hz"]
        swings, usual = (
            np.array(self._digest.rows[kind], np.float64).reshape(-1, 3)
            for kind in (records.SWING, records.USUAL)
        )
        starts = spans(self._rows(records.ARM))[:, 0]
        resumed = np.r_[spans(self._digest.rows[records.RESUMED])[:, 0], np.inf]
        ends = resumed[np.searchsorted(resumed, starts, "right")].clip(
            max=starts + FOLLOWED_S * rate
        )
        return {
            "followed_s": merge(np.column_stack([starts, ends]), 0) / rate,
            "followed_swings_s": (swings[:, :1] - swings[:, 2:] * (1, 0)) / rate,
            "followed_values": {"sweep_deg": swings[:, 1] / 10},
            "usual_strides_s": (usual[:, :1] - usual[:, 2:] * (1, 0)) / rate,
            "usual_values": {"sweep_deg": usual[:, 1] / 10},
        }

    def _faults(self) -> dict[str, Any]:
        totals = self._detail.totals + self._digest.totals
        counts: Counter[str] = Counter()
        timed: Counter[tuple[int, str]] = Counter()
        for sample, total, index in sorted(totals) if self._digested else totals:
            if total > counts[name := FAULTS[index]]:
                timed[sample, name] += total - counts[name]
                counts[name] = total
        rate = self.about["rate_hz"]
        missing = {"log_blocks_missing": self.missing_blocks} if self.missing_blocks else {}
        return {
            "faults": tuple(Fault(round(at / rate, 6), name, n) for (at, name), n in timed.items()),
            "fault_counts": {name: counts[name] for name in FAULTS if counts[name]} | missing,
        }

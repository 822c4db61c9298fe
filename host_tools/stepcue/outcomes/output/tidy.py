"""A summary as plain data: JSON, and tidy CSV tables for further statistics."""

import math
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from stepcue.core.files import write_csv
from stepcue.core.intervals import merge, overlap, spans, total
from stepcue.core.origin import SYNTHETIC, VIRTUAL
from stepcue.gait.seconds import duration_class
from stepcue.outcomes.causes import LOST
from stepcue.outcomes.cohort.analysis import TABLES, Row
from stepcue.outcomes.cohort.design import distinct
from stepcue.outcomes.diary import Day, Diary, clock_text
from stepcue.outcomes.events.observation import Figures, Missing, Observation
from stepcue.outcomes.measures import MEASURES
from stepcue.outcomes.output import arms
from stepcue.outcomes.pairs.wording import pair_figures
from stepcue.outcomes.summary import Summary, trust

FORMAT_VERSION = 1
EVENTS = ("episodes", "bouts", "turns")
FILES = tuple(f"{name}.csv" for name in ("outcomes", "people", "recordings", *EVENTS, *TABLES))
ARM_FILES = tuple(f"{name}.csv" for name in arms.TABLES)  # only of a cue trial


def as_json(summary: Summary) -> dict[str, Any]:
    """An outcome that is not available is null, and `not_available` gives its reason."""
    return {
        "format_version": FORMAT_VERSION,
        "synthetic": any(seen.origin == SYNTHETIC for seen in summary.observations),
        "virtual": any(seen.origin == VIRTUAL for seen in summary.observations),
        "cautions": summary.cautions(),
        "trust": [each._asdict() for each in trust(summary.observations)],
        "trials": [
            {**_identity(trial.observation), **_figures(trial.figures)} for trial in summary.trials
        ],
        "diaries": [_diary(diary) for diary in summary.diaries],
        "pairs": pair_figures(summary.observations),
        "study": summary.study.tables,
        "cue_trial": arms.plain(summary.cue_trials),
        "recordings": [
            {
                **quality(seen),
                **_run(seen),
                **({"runs": [run._asdict() for run in seen.pair.runs]} if seen.pair else {}),
                "notes": [{"kind": note.kind, "text": note.text} for note in seen.notes],
                **events(seen),
            }
            for seen in summary.observations
        ],
        "failed": [{"path": path, "reason": reason} for path, reason in summary.failures],
        "passed_over": [each._asdict() for each in summary.passed_over],
    }


def write_tables(summary: Summary, folder: Path) -> list[Path]:
    """Write every table, even an empty one, so that none is left over from an earlier run."""
    seen = summary.observations
    found = [(_identity(each), events(each)) for each in seen]
    recordings = [
        {**quality(each), "notes": " | ".join(note.text for note in each.notes), "failed": ""}
        | _run(each)
        for each in seen
    ]
    recordings += [{"path": path, "failed": reason} for path, reason in summary.failures]
    tables: list[Iterable[Row]] = [
        _outcomes(summary),
        _people(summary),
        recordings,
        *([{**who, **row} for who, of in found for row in of[kind] or ()] for kind in EVENTS),
        *summary.study.tables.values(),
    ]
    files = dict(zip(FILES, tables, strict=True))
    if summary.cue_trials or all((folder / name).exists() for name in ARM_FILES):
        files |= zip(ARM_FILES, arms.plain(summary.cue_trials).values(), strict=True)
    for name, table in files.items():
        rows = list(table)
        header = distinct(key for row in rows for key in row) or ["outcome"]
        write_csv(folder / name, header, ([_cell(row.get(key)) for key in header] for row in rows))
    return [folder / name for name in files]


def quality(seen: Observation) -> Row:
    return {
        **_identity(seen),
        "path": seen.path,
        "setting": seen.setting,
        "started": seen.started and seen.started.isoformat(),
        "duration_s": seen.duration_s,
        "gaps": len(merge(np.vstack([spans([]), *seen.gaps.values()]), 0)),
        "missing_s": round(seen.duration_s - total(seen.recorded), 3),
        "not_worn_s": round(total(seen.recorded) - total(seen.worn), 3),
        "rate_hz": seen.rate_hz,
        "sensors": " ".join(seen.sensors),
        "freezes_from": seen.detector,
        "bouts_from": " ".join(seen.bout_sensors),
        "not_real": seen.origin,
    }


def _run(seen: Observation) -> Row:
    """Return whose a node's log says that it is, and what dated it."""
    keys = ("wearer", "node", "device", "dated_by")
    return {key: getattr(seen.run, key) for key in keys} if seen.run else {}


def events(seen: Observation) -> dict[str, list[Row] | None]:
    """List the episodes, bouts and turns; None where the sensors cannot show them."""
    found: dict[str, list[Row] | None] = dict.fromkeys(EVENTS)
    walking = np.zeros((0, 2)) if isinstance(seen.walking, Missing) else seen.walking
    sources = {} if isinstance(seen.episodes, Missing) else {"detector": seen.episodes}
    if not isinstance(seen.rating, Missing):
        sources["raters"] = seen.rating.episodes
    if sources:
        found["episodes"] = [
            {"source": source, **_span(span), "class": str(name), "in_bout": bool(shared)}
            for source, times in sources.items()
            for span, name, shared in zip(
                times, duration_class(times), overlap(times, walking), strict=True
            )
        ]
    if not isinstance(seen.walking, Missing):
        found["bouts"] = [_span(span) for span in walking]
    if not isinstance(seen.turns, Missing):
        found["turns"] = [
            {
                **_span(turn),
                "angle_deg": turn[2],
                "peak_rate_deg_s": turn[3],
                "in_bout": bool(shared),
            }
            for turn, shared in zip(
                seen.turns.round(3).tolist(), overlap(seen.turns[:, :2], walking), strict=True
            )
        ]
    return found


def _span(row: Any) -> Row:
    start, end = round(float(row[0]), 3), round(float(row[1]), 3)
    return {"start_s": start, "end_s": end, "duration_s": round(end - start, 3)}


def _identity(seen: Observation) -> Row:
    return {"recording": seen.name, **seen.cell._asdict()}


def _figures(figures: Figures) -> Row:
    return {
        "outcomes": {k: None if isinstance(v, Missing) else v for k, v in figures.items()},
        "not_available": {k: v.reason for k, v in figures.items() if isinstance(v, Missing)},
    }


def _half_hours(day: Day) -> Iterator[tuple[str, Figures]]:
    for index in day.windows:
        yield clock_text(index), day.half_hour(index)


def _gaps(day: Day) -> list[Row]:
    """List the time that is not in `worn_h`, in seconds from midnight or from an undated start."""
    rows = [
        {**_span(span), "cause": cause.value, "lost": cause in LOST}
        for cause, times in day.gaps.items()
        for span in times
    ]
    return sorted(rows, key=lambda row: row["start_s"])


def _diary(diary: Diary) -> Row:
    def day_row(day: Day) -> Row:
        windows = [
            {"start": start, "outcomes": _figures(figures)["outcomes"]}
            for start, figures in _half_hours(day)
        ]
        lost = {c.value: total(times) / 60 for c, times in day.gaps.items() if c in LOST}
        return {
            "day": day.label,
            "clock": day.date is not None,
            **_figures(day.figures),
            "lost_min_by_cause": lost,
            "gaps": _gaps(day),
            "half_hours": windows,
        }

    return {
        **diary.cell._asdict(),
        "recordings": [seen.name for seen in diary.observations],
        **_figures(diary.figures),
        "weeks": [
            {"week": week.number, "days": len(week.days), **_figures(week.figures)}
            for week in diary.weeks
        ],
        "days": list(map(day_row, diary.days)),
    }


def _outcomes(summary: Summary) -> Iterator[Row]:
    periods = [(t.observation.cell, "trial", t.observation.name, t.figures) for t in summary.trials]
    for diary in summary.diaries:
        periods.append((diary.cell, "diary", "all", diary.figures))
        periods += [(diary.cell, "week", str(week.number), week.figures) for week in diary.weeks]
        for day in diary.days:
            periods.append((diary.cell, "day", day.label, day.figures))
            periods += [
                (diary.cell, "half_hour", f"{day.label} {start}", figures)
                for start, figures in _half_hours(day)
            ]
    for cell, level, period, figures in periods:
        for key, value in figures.items():
            missing = isinstance(value, Missing)
            yield {
                **cell._asdict(),
                "level": level,
                "period": period,
                "outcome": key,
                "value": None if missing else value,
                "unit": MEASURES[key].unit.replace("°", "deg"),
                "not_available": value.reason if isinstance(value, Missing) else "",
            }


def _people(summary: Summary) -> Iterator[Row]:
    """The rows that the study's tests were run on, with the manifest's numbers."""
    units = summary.study.units
    keys = [key for key in MEASURES if any(key in unit.figures for unit in units)]
    for unit in units:
        head = {**unit.cell._asdict(), "setting": unit.setting}
        columns = {
            f"manifest_{name}" if name in MEASURES or name in head else name: value
            for name, value in unit.columns.items()
        }
        yield {**head, **columns, **{key: unit.figures.get(key) for key in keys}}


def _cell(value: object) -> object:
    if isinstance(value, float):
        return float(f"{value:.10g}") if math.isfinite(value) else ""
    return "" if value is None else value

"""Sentences on what a summary lacks: lost time, dates, and cues that did not arrive."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta

from stepcue.core.intervals import contains, intersect, total
from stepcue.core.plurals import counted
from stepcue.outcomes.causes import LOST
from stepcue.outcomes.diary import NOTABLE_S, Day, Diary
from stepcue.outcomes.events.observation import Observation
from stepcue.outcomes.placing import neighbours

_MOST_DAYS = 4  # that a sentence names


def minutes_text(seconds: float) -> str:
    hours = f" ({seconds / 3600:.1f} hours)" * (seconds >= 7200)
    return counted(max(1, round(seconds / 60)), "minute") + hours


def date_text(when: date) -> str:
    return f"{when:%a} {when.day} {when:%b}"


def day_names(diary: Diary) -> list[str]:
    """Name each day. Runs without a date are numbered in their order."""
    runs = [day.source.name for day in diary.days if day.source and day.source.run]
    numbers = {name: index + 1 for index, name in enumerate(dict.fromkeys(runs))}

    def name(day: Day) -> str:
        if day.date:
            return date_text(day.date)
        if day.source and day.source.run:
            return f"Undated {numbers[day.source.name]}{day.label.removeprefix(day.source.name)}"
        return day.label

    return list(map(name, diary.days))


def lost_in_diary(diary: Diary) -> Iterator[str]:
    who = diary.cell.person
    for cause, why in LOST.items():
        each = [
            (name, total(day.gaps[cause]), day.date)
            for name, day in zip(day_names(diary), diary.days, strict=True)
            if cause in day.gaps
        ]
        if (lost_s := sum(seconds for _, seconds, _ in each)) >= NOTABLE_S:
            days = [
                f"{'on' if dated else 'in'} {name}"
                for name, seconds, dated in each
                if seconds >= min(NOTABLE_S, lost_s / len(each))
            ]
            when = " and ".join(days) if len(days) <= _MOST_DAYS else f"on {len(days)} days"
            yield f"The record of {who} lacks {minutes_text(lost_s)} {when}: {why}."
    runs = [(seen, seen.run) for seen in diary.observations if seen.run]
    if any(run.days_overwritten for _, run in runs):
        yield (
            f"The log of {who} was full, so whole days before the first one shown may be gone. "
            "How many is not known."
        )
    for seen, run in runs:
        if run.ended_flat and seen.started:
            flat = seen.started + timedelta(seconds=float(seen.recorded.max(initial=0)))
            yield f"The battery of {who}'s node went flat on {date_text(flat)} at {flat:%H:%M}."
        elif run.ended_flat:
            yield f"{seen.name} ended with a flat battery. The time lost after it is not known."


def lost_in_trial(seen: Observation) -> Iterator[str]:
    for cause, times in seen.gaps.items():
        if total(times) >= NOTABLE_S:
            yield f"{seen.name} lacks {minutes_text(total(times))}: {LOST[cause]}."


def unlinked(person: str, observations: Sequence[Observation]) -> Iterator[str]:
    """While the node lies still, as on a charger, a lost link does not matter."""
    runs = [
        (seen.run, intersect(seen.run.unlinked, seen.worn)) for seen in observations if seen.run
    ]
    lost_s = sum(total(times) for _, times in runs)
    cues = sum(int(contains(times, run.automatic_cues[:, 0]).sum()) for run, times in runs)
    if cues or lost_s >= NOTABLE_S:
        counting = f" The figures include {counted(cues, 'cue')} from that time." * bool(cues)
        yield (
            f"For about {minutes_text(lost_s)} of wear, {person}'s node had no radio link, so its "
            f"cues could not reach a cue device or the other leg.{counting}"
        )


def undated(diary: Diary) -> Iterator[str]:
    """Say which runs have no date, and what is known of their order."""
    names = {
        day.source.name: (name.partition(",")[0], day.source)
        for name, day in zip(day_names(diary), diary.days, strict=True)
        if day.source and day.source.run
    }
    if not names:
        return
    runs = [seen.run for seen in diary.observations if seen.run]
    listed = "; ".join(f"{name} is {_placed(seen, diary)}" for name, seen in names.values())
    unordered = len(runs) > 1 and any(
        seen.run and not seen.run.number for _, seen in names.values()
    )
    nodes = {(run.device, run.node, run.leg) for run in runs}
    yield (
        f"{diary.cell.person} has {counted(len(names), 'run')} without a date, because the node's "
        f"clock was not set after it was switched on. {listed}."
        + " The log does not tell their order."
        * unordered
        + " If two nodes were worn at the same time and stand here as separate runs, that time "
        "counts twice." * (len(nodes) > 1)
    )


def how_to_date(diaries: Sequence[Diary]) -> list[str]:
    runs = [day.source for diary in diaries for day in diary.days if day.source and day.source.run]
    return [
        "To date a run, give the time at which the node was switched on, as in "
        f"--date {seen.first_run}=YYYY-MM-DDTHH:MM."
        for seen in runs[:1]
    ]


def _placed(seen: Observation, diary: Diary) -> str:
    sides = zip(("after", "before"), neighbours(seen, diary.observations), strict=True)
    known = [
        f"{side} the run of {date_text(other.started)} {other.started:%H:%M}"
        for side, other in sides
        if other and other.started
    ]
    return ", ".join(filter(None, (seen.name, " and ".join(known))))

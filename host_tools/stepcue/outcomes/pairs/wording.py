"""What a reader is told of a pair: that it was one, and for how long only one leg was working."""

from collections.abc import Iterator, Sequence
from datetime import timedelta
from typing import Any

from stepcue.core.intervals import total
from stepcue.core.plurals import counted
from stepcue.outcomes.diary import NOTABLE_S
from stepcue.outcomes.events.observation import Observation, Pair
from stepcue.outcomes.missing import date_text, minutes_text
from stepcue.outcomes.pairs.joining import LEGS


def pair_figures(observations: Sequence[Observation]) -> list[dict[str, Any]]:
    """Return a row for each person who wore a pair. The four times add up to the time worn."""
    rows = []
    for person, own in _by_person(observations).items():
        times_s = {f"{leg}_only_s": sum(total(p.only[leg]) for _, p in own) for leg in LEGS}
        times_s["unlinked_s"] = sum(total(pair.apart) for _, pair in own)
        times_s["together_s"] = sum(total(seen.worn) for seen, _ in own) - sum(times_s.values())
        rows.append(
            {
                "person": person,
                **{key: max(0.0, round(value, 3)) for key, value in times_s.items()},
                "older_link_losses": sum(pair.older_losses for _, pair in own),
            }
        )
    return rows


def pair_lines(observations: Sequence[Observation]) -> Iterator[str]:
    people = _by_person(observations)
    for row in pair_figures(observations):
        yield " ".join(_sentences(row, people[row["person"]]))


def _by_person(observations: Sequence[Observation]) -> dict[str, list[tuple[Observation, Pair]]]:
    people: dict[str, list[tuple[Observation, Pair]]] = {}
    for seen in observations:
        if seen.pair:
            people.setdefault(seen.cell.person, []).append((seen, seen.pair))
    return people


def _sentences(row: dict[str, Any], own: Sequence[tuple[Observation, Pair]]) -> Iterator[str]:
    legs = {run.leg for _, pair in own for run in pair.runs}
    if len(legs) == 1:
        (leg,), (other,) = legs, set(LEGS) - legs
        yield (
            f"{row['person']} wore the {leg} node of a pair, but this report has no log of the "
            f"{other} node. If that node was worn too, pull its log into the same folder, and "
            "flash both nodes with the same --wearer."
        )
        return
    yield (
        f"{row['person']} wore a pair of nodes, one on each leg. A freeze, a cue or a press that "
        "both nodes logged counts once."
    )
    alone = [leg for leg in LEGS if row[f"{leg}_only_s"] >= NOTABLE_S]
    for leg in alone:
        yield f"For {minutes_text(row[f'{leg}_only_s'])}, only the {leg} node was working."
    for seen, pair in own:
        for run in pair.runs:
            if run.flat_s is not None and run.flat_s < seen.recorded.max(initial=0) - NOTABLE_S:
                yield f"The {run.leg} node's battery went flat {_when(seen, run.flat_s)}."
    if unlinked := row["unlinked_s"] >= NOTABLE_S:
        yield (
            f"For {minutes_text(row['unlinked_s'])}, both nodes were working but had no radio "
            "link, so each judged its own leg alone."
        )
    if losses := row["older_link_losses"]:
        yield (
            f"In the older part of the logs, the radio link was lost at least "
            f"{'once' if losses == 1 else counted(losses, 'time')}. That part does not keep for "
            "how long."
        )
    if not (alone or unlinked or losses):
        yield "Both nodes were working for all of the time worn."
    if any(pair.by_dates for _, pair in own):
        yield "Some runs of the two nodes could be lined up only by their dates."


def _when(seen: Observation, time_s: float) -> str:
    if not seen.started:
        return f"{minutes_text(time_s)} after the start of {seen.name}"
    moment = seen.started + timedelta(seconds=time_s)
    return f"on {date_text(moment)} at {moment:%H:%M}"

"""Which runs of a node are worth reporting, and the dates that the user gives them."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from pathlib import Path

from stepcue.board.events import SUFFIX
from stepcue.core.errors import InputError
from stepcue.core.plurals import counted
from stepcue.outcomes.events.observation import Missing, Observation

BRIEF_S = 60.0


def is_brief(seen: Observation) -> bool:
    """Say whether this is an empty run of a few seconds, such as `flash` leaves behind."""
    events = [seen.episodes, *seen.verdicts.values()]
    empty = all(isinstance(times, Missing) or not len(times) for times in events)
    return bool(seen.run) and seen.duration_s < BRIEF_S and empty


def date_runs(
    observations: Sequence[Observation], dates: Mapping[str, datetime], started: datetime | None
) -> tuple[list[Observation], list[str]]:
    """`dates` are by a run's name, file or ID. `started` is for the one run left undated."""
    logs = [seen for seen in observations if seen.run]
    given: dict[str, datetime] = {}
    for wanted, when in dates.items():
        found = {seen.name for seen in logs if wanted in _spellings(seen)}
        if len(found) != 1:
            problem = "several runs have" if found else "no run has"
            names = sorted(found or {seen.name for seen in logs if not seen.started})
            choose = f" Choose from: {', '.join(names)}." * bool(names)
            raise InputError(f"--date {wanted}: {problem} that name.{choose}")
        given[found.pop()] = when
    said = [
        f"{seen.name} had the date {seen.started:%Y-%m-%d %H:%M}, which --date has replaced."
        for seen in logs
        if seen.started and seen.name in given
    ]
    undated = sorted({seen.name for seen in logs if not seen.started} - set(given))
    if started and len(undated) > 1:
        raise InputError(
            f"--started gives one date, and {counted(len(undated), 'run')} have none: "
            f"{', '.join(undated)}. Date each, as in --date {undated[0]}={started:%Y-%m-%dT%H:%M}."
        )
    if started and undated:
        given[undated[0]] = started
    elif started and logs:
        said.append("--started was not used for the logs, since each has a date already.")
    dated = [s.dated(given[s.name]) if s.run and s.name in given else s for s in observations]
    return dated, said


def _spellings(seen: Observation) -> set[str]:
    file = Path(seen.path).name
    return {seen.name, seen.name.rpartition("-")[2], seen.path, file, file.removesuffix(SUFFIX)}

"""Which runs of a node are worth reporting, their order, and the dates that the user gives."""

from collections.abc import Collection, Mapping, Sequence
from datetime import date, datetime, timedelta
from pathlib import Path

from stepcue.board.events import SUFFIX
from stepcue.core.errors import InputError
from stepcue.core.intervals import total
from stepcue.core.plurals import counted
from stepcue.outcomes.events.observation import Missing, Observation

BRIEF_S = 60.0
_IDLE_S = 1800.0  # worn for less, and without a step, a node was only being set up or read


def incidental(observations: Sequence[Observation]) -> list[Observation]:
    """Return the runs that `flash` and `pull` leave behind, unless there is nothing else.

    One that lasts a minute stays if it has a date on which its wearer is in the report anyway.
    """
    real = [seen for seen in observations if not _is_idle(seen)]
    days = {day for seen in real for day in _ends(seen)}
    return [
        seen
        for seen in observations
        if real and _is_idle(seen) and (seen.duration_s < BRIEF_S or not days & _ends(seen))
    ]


def failed_starts(idle: Sequence[Observation]) -> list[str]:
    """A node that keeps failing leaves only short runs, which must not pass for switching off."""
    crashed = [seen for seen in idle if seen.run and seen.run.crashed]
    return [
        f"The node's program failed in {counted(len(crashed), 'run')} without any walking, such "
        f"as {seen.name}. Time that is shown as switched off may have been lost to that."
        for seen in crashed[:1]
    ]


def in_order(observations: Sequence[Observation], listed: Collection[str]) -> list[Observation]:
    """A log's name is random, so logs go by person and run, unless a manifest lists them."""

    def place(seen: Observation) -> tuple[str, str, int, str]:
        if not seen.run or seen.path in listed:
            return "", "", 0, ""
        return seen.cell.person, seen.run.device, seen.run.number, str(seen.started)

    return sorted(observations, key=place)


def _is_idle(seen: Observation) -> bool:
    events = [seen.episodes, *seen.verdicts.values()]
    if not seen.run or any(not isinstance(times, Missing) and len(times) for times in events):
        return False
    walked = isinstance(seen.bouts, Missing) or len(seen.bouts)
    unseen_s = seen.duration_s - total(seen.recorded)
    quiet = not walked and total(seen.worn) < _IDLE_S and unseen_s < BRIEF_S
    return seen.duration_s < BRIEF_S or quiet


def _ends(seen: Observation) -> set[tuple[str, str, date]]:
    """Return whose a run is, with its first date and with its last."""
    if not (seen.run and seen.started):
        return set()
    moments = (seen.started, seen.started + timedelta(seconds=seen.duration_s))
    return {(seen.run.wearer, seen.run.node, moment.date()) for moment in moments}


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
        if (name := found.pop()) in given:
            raise InputError(f"--date names {name} twice. Give each run one date.")
        given[name] = when
    said = [
        f"{seen.name} had the date {seen.started:%Y-%m-%d %H:%M}, which --date has replaced."
        for seen in logs
        if seen.started and seen.name in given
    ]
    undated = sorted({seen.first_run for seen in logs if not seen.started} - set(given))
    if started and len(undated) > 1:
        raise InputError(
            f"--started gives one date, and {counted(len(undated), 'run')} have none: "
            f"{', '.join(undated)}. Date each, as in --date {undated[0]}={started:%Y-%m-%dT%H:%M}."
        )
    if started and undated:
        given[undated[0]] = started
    elif started and logs:
        said.append("--started was not used for the logs, since each has a date already.")
    dated = [
        seen.dated(given[seen.first_run]) if seen.run and seen.first_run in given else seen
        for seen in observations
    ]
    return dated, said


def _spellings(seen: Observation) -> set[str]:
    file = Path(seen.path).name
    return {seen.name, seen.name.rpartition("-")[2], seen.path, file, file.removesuffix(SUFFIX)}

"""`stepcue plan`: the size of a cue trial, in freezes and in days."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

from stepcue.cli.shared.output import AsJson, print_json, warn_all
from stepcue.core.errors import InputError
from stepcue.core.plurals import counted

if TYPE_CHECKING:
    from stepcue.board.events import EventLog


def plan(
    paths: Annotated[
        list[Path],
        Argument(
            help="The event logs of one wearer's pilot, or the folder that `stepcue pull` wrote "
            "them to."
        ),
    ],
    delay: Annotated[
        list[float] | None,
        Option(
            metavar="SECONDS",
            help="Add an arm whose cue is held back for this long, 10 s at most. Without --delay "
            "and --tempo, there is one such arm, of 4 s.",
        ),
    ] = None,
    tempo: Annotated[
        list[int] | None,
        Option(
            metavar="PERCENT",
            help="Add an arm whose beat has this tempo, as a percentage of the wearer's pace.",
        ),
    ] = None,
    shorten: Annotated[
        float,
        Option(
            metavar="PERCENT",
            help="The effect that the trial should find: by how much a cue shortens the rest of a "
            "freeze.",
        ),
    ] = 50,
    hours: Annotated[
        float, Option("--hours", metavar="HOURS", help="How many hours the node is worn each day.")
    ] = 12,
    as_json: AsJson = False,
) -> None:
    """Work out how long a trial of the cue must run.

    It needs the logs of a pilot, in which the wearer wore the node with the cue off. It prints the
    number of freezes and of days, and the settings for the node.

    An arm is one way to cue a freeze. The first arm cues at once, and each other arm is compared
    with it.

    \b
    Example:
      stepcue plan pilot/P01 --shorten 30
    """
    from stepcue.outcomes.cohort import planning
    from stepcue.outcomes.cohort.arms import window_s
    from stepcue.outcomes.events.assigned import arms_of
    from stepcue_node.cueing import policy

    if not 0 < shorten < 100:
        raise InputError("--shorten is a percentage of a freeze. Give one between 0 and 100.")
    if not 0 < hours <= 24:
        raise InputError("--hours is the time worn each day. Give a number above 0, up to 24.")
    trial: list[dict[str, float]] = [{"delay_s": 0}]
    trial += [{"delay_s": each} for each in delay or ([] if tempo else [4])]
    trial += [{"tempo_percent": each} for each in tempo or ()]
    try:
        arms = arms_of(policy.check({"trial": trial}))
    except ValueError as error:
        raise InputError(
            f"{error}. Change --delay or --tempo; the first arm cues at once."
        ) from error
    logs = _pilot_logs(paths)
    pilot, warnings = planning.pilot_of(logs), _warnings(logs)
    found = planning.plan(pilot, arms, shorten / 100)
    result = {
        "trial": trial,
        "trial_freezes": found.freezes,
        "days": math.ceil(found.freezes / pilot.freezes_an_hour / hours),
        "hours_a_day": hours,
        "shorten_percent": shorten,
        "freezes_if_pilot_exact": found.freezes_if_exact,
        "pilot_freezes": len(pilot.times_s),
        "pilot_hours": pilot.hours,
        "freezes_an_hour": pilot.freezes_an_hour,
        "expected": [
            {"arm": arm.name, "window_s": window_s(arms[0], arm) or None, "first": a, "second": b}
            for arm, (a, b) in zip(arms[1:], found.expected, strict=True)
        ],
        "warnings": warnings,
    }
    warn_all(warnings)
    if as_json:
        print_json(result)
    else:
        _print(result)


def _pilot_logs(paths: list[Path]) -> "list[EventLog]":
    """A log that was pulled into two folders counts once."""
    from stepcue.board.events import SUFFIX, read_event_log

    logs = []
    for path in paths:
        if not path.exists():
            raise InputError(f"{path} does not exist. Give a folder that `stepcue pull` wrote.")
        files = sorted(path.rglob(f"[!.]*{SUFFIX}")) if path.is_dir() else [path]
        if not files:
            raise InputError(f"{path} holds no event log. Give a folder that `stepcue pull` wrote.")
        logs += [log for log in map(read_event_log, files) if len(log.spans_s)]
    if len(wearers := sorted({log.wearer for log in logs} - {""})) > 1:
        raise InputError(f"the logs are those of {', '.join(wearers)}. Plan for one at a time.")
    logs.sort(key=lambda log: log.spans_s.max())
    return list({(log.name, log.device): log for log in logs}.values())


def _warnings(logs: "list[EventLog]") -> list[str]:
    cued = any(log.settings.get("mode") != "off" for log in logs)
    return [
        "the pilot was cued, and its freezes are taken as uncued. If the cue works, the size may "
        'be wrong: run the pilot with cue.mode = "off".'
    ] * cued


def _print(result: dict[str, Any]) -> None:
    print(
        "The pilot has {pilot_freezes} freezes that can be judged, and {freezes_an_hour:.1f} "
        "detections an hour over {pilot_hours:.1f} hours.\n"
        "Suppose that a cue takes {shorten_percent:g} % off what is left of each.".format(**result)
    )
    for row in result["expected"]:
        text = (
            "With the cue {arm}, {second:.0f} % are walking again after {window_s:g} s, against "
            "{first:.0f} % with the cue at once."
            if row["window_s"]
            else "If only the cue {arm} does so, the mean time falls from {first:.1f} to "
            "{second:.1f} s."
        )
        print(text.format(**row))
    print(
        f"\nTo find that four times in five takes {result['trial_freezes']:,} freezes: about "
        f"{counted(result['days'], 'day')}, at {result['hours_a_day']:g} hours a day."
    )
    if result["freezes_if_pilot_exact"] < 0.9 * result["trial_freezes"]:
        print(
            "That includes a margin for the pilot's own chance, which a longer pilot narrows. "
            f"Without it, the number would be {result['freezes_if_pilot_exact']:,}."
        )
    arms = (f"{{ {key} = {value:g} }}" for arm in result["trial"] for key, value in arm.items())
    print("\nPut this in the node's config before the trial starts:\n")
    print('[cue]\nmode = "on_demand"')
    print(f"trial = [{', '.join(arms)}]\ntrial_freezes = {result['trial_freezes']}")


def register(app: typer.Typer) -> None:
    app.command()(plan)

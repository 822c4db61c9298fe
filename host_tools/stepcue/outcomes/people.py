"""Whose each node's log is. Logs are never taken as one person's on a guess without saying so."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import combinations
from pathlib import Path

from stepcue.core.intervals import intersect, total
from stepcue.outcomes.cohort.design import distinct
from stepcue.outcomes.events.observation import Observation, Run
from stepcue.outcomes.placing import Placed, place_dated

DEFAULT_FOLDER = "pulled"  # where `pull` puts everybody's logs
UNNAMED = "unnamed wearer"
_TOGETHER_S = 900.0  # more than two nodes' clocks can differ
_LINKED_S = 10.0
_CODE = re.compile(r"(?i)(?<![a-z0-9])(?:sub|subject|pt|patient|participant|pd|hc|p|s)[-_ ]?\d+")
_SIDE = re.compile(r"(?i)(?:^|[-_ ])(?:left|right|l|r)(?=$|[-_ ])")
_JOIN = "If they are one person's, give --person NAME or list them in a manifest."
_PART = "If they are not, give each person a folder or list the logs in a manifest."

Logs = Sequence[Observation]


def name_wearers(
    observations: Logs, listed: Iterable[str] = (), person: str | None = None
) -> tuple[list[Observation], list[str]]:
    """Return the observations with their people, and what a reader must know of that.

    `listed` are the paths to which a manifest gave a person, and `person` overrides all.
    """
    fixed, said = set(listed), list[str]()
    free = [seen for seen in observations if seen.run and seen.path not in fixed and not person]
    names: dict[int, str] = {}
    spellings: dict[str, str] = {}
    for seen in free:
        if wearer := _run(seen).wearer:
            names[id(seen)] = spellings.setdefault(wearer.casefold(), wearer)
            if names[id(seen)] != wearer:
                said.append(f"The wearer {wearer} is taken to be {names[id(seen)]}.")
    for folder, logs in _grouped(free, lambda seen: _folder(seen).name).items():
        unnamed = [seen for seen in logs if not _run(seen).wearer]
        wearers = distinct(names[id(seen)] for seen in logs if _run(seen).wearer)
        people = _by_folder(folder, unnamed, wearers)
        people = {spellings.get(name.casefold(), name): own for name, own in people.items()}
        names |= {id(seen): name for name, own in people.items() for seen in own}
        said += _guesses(folder, people, wearers)
    named = [
        replace(
            seen, cell=seen.cell._replace(person=person or names.get(id(seen), seen.cell.person))
        )
        for seen in observations
    ]
    for name, logs in _grouped((s for s in named if s.run), lambda s: s.cell.person).items():
        said += _doubts(name, logs)
    return named, distinct(said)


def _by_folder(folder: str, logs: Logs, wearers: Sequence[str]) -> dict[str, list[Observation]]:
    """Share out the logs that name no wearer, in the folders of one name."""
    common = folder.casefold() == DEFAULT_FOLDER
    people = _grouped(logs, _hint)
    known = {wearer.casefold() for wearer in wearers}
    codes = {hint.casefold() for hint in people if _CODE.fullmatch(hint)}
    if not (common or len(codes) > 1 or known & set(map(str.casefold, people)) or _clash(logs)):
        return {folder: list(logs)} if logs else {}
    if len(people) == 2 and len(codes) < 2 and _one_pair(logs) and not _clash(logs):
        named = any(_run(seen).node for seen in logs)
        return {" and ".join(people) if named else UNNAMED: list(logs)}
    shared: dict[str, list[Observation]] = {}
    for hint, own in people.items():
        places = _grouped(own, lambda seen: _folder(seen).parent.name)
        if len(places) > 1 and not _CODE.fullmatch(hint):
            parts = {f"{hint} in {place}/{folder}": there for place, there in places.items()}
        else:
            parts = {hint: own}
        for name, part in parts.items():
            # Nothing tells which of two nodes with one name made which run.
            shared |= _grouped(part, lambda s: s.name) if _clash(part, common) else {name: part}
    return shared


def _guesses(
    folder: str, people: dict[str, list[Observation]], wearers: Sequence[str]
) -> Iterator[str]:
    start = f"{'Some' if wearers else 'The'} logs in the folder {folder} name no wearer"
    apart = [name for name in people if name not in wearers]
    if apart and len(apart) + len(wearers) > 1:
        others = f", apart from {_listed(wearers)}" if wearers else ""
        yield (
            f"{start}, and may be different people's. "
            f"They are shown as {_listed(apart)}{others}. {_JOIN}"
        )
    for name, logs in people.items():
        nodes = {(_folder(s), _run(s).node, _run(s).device, _run(s).leg, s.rate_hz) for s in logs}
        if name in wearers:
            yield f"{start}. By a node's or the folder's name, they count as {name}'s. {_PART}"
        elif len(nodes) > 1:
            yield (
                f"{start}, and come from more than one node or folder "
                f"({_listed(distinct(map(_node_text, logs)))}). They are taken as one person's, "
                f"{name}. {_PART}"
            )
        elif folder.casefold() == DEFAULT_FOLDER and len(people) == 1 and not wearers:
            yield f"{start}. They are taken as one person's, {name}. {_PART}"


def _doubts(name: str, logs: Logs) -> Iterator[str]:
    wearers = {run.wearer.casefold(): run.wearer for run in map(_run, logs) if run.wearer}
    codes = {h.casefold(): h for s in logs if not _run(s).wearer and _CODE.fullmatch(h := _hint(s))}
    if len(wearers) > 1:
        yield f"As asked, {name} joins different wearers' logs: {_listed([*wearers.values()])}."
    elif len(codes) > 1:
        yield f"As asked, {name} joins the logs of nodes named for {_listed([*codes.values()])}."
    if pair := _clash(logs):
        yield (
            f"{pair[0].name} and {pair[1].name} were worn on the same leg at the same time, yet "
            f"both count as {name}'s. Check their wearers and their dates."
        )


def _clash(logs: Logs, or_unknown: bool = False) -> tuple[Observation, Observation] | None:
    """Return two runs that one person cannot have worn: at one time, in one place."""
    for first, second in combinations(place_dated(logs), 2):
        a, b = first.seen, second.seen
        maybe = or_unknown and not _linked(first, second)
        if a.name != b.name and a.sensors == b.sensors and (_run(a).leg or maybe):
            shared = intersect(a.worn + first.true_s, b.worn + second.true_s)
            if total(shared) > min(_TOGETHER_S, total(a.worn) / 2, total(b.worn) / 2):
                return a, b
    return None


def _one_pair(logs: Logs) -> bool:
    """Say whether two nodes of different names were linked by radio, as one wearer's legs are."""
    if all(_run(seen).pair_log for seen in logs):
        nodes = {(_run(seen).device, _run(seen).leg) for seen in logs}
        if sorted(leg for _, leg in nodes) == ["left", "right"]:
            return True
    pairs = combinations(place_dated(logs), 2)
    return any(_hint(a.seen) != _hint(b.seen) and _linked(a, b) for a, b in pairs)


def _linked(first: Placed, second: Placed) -> bool:
    """Each log tells when its peer started. That may be the other node, or a cue device."""
    apart_s = second.true_s - first.true_s
    told = [_run(each.seen).peer_started_s for each in (first, second)]
    return all(
        told_s is not None and abs(told_s - true_s) < _LINKED_S
        for told_s, true_s in zip(told, (apart_s, -apart_s), strict=True)
    )


def _hint(seen: Observation) -> str:
    """Return the wearer's code in a node's name, or else the name without its side."""
    run = _run(seen)
    if code := _CODE.search(run.node):
        return code[0]
    name = _SIDE.sub("", run.node).strip("-_ ") or UNNAMED
    return f"{name} of device {run.device}" if run.device and not run.node else name


def _node_text(seen: Observation) -> str:
    run = _run(seen)
    return (run.node or "a node without a name") + f" on the {run.leg} leg" * bool(run.leg)


def _listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))


def _grouped(
    logs: Iterable[Observation], key: Callable[[Observation], str]
) -> dict[str, list[Observation]]:
    groups = defaultdict(list)
    for seen in logs:
        groups[key(seen)].append(seen)
    return dict(groups)


def _folder(seen: Observation) -> Path:
    return Path(seen.path).resolve().parent


def _run(seen: Observation) -> Run:
    assert seen.run
    return seen.run

"""Which triples belong to one sensor, and where that sensor was worn."""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace

from stepcue.readers.channels import names
from stepcue.readers.channels.names import Role
from stepcue.readers.journal import Journal, quoted

_LETTERS = {"s": "shank", "f": "foot", "t": "thigh"}
_SUGGESTED = ("shank_l", "shank_r", "foot_l", "foot_r", "thigh_l", "thigh_r", "lumbar")


def pair_triples(roles: list[Role], placement: str, journal: Journal) -> list[Role]:
    """Give one owner to an accelerometer and a gyroscope that are named in different ways."""
    kinds: dict[str, set[str]] = defaultdict(set)
    for role in roles:
        if role.kind in ("acc", "gyr"):
            kinds[role.owner].add(role.kind)
    lone = {kind: [o for o in kinds if kinds[o] == {kind}] for kind in ("acc", "gyr")}
    place = {owner: names.sensor_name(owner, placement) for owner in kinds}
    tests: tuple[Callable[[str, str], bool], ...] = (
        lambda a, g: bool(place[a]) and place[a] == place[g] and _digits(a) == _digits(g),
        lambda a, g: bool(place[a]) and place[a] == place[g],
        lambda a, g: not (place[a] and place[g]) and bool(_digits(a)) and _digits(a) == _digits(g),
        lambda a, g: not (place[a] and place[g]),
    )
    renamed: dict[str, str] = {}
    for test in tests:
        pairs = [(a, g) for a in lone["acc"] for g in lone["gyr"] if test(a, g)]
        for acc, gyr in pairs:
            if sum(acc == a or gyr == g for a, g in pairs) > 1:
                continue
            lone["acc"].remove(acc)
            lone["gyr"].remove(gyr)
            chips = len(kinds) == 2 and not (place[acc] or place[gyr])  # or units not known
            placed = max(acc, gyr, key=lambda own: (names.names_part(own), bool(place[own])))
            renamed[acc] = renamed[gyr] = "" if chips else placed
            if not chips and not (place[acc] and place[gyr]):
                journal.guess(
                    f"the accelerometer {quoted(acc)} and the gyroscope {quoted(gyr)} "
                    "are taken as one sensor"
                )
    triples = ("acc", "gyr", "gravity")
    return [
        replace(role, owner=renamed[role.owner])
        if role.kind in triples and role.owner in renamed
        else role
        for role in roles
    ]


def _digits(owner: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", owner)]


def name_sensors(owners: list[str], placement: str, journal: Journal) -> dict[str, str]:
    """Return a distinct name for each of a file's sensors. The plainest claim to a place wins."""
    # Among rs and lf, rt is no longer "right", but the right thigh.
    coded = any(re.fullmatch(r"[lr][sf]", owner) for owner in owners)
    named: dict[str, str] = {}
    unplaced = []
    for owner in sorted(owners, key=lambda own: (own not in _SUGGESTED, not names.names_part(own))):
        name = names.sensor_name(owner, placement)
        if coded and (code := re.fullmatch(r"([lr])([sft])", owner)):
            name = f"{_LETTERS[code[2]]}_{code[1]}"
        if name is None and (not owner or len(owners) == 1):
            name = placement
        if name is None or name in named.values():
            name = f"sensor-{'-'.join(names.words(owner))}"
            unplaced.append(owner)
        elif owner not in ("", "left", "right") and not names.names_part(owner):
            _tell_guess(owner, name, journal)
        named[owner] = name
    free = [name for name in _SUGGESTED if name not in named.values()] or [_SUGGESTED[0]]
    for owner in unplaced:
        journal.warn(
            f"where the sensor {quoted(owner)} was worn is not known; "
            f"say so as in --column {free[0]}={_spelled(owner)}"
        )
    return {owner: named[owner] for owner in owners}


def _spelled(owner: str) -> str:
    return "_".join(names.words(owner))


def _tell_guess(owner: str, name: str, journal: Journal) -> None:
    told = f"the sensor {quoted(owner)} is taken as {name}"
    cure = f"--column PLACE={_spelled(owner)} overrides"
    if re.fullmatch(r"[lr][a-z]", owner):
        journal.warn(f"{told}, from an abbreviation ({cure})")
    else:
        journal.guess(f"{told}, as its name gives no part of the body (--placement or {cure})")

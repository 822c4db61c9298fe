"""Roles for the triples whose names do not tell, from their values."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stepcue.core.errors import InputError
from stepcue.readers.channels import names, nature
from stepcue.readers.channels.names import Role
from stepcue.readers.channels.units import split_unit
from stepcue.readers.journal import Journal, listed
from stepcue.readers.tables import cells
from stepcue.readers.tables.header import Header
from stepcue.readers.tables.rows import Body, Table

Peek = Callable[[Sequence[int]], NDArray[Any]]  # the first rows of these columns, NaN if no number

_ROWS = 1 << 16
_MOST_COLUMNS = 120
_DEG_S = 100.0  # acceleration without gravity does not reach this, in m/s² or g
_SAID = {"acc": "an accelerometer", "gyr": "a gyroscope"}


def peek(table: Table, header: Header, indices: Sequence[int]) -> NDArray[Any]:
    marks = [cells.decimal_mark(header.column(index)[:40]) for index in indices]
    body = Body(header.first_row, len(header.names), 1, indices, (), "," if "," in marks else ".")
    block = next(table.blocks(body), None)
    if block is None:
        return np.zeros((0, len(indices)))
    columns = (block.frame[str(index)].head(_ROWS) for index in indices)
    return np.column_stack(
        [cells.numbers(own, "," if "," in marks else ".").to_numpy() for own in columns]
    )


def judge_triples(roles: list[Role], titles: list[str], look: Peek, journal: Journal) -> list[Role]:
    """Settle what x, y, z and gx, gy, gz measure, and find a gyroscope under an unknown name."""
    kinds = {(role.owner, role.kind) for role in roles if role.kind in ("acc", "gyr")}
    vague = [role.rank == names.BARE_AXIS and not role.unit for role in roles]
    if kinds and not any(vague) and all((o, k) in kinds for o, _ in kinds for k in ("acc", "gyr")):
        return roles
    named = {role.kind for role, own in zip(roles, vague, strict=True) if not own}
    unknown = [
        own or (not role.kind and not names.is_other_quantity(title))
        for role, title, own in zip(roles, titles, vague, strict=True)
    ]
    triples = _triples(titles, unknown)
    if "acc" not in named:  # g may stand for g-force
        short = [bool(re.fullmatch(r"(?i)g\W?_?[xyz]", title)) for title in titles]
        triples += _triples(
            titles, [s and r.kind == "gyr" for s, r in zip(short, roles, strict=True)]
        )
    if not triples or 3 * len(triples) > _MOST_COLUMNS:
        return roles
    acc = first_acc([Role() if own else role for role, own in zip(roles, vague, strict=True)])
    values = look([*(index for triple in triples for index in triple), *acc])
    seen = [values[:, 3 * place : 3 * place + 3] for place in range(len(triples))]
    heavy = [] if acc else [place for place, own in enumerate(seen) if nature.is_gravity(own)]
    weighed = values[:, -3:] if acc else seen[heavy[0]] if heavy else None
    turning = [place for place, own in enumerate(seen) if nature.is_turning(own, weighed)]
    found = {}
    for place, triple in enumerate(triples):
        role = roles[triple[0]]
        alone = role.kind and len(triples) == 1 and not acc
        if place in heavy[:1] and (role.kind or turning or "gyr" in named):
            found[place] = "acc"
        elif alone and place in turning and role.kind == "acc":
            _check_turning(seen[place], [titles[index] for index in triple], triple)
            found[place] = "gyr"
        elif place in turning and weighed is not None and ("gyr" not in named or acc):
            found[place] = "gyr"
    roles = list(roles)
    for place, kind in found.items():
        own = [titles[index] for index in triples[place]]
        if roles[triples[place][0]].kind != kind:
            journal.warn(
                f"by their values, {listed(own)} are read as {_SAID[kind]} (--column overrides)"
            )
        for axis, index in enumerate(triples[place]):
            owner = names.owner_of(_axis(titles[index])[0])
            owner = "" if roles[index].kind or owner == "r" else owner  # rx is a rate
            roles[index] = Role(kind, owner, axis, rank=names.UNNAMED)
    return roles


def _check_turning(values: NDArray[Any], titles: list[str], triple: list[int]) -> None:
    if np.nanmax(np.abs(values)) < _DEG_S:
        raise InputError(
            f"the columns {listed(titles)} show no gravity. If they are an accelerometer's, export "
            "it with gravity; if a gyroscope's, say so as in "
            f"--column gyr={_numbers(triple)} --gyr-unit rad/s."
        )


def first_acc(roles: list[Role]) -> list[int]:
    first = min((r for r in roles if r.kind == "acc"), key=lambda role: role.rank, default=None)
    axes = {
        r.axis: i for i, r in enumerate(roles) if first and replace(r, axis=first.axis) == first
    }
    return [axes[axis] for axis in sorted(axes)] if len(axes) == 3 else []


def _axis(title: str) -> tuple[str, str]:
    """Return a name without its axis, and the axis."""
    bare = split_unit(title)[0].strip()
    for pattern in (r"(.*?)([xyzXYZ])([\W_\d]*)", r"()([xyzXYZ])([\W_].*)", r"(.*?)(\d)()"):
        if match := re.fullmatch(pattern, bare):
            return f"{match[1]} {match[3]}", match[2].lower()
    return bare, ""


def _triples(titles: list[str], free: list[bool]) -> list[list[int]]:
    """Return runs of three columns whose names differ only in the axis, in the order x, y, z."""
    split = [_axis(title) if own else ("", "") for title, own in zip(titles, free, strict=True)]
    found: list[list[int]] = []
    for first in range(len(titles) - 2):
        stems, axes = zip(*split[first : first + 3], strict=True)
        ours = "".join(sorted(axes)) in ("xyz", "123", "012") and len(set(stems)) == 1
        if ours and not (found and first <= max(found[-1])):
            found.append(sorted(range(first, first + 3), key=lambda index: split[index][1]))
    return found


def _numbers(indices: Sequence[int]) -> str:
    return ",".join(str(index + 1) for index in indices)


def suggest_map(free: list[int], look: Peek, acc: Sequence[int] = ()) -> dict[str, str]:
    """Return the `--column` roles that the values of these columns suggest."""
    free = free[:_MOST_COLUMNS]
    values = look([*free, *acc]) if len(free) >= 3 else np.zeros((0, 0))
    found: dict[str, str] = {}
    place = 0
    while place < len(free) and len(values) > 1:
        own = values[:, place : min(place + 3, len(free))]
        rising = (np.diff(own, axis=0) > 0).mean(axis=0) > 0.8
        run = own.shape[1] == 3 and free[place + 2] == free[place] + 2 and not rising.any()
        kind = ""
        if run and not acc and nature.steady_size(own) and np.nanstd(own, axis=0).all():
            kind = "acc"
        elif run and nature.is_turning(own, values[:, -3:] if acc else None):
            kind = "gyr"
        if kind or rising[0]:
            found.setdefault(kind or "time_s", _numbers(free[place : place + (3 if kind else 1)]))
        place += 3 if kind else 1
    return found

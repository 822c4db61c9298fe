"""The picture of each person's recall: a row for each model and data set, a dot for each person."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

_LEFT, _WIDTH, _TOP, _ROW = 270, 500, 84, 36
_DOT = 'fill="#1565c0" fill-opacity="0.4" stroke="#1565c0"'


def _x(share: float) -> str:
    return f"{_LEFT + _WIDTH * share:.1f}"


def _radius(freezes: int) -> str:
    return f"{max(2.5, 1.6 * math.sqrt(freezes)):.1f}"


def _text(x: object, y: float, text: str, anchor: str = "start") -> str:
    return f'<text x="{x}" y="{y + 5}" text-anchor="{anchor}">{text}</text>'


def _bar(x: str, y: float) -> str:
    return f'<path d="M{x} {y - 14}v28" stroke="#c62828" stroke-width="3"/>'


def draw(rows: Sequence[tuple[str, str, Mapping[str, Any]]]) -> str:
    """A row is a model's name, a data set's, and its figures at `balanced` from the card."""
    bottom = _TOP + _ROW * len(rows) - _ROW // 2
    parts = [
        f'<circle cx="30" cy="22" r="{_radius(5)}" {_DOT}/>',
        _text(42, 22, "a person with 5 freezes"),
        f'<circle cx="250" cy="22" r="{_radius(50)}" {_DOT}/>',
        _text(270, 22, "a person with 50 freezes"),
        _bar("490", 22),
        _text(502, 22, "all the freezes of the data set together"),
        _text(_x(0.5), bottom + 40, "Share of a person's freezes that were cued", "middle"),
    ]
    for percent in range(0, 101, 25):
        parts.append(f'<path d="M{_x(percent / 100)} {_TOP - 24}V{bottom}" stroke="#ddd"/>')
        parts.append(_text(_x(percent / 100), bottom + 14, f"{percent} %", "middle"))
    for k, (model, dataset, found) in enumerate(rows):
        y = _TOP + _ROW * k
        if not k or model != rows[k - 1][0]:
            parts.append(f'<path d="M16 {y - _ROW // 2}H{_x(1.04)}" stroke="#bbb"/>')
            parts.append(_text(16, y, model))
        parts += [_text(_LEFT - 22, y, dataset, "end"), _bar(_x(found["episode_recall"]), y)]
        for name, person in found["by_person"].items():
            if person["freezes"]:
                recall = person["presets"]["balanced"]["episode_recall"]
                parts.append(
                    f'<circle cx="{_x(recall)}" cy="{y}" r="{_radius(person["freezes"])}" {_DOT}>'
                    f"<title>{name}: {100 * recall:.0f} % of {person['freezes']}</title></circle>"
                )
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 810 {bottom + 60}" width="810" '
        'font-family="sans-serif" font-size="14" fill="#222">\n'
        '<rect width="100%" height="100%" fill="#fff"/>\n' + "\n".join(parts) + "\n</svg>\n"
    )

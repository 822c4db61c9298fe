"""The README's picture: a node on a leg, and the way from its sensor to the cue."""

import math
from collections.abc import Callable, Sequence

from scripts.drawings.leg import BUTTON, CLOTH, LEG, MOTOR, NODE, SHOE, SKIN, STRAP
from scripts.drawings.sheet import FAINT, INK, WHITE, XY, Sheet

_LEG_SCALE = 0.56
_LEFT, _WIDTH, _GAP = 5.4, 3.9, 0.7  # of the four boxes
_TOP, _BOTTOM = 6.2, 2.3
_FREEZE, _DETECTED = (0.42, 0.82), (0.52, 0.87)  # as shares of a sketch's width
_THRESHOLD = 0.1
_NODE_FILL, _FREEZE_FILL = "#eef7f1", "#f9dcdc"

Curve = Callable[[float], float]  # from a share of the width to a height between -1 and 1


def draw() -> Sheet:
    sheet = Sheet((-1.3, 7.5), (23.7, -0.4))
    _leg(sheet)
    right = _LEFT + 4 * _WIDTH + 3 * _GAP
    sheet.box((_LEFT - 0.3, 7.2), (right + 0.3, 2), _NODE_FILL, NODE, layer=0)
    sheet.text((_LEFT, 6.7), "On the node, as the wearer walks", "left", 18)
    stages: list[tuple[str, str, Curve, str]] = [
        ("1. Measure", "The sensor follows\nthe leg's movement.", _movement, INK),
        ("2. Score", "A model rates how\nmuch it is like a freeze.", _score, INK),
        ("3. Decide", "A score that stays high\ncounts as a freeze.", _decision, INK),
        ("4. Cue", "The motor gives\na beat to step to.", _pulses, MOTOR),
    ]
    for number, (title, words, curve, colour) in enumerate(stages):
        x = _LEFT + number * (_WIDTH + _GAP)
        sheet.box((x, _TOP), (x + _WIDTH, _BOTTOM), WHITE, FAINT)
        sheet.text((x + _WIDTH / 2, 5.75), title, size=18)
        sheet.text((x + _WIDTH / 2, 2.95), words, size=12)
        _sketch(sheet, x, curve, colour)
        if number:
            _arrow(sheet, (x - _GAP + 0.08, 4.4), (x - 0.08, 4.4))
    middle = (_LEFT + right) / 2
    _arrow(sheet, (middle, 2), (middle, 1.15))
    sheet.text((middle + 0.3, 1.55), "The node's log, over USB", "left", 13)
    sheet.box((_LEFT - 0.3, 1.1), (right + 0.3, 0), WHITE, FAINT)
    sheet.text((middle, 0.55), "On a PC: make reports, replay recordings and train models", size=16)
    return sheet


def _leg(sheet: Sheet) -> None:
    sheet.shape(_small(LEG), SKIN, FAINT)
    sheet.shape(_small(SHOE), CLOTH, FAINT)
    for corners, fill, layer in (
        ([(-1.35, 12.5), (1.25, 11.9)], STRAP, 1),
        ([(-1.03, 5.45), (0.74, 4.95)], STRAP, 1),
        ([(-0.62, 2.55), (0.56, 2.05)], STRAP, 3),
        ([(-0.48, 3), (0.42, 1.6)], NODE, 4),
    ):
        corner, opposite = _small(corners)
        sheet.box(corner, opposite, fill, layer=layer)
    sheet.line(_small([(0.15, 2.85), (0.35, 4.6), (0.6, 6.7), (0.75, 12)]), BUTTON, 1.5)
    sheet.line(_small([(-0.2, 2.85), (-0.5, 4), (-0.95, 5.2)]), MOTOR, 1.5)
    button, motor = _small([(0.75, 12.2), (-1, 5.2)])
    sheet.disc(button, 0.22, BUTTON)
    sheet.disc(motor, 0.2, MOTOR)
    for target, words in (
        ((1.3, 12.2), "Button, on\nthe belt"),
        ((0.8, 5.2), "Vibration motor"),
        ((0.6, 2.3), "Node, with its\nmotion sensor"),
    ):
        ((x, y),) = _small([target])
        sheet.line([(x, y), (1.5, y)], FAINT, 1)
        sheet.text((1.6, y), words, "left", 15)


def _small(points: Sequence[XY]) -> list[XY]:
    return [(_LEG_SCALE * x, _LEG_SCALE * y) for x, y in points]


def _arrow(sheet: Sheet, start: XY, tip: XY) -> None:
    dx, dy = ((b - a) * 0.25 / math.dist(start, tip) for a, b in zip(start, tip, strict=True))
    x, y = tip[0] - dx, tip[1] - dy
    sheet.line([start, (x, y)], INK, 2)
    sheet.shape([tip, (x - dy / 2, y + dx / 2), (x + dy / 2, y - dx / 2)], INK, layer=3)


def _sketch(sheet: Sheet, x: float, curve: Curve, colour: str) -> None:
    """Draw one stage's signal over the same made-up walk, whose freeze is shaded."""

    def at(share: float, height: float) -> XY:
        return x + 0.2 + share * (_WIDTH - 0.4), 4.3 + 0.6 * height

    sheet.box(at(_FREEZE[0], 1.7), at(_FREEZE[1], -1.1), _FREEZE_FILL, _FREEZE_FILL)
    sheet.text(at(sum(_FREEZE) / 2, 1.3), "freeze", size=12)
    if curve is _score:
        sheet.line([at(0, _THRESHOLD), at(1, _THRESHOLD)], FAINT, 0.8)
    sheet.line([at(n / 200, curve(n / 200)) for n in range(201)], colour, 1.5)


def _movement(share: float) -> float:
    if _FREEZE[0] <= share < _FREEZE[1]:
        return 0.25 * math.sin(2 * math.pi * 20 * (share - _FREEZE[0]))
    return 0.9 * math.sin(2 * math.pi * (share % _FREEZE[1]) * 3 / _FREEZE[0])


def _score(share: float) -> float:
    rise, fall = (math.tanh(25 * (share - edge - 0.03)) for edge in _FREEZE)
    return 0.7 * (rise - fall) - 0.7 + 0.06 * math.sin(50 * share)


def _decision(share: float) -> float:
    return 0.7 if _DETECTED[0] <= share < _DETECTED[1] else -0.7


def _pulses(share: float) -> float:
    return _decision(share) if round(200 * (share - _DETECTED[0])) % 16 < 4 else -0.7

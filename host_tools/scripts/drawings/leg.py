"""The picture of a node on a right leg, seen from its outer side."""

from collections.abc import Sequence

from scripts.drawings.sheet import FAINT, XY, Sheet

SKIN, CLOTH, STRAP = "#f3e6da", "#dfe3e8", "#7d8794"
NODE, MOTOR, BUTTON = "#2e8b57", "#e08a00", "#1565c0"

# The outlines, with the sole at y = 0 and the toes to the right.
LEG = [
    (-1.3, 12), (-1.5, 10.8), (-1, 8.6), (-0.6, 6.6), (-1.05, 5), (-0.85, 3.6), (-0.5, 2),
    (-0.55, 0.8), (0.55, 0.8), (0.45, 2), (0.65, 5), (0.95, 6.7), (1.3, 9.5), (1.2, 12),
]  # fmt: skip
SHOE = [(-0.75, 1.15), (-0.85, 0), (3, 0), (2.9, 0.55), (1.9, 0.8), (0.6, 1.35), (0, 1)]
_ARM = [
    (-1.1, 13.4), (-0.8, 11.2), (-0.95, 10.3), (-0.6, 9.7), (-0.2, 9.9), (-0.15, 10.6),
    (0.15, 10.5), (0.2, 10.8), (-0.2, 11.3), (-0.2, 13.4),
]  # fmt: skip


def draw() -> Sheet:
    sheet = Sheet((-2.2, 15.2), (20.4, -0.6))
    _wearer(sheet, 0, "On the shank")
    sheet.box((-0.62, 2.55), (0.56, 2.05), STRAP, layer=3)
    sheet.box((-0.38, 2.85), (0.32, 1.75), NODE, layer=4)
    sheet.line([(0.15, 2.85), (0.35, 4.6), (0.6, 6.7), (0.75, 11.7)], BUTTON)
    sheet.line([(-0.2, 2.85), (-0.5, 4), (-0.95, 5.2)], MOTOR)
    _note(sheet, (0.35, 2.7), 3, "Node: strapped firmly\njust above the ankle,\nany way up")

    x = 11.4
    _wearer(sheet, x, "On top of the foot")
    sheet.shape(_moved([(0.85, 1.26), (1.05, 1.72), (2.05, 1.3), (1.85, 0.84)], x), NODE, layer=4)
    sheet.line(_moved([(1, 1.6), (0.3, 2.1), (0.35, 4.6), (0.6, 6.7), (0.75, 11.7)], x), BUTTON)
    sheet.line(_moved([(0.9, 1.4), (-0.1, 1.9), (-0.5, 4), (-0.95, 5.2)], x), MOTOR)
    _note(sheet, (x + 1.8, 1.45), x + 3, "Node: tied firmly\nto the laces,\nany way up", 2.7)
    return sheet


def _wearer(sheet: Sheet, x: float, title: str) -> None:
    """Draw all that the two placements share: the body, the motor and the button."""
    sheet.text((x - 1.4, 14.4), title, "left", 20)
    sheet.box((x - 1.3, 13.4), (x + 1.2, 12), CLOTH, FAINT)
    sheet.shape(_moved(LEG, x), SKIN, FAINT)
    sheet.shape(_moved(SHOE, x), CLOTH, FAINT)
    sheet.box((x - 1.35, 12.15), (x + 1.25, 11.7), STRAP)
    sheet.shape(_moved(_ARM, x), SKIN, FAINT, layer=3)
    sheet.disc((x + 0.75, 11.9), 0.32, BUTTON)
    _note(sheet, (x + 1.1, 11.9), x + 3, "Button: on the belt,\nwithin the hand's reach")
    _note(sheet, (x + 0.75, 8.8), x + 3, "Leads: under the clothes,\nwith no loose loop")
    sheet.box((x - 1.03, 5.45), (x + 0.74, 4.95), STRAP)
    sheet.disc((x - 1, 5.2), 0.27, MOTOR)
    _note(
        sheet,
        (x + 0.8, 5.2),
        x + 3,
        "Motor: behind the calf,\non a strap of its own,\nfar from the node",
    )


def _note(sheet: Sheet, target: XY, x: float, words: str, y: float | None = None) -> None:
    y = target[1] if y is None else y
    sheet.line([target, (x - 0.15, y)], FAINT, 1)
    sheet.text((x, y), words, "left", 16)


def _moved(points: Sequence[XY], x: float) -> list[XY]:
    return [(x + across, up) for across, up in points]

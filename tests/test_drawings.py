"""The build guides' pictures and tables, against the profiles and the makers' pin-outs."""

import re
import shutil
from itertools import combinations, pairwise, product

import pytest

from scripts.drawings import connections, pico_w, xiao
from scripts.drawings.connections import ANODE, CATHODE, FIRST, SECOND, Leg
from scripts.drawings.guides import GUIDES, redraw
from scripts.drawings.pinouts import PICO_W, XIAO, Pin
from stepcue_node.board.profiles import PROFILES

# Raspberry Pi's pin-out: each GPIO's physical pin, and the pins of each supply.
PICO_GPIOS = {
    0: 1, 1: 2, 2: 4, 3: 5, 4: 6, 5: 7, 6: 9, 7: 10, 8: 11, 9: 12, 10: 14, 11: 15, 12: 16, 13: 17,
    14: 19, 15: 20, 16: 21, 17: 22, 18: 24, 19: 25, 20: 26, 21: 27, 22: 29, 26: 31, 27: 32, 28: 34,
}  # fmt: skip
PICO_SUPPLIES = {"GND": [3, 8, 13, 18, 23, 28, 38], "3V3": [36], "VSYS": [39], "VBUS": [40]}
# Seeed's KiCad symbol, as (port, bit). MicroPython counts 32 GPIOs to a port.
XIAO_PORTS = {
    (0, 2): 1, (0, 3): 2, (0, 28): 3, (0, 29): 4, (0, 4): 5, (0, 5): 6,
    (1, 11): 7, (1, 12): 8, (1, 13): 9, (1, 14): 10, (1, 15): 11,
}  # fmt: skip
XIAO_GPIOS = {32 * port + bit: number for (port, bit), number in XIAO_PORTS.items()}
XIAO_SUPPLIES = {"3V3": [12], "GND": [13], "5V": [14]}

BUILDS = {"pico-w": (connections.pico_w, pico_w.draw), "xiao": (connections.xiao, xiao.draw)}
BOARDS = GUIDES.parent / "reference/boards.md"


def read(path):
    return path.read_text(encoding="utf-8")


def stale(scratch):
    for page in GUIDES.glob("build-*.md"):
        shutil.copy(page, scratch)
    return {path.name for path in redraw(scratch) if read(path) != read(GUIDES / path.name)}


def net(wires, end):
    """Return all that wires join to one end."""
    joined = {end}
    for wire in wires * len(wires):
        if joined & {wire.start, wire.end}:
            joined |= {wire.start, wire.end}
    return joined


def names(ends):
    return {end.name if isinstance(end, Pin) else str(end) for end in ends}


def lies_on(point, path):
    return any(
        all(min(a[axis], b[axis]) <= point[axis] <= max(a[axis], b[axis]) for axis in (0, 1))
        for a, b in pairwise(path)
    )


def false_joints(wires, sheet):
    """Return where a wire runs over a pin, a leg or a corner that is not on its own net."""
    nets = {wire: net(wires, wire.start) for wire in wires}
    found = [
        (wire, end)
        for wire, (end, place) in product(wires, sheet.places.items())
        if end not in nets[wire] and lies_on(place, sheet.paths[wire])
    ]
    for pair in combinations(wires, 2):
        for one, other in (pair, pair[::-1]):
            if nets[one] != nets[other]:
                found += [(one, p) for p in sheet.paths[other] if lies_on(p, sheet.paths[one])]
    return found


def test_the_guides_match_the_profiles(tmp_path):
    assert not stale(tmp_path), "run `python -m scripts.drawings`, and look at the pictures"


@pytest.mark.parametrize(
    ("board", "build", "gpio", "row"),
    [
        ("pico-w", "pico-w", 17, "Pin 22 (GP17) | R1"),
        ("xiao-nrf52840-sense", "xiao", 29, "Pin 4 (D3) | R1"),
    ],
)
def test_a_moved_pin_makes_its_picture_and_table_stale(
    tmp_path, monkeypatch, board, build, gpio, row
):
    monkeypatch.setitem(PROFILES[board]["outputs"], "motor", gpio)
    assert stale(tmp_path) == {f"wiring-{build}.svg", f"build-{build}.md"}
    assert row in read(tmp_path / f"build-{build}.md")


def test_a_gpio_without_a_pin_is_refused(monkeypatch):
    monkeypatch.setitem(PROFILES["pico-w"]["outputs"], "led", 25)
    with pytest.raises(ValueError, match="GPIO 25, which has no pin on the Pico W"):
        connections.pico_w()


@pytest.mark.parametrize(
    ("pinout", "gpios", "supplies"),
    [(PICO_W, PICO_GPIOS, PICO_SUPPLIES), (XIAO, XIAO_GPIOS, XIAO_SUPPLIES)],
    ids=BUILDS,
)
def test_the_physical_pins_are_the_makers(pinout, gpios, supplies):
    assert {pin.gpio: pin.number for pin in pinout.pins if pin.gpio is not None} == gpios
    for name, numbers in supplies.items():
        assert [pin.number for pin in pinout.pins if pin.name == name] == numbers


def test_the_picos_cell_reaches_only_vsys_and_only_through_the_diode():
    wires = connections.pico_w()
    assert names(net(wires, Leg("Charger", "BAT"))) == {"Charger, BAT", "Switch, middle leg"}
    assert Leg("Switch", "one outer leg") in net(wires, Leg("Power diode", ANODE))
    assert names(net(wires, PICO_W.named("VSYS"))) == {"VSYS", f"Power diode, {CATHODE}"}
    assert names(net(wires, PICO_W.named("VBUS"))) == {"VBUS"}


def test_the_xiaos_cell_reaches_only_its_pads():
    wires = connections.xiao()
    plus, minus = Leg("Pad on the back", "BAT+"), Leg("Pad on the back", "BAT−")
    assert net(wires, plus) == {plus, Leg("Switch", "one outer leg")}
    assert names(net(wires, Leg("Socket", "+ wire"))) == {"Socket, + wire", "Switch, middle leg"}
    assert net(wires, minus) == {minus, Leg("Socket", "− wire")}


@pytest.mark.parametrize("build", BUILDS)
def test_the_motor_is_switched_to_ground_with_its_diode_against_the_supply(build):
    wires = BUILDS[build][0]()
    assert {"3V3", f"Motor, {FIRST}"} <= names(net(wires, Leg("Motor diode", CATHODE)))
    low_side = {Leg("Motor diode", ANODE), Leg("Motor", SECOND), Leg("MOSFET", "drain")}
    assert net(wires, Leg("MOSFET", "drain")) == low_side
    assert {"GND", f"R2 100 kΩ, {SECOND}"} <= names(net(wires, Leg("MOSFET", "source")))


@pytest.mark.parametrize("build", BUILDS)
def test_the_picture_shows_no_joint_that_the_table_lacks(build):
    connect, draw = BUILDS[build]
    wires = connect()
    sheet = draw(wires)
    assert not false_joints(wires, sheet)
    wired = {end for wire in wires for end in (wire.start, wire.end)}
    assert {end for end in sheet.places if isinstance(end, Leg)} <= wired


def test_a_pin_that_the_layout_has_no_room_for_shows_as_a_false_joint(monkeypatch):
    monkeypatch.setitem(PROFILES["pico-w"]["outputs"], "button", 22)
    wires = connections.pico_w()
    assert false_joints(wires, pico_w.draw(wires))


@pytest.mark.parametrize("build", BUILDS)
def test_the_parts_list_has_each_resistor_and_type_in_the_picture(build):
    picture = read(GUIDES / f"wiring-{build}.svg")
    wanted = set(re.findall(r"R\d \d+ k?Ω|1N\d+|AO\d+A", picture)) | {connections.PULL_DOWN}
    parts = read(GUIDES / f"build-{build}.md").partition("## Wiring")[0]
    assert len(wanted) >= 5
    assert not [name for name in wanted if name not in parts]


@pytest.mark.parametrize("board", PROFILES)
def test_the_table_of_boards_has_the_profiles_pins(board):
    (row,) = re.findall(rf"^\| `{board}` \| (.*)", read(BOARDS), flags=re.M)
    imu, *cells = row.split(" | ")
    profile = PROFILES[board]
    assert imu.endswith("({sda} / {scl})".format(**profile["imu"]))
    pins = [str(profile["outputs"].get(r, "none")) for r in ("motor", "buzzer", "led", "button")]
    assert [re.split("[ ,]", cell)[0] for cell in cells[:4]] == pins

"""`time`, on the world's clock. Ticks wrap at 2**30, as on a board."""

from time import gmtime, localtime, mktime  # noqa: F401 - part of the module's face

from stepcue_sim.upy.board.powered import world
from stepcue_sim.upy.board.world import TICK_US

_MASK = (1 << 30) - 1
_HALF = 1 << 29


def ticks_us() -> int:
    return int(world.now + 1000 * world.job["ticks_ms"]) & _MASK


def ticks_ms() -> int:
    return int(world.now // 1000 + world.job["ticks_ms"]) & _MASK


def ticks_add(ticks: int, delta: int) -> int:
    if not -_HALF < delta < _HALF:
        raise OverflowError("ticks interval overflow")
    return ticks + delta & _MASK


def ticks_diff(later: int, earlier: int) -> int:
    return (later - earlier + _HALF & _MASK) - _HALF


def sleep_us(us: int) -> None:
    world.sleep(max(0, us), max(0, us))


def sleep_ms(ms: int) -> None:
    """An ESP32 idles from tick to tick while a whole one is left, and spins through the rest."""
    us = 1000 * max(0, ms)
    spun_us = 0
    if world.job["port"] == "esp32":
        spun_us = us if us <= TICK_US else (world.now + us) % TICK_US
    world.sleep(us, spun_us)


def sleep(seconds: float) -> None:
    for _ in range(int(seconds * 10)):
        world.sleep(100_000)
    world.sleep(int(seconds * 1e6) % 100_000)


def time() -> int:
    return world.now // 1_000_000

"""Turns the desktop interpreter into a board, then does what a board does: main.py, the prompt."""

import gc
import os
import select
import sys

import micropython

from stepcue_sim.upy.board import clock, flash, imports, machine
from stepcue_sim.upy.board.powered import world
from stepcue_sim.upy.board.repl import Repl
from stepcue_sim.upy.board.world import POWER_ON, TICK_US, WATCHDOG

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_OS_NAMES = "chdir getcwd ilistdir listdir mkdir mount remove rename rmdir stat statvfs umount"
_ESP32_BOOT_US = 600_000  # assumed: from a restart to main.py


class _Module:
    def __init__(self, source: "Any", names: "Any") -> None:
        for name in names:
            setattr(self, name, getattr(source, name))


class _Uname:
    def __init__(self, job: "Any") -> None:
        self.sysname = self.nodename = job["port"]
        self.release = self.version = "%d.%d.%d" % sys.implementation.version[:3]
        self.machine = job["machine"] + " (virtual)"

    def __repr__(self) -> str:
        return "(sysname=%r, release=%r, machine=%r)" % (self.sysname, self.release, self.machine)


class _Poll:
    """An ESP32's poll blocks a tick at a time. With something to poll it is the desktop's."""

    def __init__(self) -> None:
        self._real: Any = select.poll()
        self.poll = self._real.poll

    def register(self, stream: object, events: int) -> None:
        self._real.register(stream, events)
        self.ipoll = self._real.ipoll  # type: ignore[method-assign]

    def ipoll(self, timeout_ms: int) -> tuple[()]:
        if timeout_ms:
            world.sleep(1000 * timeout_ms + -(world.now + 1000 * timeout_ms) % TICK_US)
        return ()


def _install() -> None:
    """Put the board's modules where `import` finds them first."""
    job = world.job
    modules: Any = sys.modules
    hardware: Any = machine
    if job["port"] == "nrf":
        del hardware.WDT, hardware.RTC, hardware.lightsleep
        from stepcue_sim.upy.board import nrf

        modules["nrf"] = nrf
    if job["port"] == "esp32":
        polling: Any = _Module(select, ("POLLIN",))
        polling.poll = _Poll
        modules["select"] = polling
    if job["radio"]:
        from stepcue_sim.upy.board import bluetooth

        modules["bluetooth"] = bluetooth
    system: Any = _Module(os, _OS_NAMES.split() + ["urandom", "unlink"])
    system.uname = lambda: _Uname(job)
    internals: Any = _Module(micropython, [name for name in dir(micropython) if name[0] != "_"])
    internals.kbd_intr = lambda key: setattr(world, "interruptible", key == 3)
    for name in list(modules):
        if name.startswith("stepcue_node"):
            del modules[name]  # the firmware must come from the board's flash
    modules.update({"machine": machine, "time": clock, "os": system, "micropython": internals})
    sys.path[:] = ["", "/lib"]
    imports.install()


def main() -> None:
    job = world.job
    _install()
    try:
        if job["port"] == "esp32" and POWER_ON < world.state["cause"] <= WATCHDOG:
            world.advance(_ESP32_BOOT_US)
        chip = flash.Flash(world, job["folder"] + "/flash.img")
        if job["port"] == "nrf":
            sys.modules["nrf"].chip = chip  # type: ignore[attr-defined]
        flash.mount(chip, job["filesystem"], job["fresh"], "/flash" * (job["port"] == "nrf"))
        repl = Repl(world, "MicroPython %s; %s" % (_Uname(job).release, _Uname(job).machine))
        script = job.pop("script")
        raw = world.state["raw"]
        gc.collect()
        job["ballast"] = bytearray(gc.mem_free() - 1024 * job["heap_kb"])
        world.heap_base = gc.mem_alloc()
        if script:
            print(end=repl.run(script))
        for name in () if script else ("boot.py",) if raw else ("boot.py", "main.py"):
            if name in os.listdir():
                print(end=repl.run(None, name))
        if job["serial"]:
            repl.serve(raw)
        world.reset(0)
    except SystemExit:
        pass

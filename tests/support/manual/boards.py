"""The virtual boards of one page. While it runs, no other port can be found or opened."""

import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path
from types import SimpleNamespace

import serial

from scripts.rigs import board as rig
from stepcue_sim.board import Setup, VirtualBoard
from stepcue_sim.board.port import plugged_in
from stepcue_sim.synthetic import DEMO
from support.manual.pages import PORT

_SPEED = 40
_WALK_S = sum(seconds for _, seconds in DEMO)


class Boards:
    def __init__(self, folder, monkeypatch):
        self._folder = folder
        self._usb = ExitStack()
        self._plugged, self._port, self._count = None, None, 0
        self._started = {}  # by `stepcue virtual-board`: the process and its port, by its --dir
        self._names = {}  # the page's name for each of those ports
        self._open_port = serial.serial_for_url
        monkeypatch.setattr("serial.serial_for_url", self._open)
        monkeypatch.setattr("serial.tools.list_ports.comports", self._usb_ports)
        monkeypatch.setattr("stepcue.board.usb.comports", self._usb_ports)
        monkeypatch.setitem(sys.modules, "bleak", None)

    def _usb_ports(self):
        facts = {"vid": 1, "pid": 1, "serial_number": "", "manufacturer": "", "product": ""}
        return [SimpleNamespace(device=self._port, **facts)] if self._port else []

    def _open(self, port, **settings):
        own = [self._port, *(port for _, port in self._started.values())]
        assert port in own, f"{port} is not the port of a board of this page"
        return self._open_port(port, **settings)

    def plug_in(self, name):
        """Put a new board, with nothing but MicroPython on it, in the place of the last."""
        self._usb.close()
        self._count += 1
        setup = Setup(name, speed=_SPEED, loop=True, probe_s=10)
        frames = [rig.walk(setup.rate_hz, script=DEMO)]
        self._plugged = VirtualBoard(self._folder / f"board-{self._count}", setup, frames)
        self._port = self._usb.enter_context(plugged_in(self._plugged))

    def wear(self):
        """Let the wearer of the board that is plugged in do the whole of the demo's walk."""
        if self._plugged and rig.noted(self._plugged, "recording"):
            end_s = self._now_s() + _WALK_S
            rig.wait_for(lambda: self._now_s() > end_s)

    def _now_s(self):
        return max(time_s for time_s, _, _ in self._plugged.trace())

    def start(self, arguments):
        """Leave `stepcue virtual-board` running, and return what it printed as it started.

        A board that runs in the same folder is stopped first, as its reader would with Ctrl-C.
        """
        folder = Path(arguments[arguments.index("--dir") + 1]).resolve()
        self._stop(folder)
        process = subprocess.Popen(
            [sys.executable, "-m", "stepcue", *arguments],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
        )
        port = process.stdout.readline().strip()
        self._started[folder] = process, port
        assert PORT.fullmatch(port), port + process.stdout.read()
        return f"{port}\n{process.stdout.readline()}"

    def _stop(self, folder):
        if folder in self._started:
            process, port = self._started.pop(folder)
            self._names.pop(port, None)
            process.terminate()
            printed = process.communicate()[0]
            assert not process.returncode, printed

    def real_port(self, name):
        """A page names the boards that it starts in their order. Any other name is the USB's."""
        if name.startswith("/dev/pts/") or not self._port:
            for _, port in self._started.values():
                if self._names.setdefault(port, name) == name:
                    return port
            raise AssertionError(f"the page has no board on {name}")
        return self._port

    def close(self):
        with self._usb, ExitStack() as stack:
            for folder in self._started:
                stack.callback(self._stop, folder)

"""Talking to a board's prompt over USB, through mpremote."""

import io
import json
import signal
import struct
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from typing import Any, TypeVar

from mpremote.transport import TransportError, TransportExecError
from mpremote.transport_serial import SerialTransport
from serial.tools.list_ports import comports

from stepcue.board import clock
from stepcue.board.disk import Disk
from stepcue.core.errors import InputError
from stepcue_node.ports.traits import TRAITS

_TRIES = 4
_KNOCK_S = 2.5  # longer than the grace period, and than any one stall of the node
_PATIENCE_S = 60
_T = TypeVar("_T")
# A soft reset stops an nRF's timers but not its watchdog. The node's own timer replaces this one.
_FEED_NRF = """
import machine, micropython
@micropython.native
def feeder(_): machine.mem32[{}] = {}
machine.Timer(2, period=500000, mode=1, callback=feeder).start()
""".format(*TRAITS["nrf"]["main"]["feed"])
_SETTLED = """
import os
answer = "load" in globals() and "node" in globals(), "/flash" * os.getcwd().startswith("/flash")
"""


class BoardError(InputError):
    """Code that was sent to the board raised an exception there."""

    def __init__(self, traceback: str) -> None:
        self.reason = traceback.strip().splitlines()[-1]
        self.out_of_memory = self.reason.startswith("MemoryError")
        advice = "Reset it and try again; docs/guides/board.md lists symptoms."
        if self.out_of_memory:
            advice = "Its node leaves too little memory, but its files are whole. Flash it again."
        super().__init__(f"the board reported {self.reason.rstrip(': ')}. {advice}")


def find_port() -> str:
    ports = sorted(port.device for port in comports() if port.vid is not None)
    if not ports:
        raise InputError(
            "no board is plugged in. Use a USB cable that carries data, or give --port."
        )
    if len(ports) > 1:
        raise InputError(f"several ports could be the board: {', '.join(ports)}. Give --port.")
    return ports[0]


class Board:
    """A board that waits at its raw prompt. A node that was running there is paused."""

    def __init__(self, port: str) -> None:
        self.port = port
        self.root = ""  # where its filesystem is mounted; known after `settle`
        self.disk = Disk(self.run)
        for _ in range(_TRIES):  # a port is briefly gone after a reset, or held after a command
            with suppress(TransportError, ValueError):
                self.transport = SerialTransport(port, timeout=_KNOCK_S)
                return
            time.sleep(0.25)
        raise InputError(
            f"cannot open {port}. Check its name, close any other program that has it open, "
            "and on Linux join the group `dialout`."
        )

    def interrupt(self) -> None:
        serial = self.transport.serial
        serial.timeout = serial.write_timeout = _KNOCK_S
        for _ in range(_TRIES):
            with suppress(TransportError), redirect_stdout(io.StringIO()):
                self.transport.use_raw_paste = True
                self.transport.enter_raw_repl(soft_reset=False, timeout_overall=_KNOCK_S)
                self.transport.exec_raw("pass", timeout=_KNOCK_S)
                serial.timeout = serial.write_timeout = _PATIENCE_S
                return
        raise InputError(
            f"nothing on {self.port} answers as MicroPython. "
            "Install it as docs/guides/board.md says, "
            "or switch it on with its button held for safe mode."
        )

    def settle(self) -> None:
        """Make the filesystem fit to be read, after `interrupt`.

        A Ctrl-C that cut the node's loading short can leave FAT's cache holding the wrong sector.
        """
        built, self.root = self.with_room(lambda: self.ask(_SETTLED))
        if not built:
            self.soft_reset()

    def soft_reset(self) -> None:
        """Empty the heap. From the raw prompt this does not start main.py."""
        self.transport.enter_raw_repl(soft_reset=True, timeout_overall=_PATIENCE_S)
        if self.root:
            self.run(_FEED_NRF)

    def with_room(self, job: Callable[[], _T]) -> _T:
        """Do a job that needs no node. If the node leaves it too little memory, end its run."""
        try:
            return job()
        except BoardError as error:
            if not error.out_of_memory:
                raise
        self.soft_reset()
        return job()

    def run(self, code: str, timeout_s: float = _PATIENCE_S) -> str:
        """Run code on the board, and return what it printed."""
        self.transport.exec_raw_no_follow(code)
        serial = self.transport.serial
        serial.timeout = timeout_s
        reply = bytearray()
        # mpremote's own `follow` takes a byte at a time, which is too slow for a log.
        ends = 0
        while ends < 2:
            data = serial.read(1 if ends else max(1, serial.in_waiting - 2))
            if not data:
                raise TransportError("no answer")
            reply += data
            ends += data.count(4)
        serial.timeout = _PATIENCE_S
        printed, failure = reply.decode(errors="replace").replace("\r\n", "\n").split("\x04")[:2]
        if failure:
            raise BoardError(failure)
        return printed

    def ask(self, code: str) -> Any:
        """Run code that sets `answer`, and return that."""
        printed = self.run(f"{code}\nimport json\nprint()\nprint(json.dumps(answer))\ndel answer")
        return json.loads(printed.splitlines()[-1])

    def read_json(self, path: str) -> Any:
        """Return the contents of a small file; None if it is missing or damaged."""
        return self.disk.read_json(path)

    def is_virtual(self) -> bool:
        """Say whether this is the simulator's board, which ends its machine's name with that."""
        code = "import os\nanswer = os.uname().machine.endswith('(virtual)')"
        return bool(self.with_room(lambda: self.ask(code)))

    def node_state(self) -> str:
        """Return `paused`, `safe mode`, `stopped`, or `absent` for a board never flashed."""
        code = (
            "import os\n"
            f"answer = 'stopped' if 'stepcue' in os.listdir({self.root or '/'!r}) else 'absent'\n"
            "if 'load' in globals() and 'node' in globals():\n"
            " answer = 'paused' if node else 'safe mode'"
        )
        return str(self.with_room(lambda: self.ask(code)))

    def require_node(self) -> str:
        state = self.node_state()
        if state == "absent":
            raise InputError(f"the board on {self.port} has no stepcue. Run `stepcue flash`.")
        return state

    def load_node(self) -> None:
        """Build the node in an empty heap, as main.py would, but leave it paused."""
        self.soft_reset()
        self.run("from main import load\nnode = load()")

    def set_clock(self) -> None:
        """Write the PC's time into the paused node's log, which dates that run, and its chip."""
        self.run(clock.setting_code())

    def offer_clock(self, state: str) -> None:
        """Set the clock if `state` is `paused`. A node that fails at it must not stop the job."""
        if state == "paused":
            with suppress(BoardError):
                self.set_clock()

    def resume(self) -> None:
        """Leave the prompt: go on with a paused node, and start any other."""
        state = self.node_state()
        if state == "safe mode":  # a restart might find the button held again
            with suppress(BoardError):
                self.load_node()
            state = self.node_state()
        self.transport.exit_raw_repl()
        if state in ("paused", "stopped"):
            keys, echo = (b"node.run()\r", b"run()") if state == "paused" else (b"\x04", b"reboot")
            self.transport.serial.write(keys)
            self.transport.read_until(1, echo, timeout_overall=_KNOCK_S)


@contextmanager
def _sigterm_as_ctrl_c() -> Iterator[None]:
    """A script's `timeout` or `kill` must not leave the wearer's node paused."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


@contextmanager
def connect(port: str | None) -> Iterator[Board]:
    """Pause the board's node for the length of the block. It runs again even after an error."""
    board = Board(port or find_port())
    try:
        board.interrupt()
        try:
            with _sigterm_as_ctrl_c():
                board.settle()
                yield board
        except (InputError, KeyboardInterrupt):
            with suppress(InputError, TransportError, OSError):
                board.interrupt()
                board.settle()
                board.resume()
            raise
        if board.transport.in_raw_repl:
            board.resume()
    except TransportExecError as error:
        raise BoardError(error.error_output) from error
    except (TransportError, OSError, struct.error) as error:
        raise InputError(
            f"lost the board on {board.port} ({error}). Its node and logs are as they were, or "
            "fully updated. Plug it in again and repeat the command."
        ) from error
    finally:
        with suppress(OSError):
            board.transport.close()
        board.transport.serial.close()

"""A virtual board's USB port: a pseudo-terminal that outlasts the board's resets."""

import fcntl
import os
import select
import signal
import socket
import subprocess
import tempfile
import termios
import threading
import time
import tty
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from stepcue_sim.board.air import Air
from stepcue_sim.board.device import VirtualBoard

_DEAF_S = 0.7  # a Ctrl-C unread through so much computing has met a loop, and becomes a signal
_UNREAD_S = 5.0  # after this, output that nobody reads is dropped, as on USB


def _busy_s(pid: int) -> float:
    """Return a process's CPU time: one that waits its turn on a busy PC is not in a loop."""
    try:
        fields = Path(f"/proc/{pid}/stat").read_bytes().rpartition(b")")[2].split()
    except OSError:  # macOS
        return time.monotonic()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def _pipe() -> tuple[int, int, int]:
    """Return an end to read from that waits, another that does not, and the end to write to."""
    with tempfile.TemporaryDirectory(prefix="stepcue-") as folder:
        os.mkfifo(path := Path(folder, "keys"))
        modes = (os.O_RDONLY, os.O_RDONLY, os.O_WRONLY)
        waiting, hasty, writing = (os.open(path, mode | os.O_NONBLOCK) for mode in modes)
    os.set_blocking(waiting, True)
    return waiting, hasty, writing


class Port:
    def __init__(self, board: VirtualBoard, air: Path | None = None) -> None:
        self._board = board
        self._air = Air(air, board.address) if air else None
        self._radio, self._antenna = socket.socketpair()
        self._radio.setblocking(False)
        self._sent = b""
        # Both ends stay open here, so that clients may come and go.
        self._outer, self._inner = os.openpty()
        tty.setraw(self._inner)
        os.set_blocking(self._outer, False)
        self._keys, self._pasted, self._keyboard = _pipe()
        self.name = os.ttyname(self._inner)
        self.stopping = threading.Event()
        self._listening = True

    def serve(self, on_end: Callable[[], None] | None = None) -> None:
        """Run the board until `stopping` is set. `on_end` hears when the recording is over."""
        self._on_end = on_end
        try:
            while not self.stopping.is_set():
                air = self._antenna.fileno() if self._air else -1
                changes = {"serial": True, "air": air, "pasted": self._pasted}
                with self._board.start(self._keys, **changes) as process:
                    try:
                        printed = self._relay(process)
                    finally:
                        process.kill()
                if not self.stopping.is_set():
                    self._board.restarts(printed)
        finally:
            for descriptor in (self._outer, self._inner, self._keys, self._pasted, self._keyboard):
                os.close(descriptor)
            self._radio.close()
            self._antenna.close()
            if self._air:
                self._air.close()

    def _relay(self, process: "subprocess.Popen[bytes]") -> bytes:
        """Carry bytes until the processor exits; return the last that it printed."""
        assert process.stdout
        output = process.stdout.fileno()
        sources = [output, self._outer, self._radio.fileno()]
        sources += [self._air.socket.fileno()] if self._air else []
        printed, deaf_s = b"", 0.0
        while not self.stopping.is_set():
            for ready in select.select(sources, [], [], 0.05)[0]:
                if ready == output:
                    if not (data := os.read(output, 4096)):
                        return printed
                    printed = printed[-2000:] + data
                    self._show(data)
                elif ready == self._outer:
                    with suppress(BlockingIOError):  # a board's buffer overflows too
                        data = os.read(self._outer, 4096)
                        os.write(self._keyboard, data)
                        self._listening = True
                        if b"\x03" in data and not deaf_s:
                            deaf_s = _busy_s(process.pid) + _DEAF_S
                else:
                    self._carry_radio(ready)
            if self._on_end and (self._board.folder / "ended").exists():
                self._on_end()
                self._on_end = None
            if deaf_s and not any(fcntl.ioctl(self._keys, termios.FIONREAD, bytes(4))):
                deaf_s = 0.0
            elif deaf_s and _busy_s(process.pid) > deaf_s:
                process.send_signal(signal.SIGINT)
                deaf_s = 0.0
        return printed

    def _show(self, data: bytes) -> None:
        while data and not self.stopping.is_set():
            patience = _UNREAD_S if self._listening else 0
            self._listening = bool(select.select([], [self._outer], [], patience)[1])
            if not self._listening:
                return
            with suppress(BlockingIOError):
                data = data[os.write(self._outer, data) :]

    def _carry_radio(self, ready: int) -> None:
        assert self._air
        with suppress(BlockingIOError):  # a board whose radio is off reads nothing
            if ready == self._radio.fileno():
                *lines, self._sent = (self._sent + self._radio.recv(65536)).split(b"\n")
                for line in lines:
                    self._air.send(line)
                return
            line = self._air.socket.recv(65536)
            waiting = fcntl.ioctl(self._antenna, termios.FIONREAD, bytes(4))
            if int.from_bytes(waiting, "little") < 2048:
                self._radio.send(line + b"\n")


@contextmanager
def plugged_in(board: VirtualBoard, air: Path | None = None) -> Iterator[str]:
    """Serve the board from a thread, and yield the name of its port. Leaving cuts its power."""
    port = Port(board, air)
    thread = threading.Thread(target=port.serve)
    thread.start()
    try:
        yield port.name
    finally:
        port.stopping.set()
        thread.join()

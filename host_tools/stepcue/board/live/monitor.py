"""A running node's telemetry, over USB or Bluetooth."""

import asyncio
import math
import socket
import struct
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, Protocol

from stepcue.board.sources import lean_source
from stepcue.board.usb import connect
from stepcue.core.errors import InputError
from stepcue_node.radio import channel, telemetry
from stepcue_node.units import SCORE_ONE

PHASES = ("rest", "stance", "swing")

_SCAN_S = 10.0
_SILENT_S = 10.0
_PREFIX = b"#T "
# The board may lack the radio's modules, so the tap is sent along, to RAM only.
_ATTACH = """
node.taps[:] = [tap for tap in node.taps if not hasattr(tap, "usb")]
names = {{}}
exec({source!r}, names)
node.taps.append(names["Telemetry"](node, 10, lambda frame: print("#T", frame.hex())))
node.taps[-1].usb = True
del names
"""
_DETACH = "node.taps[:] = [tap for tap in node.taps if not hasattr(tap, 'usb')]"


class Feed(Protocol):
    def read(self) -> list[bytes]:
        """Return the frames that have come, after a short wait if there are none."""


class Radio(Feed, Protocol):
    def write(self, frame: bytes) -> None: ...


def readings(feed: Feed, seconds: float | None = None) -> Iterator[dict[str, Any]]:
    """Yield the node's state as it changes. `missed` counts the frames that never arrived.

    The seconds count from the first reading, so there is always one.
    """
    heard, end = time.monotonic(), math.inf
    last, missed = None, 0
    while time.monotonic() < end:
        for frame in feed.read():
            if reading := decode(frame):
                missed += 0 if last is None else (reading["sequence"] - last - 1) % (1 << 16)
                last, heard = reading["sequence"], time.monotonic()
                end = end if seconds is None else min(end, heard + seconds)
                yield reading | {"missed": missed}
        if time.monotonic() - heard > _SILENT_S:
            raise InputError("the node has gone silent. Check its power and range; try `status`.")


def decode(frame: bytes) -> dict[str, Any] | None:
    if len(frame) != struct.calcsize(telemetry.LAYOUT) or frame[0] >> 4:
        return None
    version, flags, sequence, tenths, high, battery, score, *counts, phase, load = struct.unpack(
        telemetry.LAYOUT, frame
    )
    if version > telemetry.VERSION:
        raise InputError(f"the node sends telemetry of version {version}. Upgrade stepcue.")
    return {
        "sequence": sequence,
        "time_s": (high << 16 | tenths) / 10,
        "phase": PHASES[phase % len(PHASES)],
        "score": score / SCORE_ONE,
        **{name: bool(flags >> bit & 1) for bit, name in enumerate(telemetry.FLAGS)},
        **dict(zip(("steps", "pulses", "episodes", "faults"), counts, strict=True)),
        "load_percent": load,
        "battery": battery * telemetry.BATTERY_MV / 1000 or None,
    }


class _Lines:
    def __init__(self, serial: Any) -> None:
        self._serial = serial
        self._partial = b""
        serial.timeout = 0.1

    def read(self) -> list[bytes]:
        data = self._serial.read(max(1, self._serial.in_waiting))
        *lines, self._partial = (self._partial + data).split(b"\n")
        words = [line.removeprefix(_PREFIX).strip() for line in lines if line.startswith(_PREFIX)]
        return [
            bytes.fromhex(w.decode())
            for w in words
            if not w.strip(b"0123456789abcdef") and len(w) == 40
        ]


@contextmanager
def over_usb(port: str | None, manual: bool | None = None) -> Iterator[Feed]:
    with connect(port) as board:
        if board.require_node() != "paused":
            board.load_node()
        board.set_clock()
        source = lean_source(telemetry.__name__)
        board.run(_ATTACH.format(source=source))
        if manual is not None:
            board.run(f"node.set_manual({manual})")
        board.resume()
        try:
            yield _Lines(board.transport.serial)
        finally:
            board.interrupt()
            if board.node_state() == "paused":
                board.run(_DETACH)


class _Bleak:
    """bleak's coroutines, run one call at a time."""

    def __init__(self) -> None:
        try:
            import bleak
        except ImportError as error:
            raise InputError("Bluetooth needs bleak: pip install 'stepcue[ble]'.") from error
        self._bleak = bleak
        self._runner = asyncio.Runner()
        self._client: Any = None
        self._frames: list[bytes] = []

    def _run(self, call: Any) -> Any:
        try:
            return self._runner.run(call)
        except (self._bleak.exc.BleakError, OSError) as error:
            raise InputError(
                f"Bluetooth failed on this PC ({error or type(error).__name__}). "
                "Switch it on and bring the node closer, or use --port."
            ) from error

    def connect(self, name: str, timeout_s: float) -> bool:
        connected: bool = self._run(self._connect(name, timeout_s))
        return connected

    async def _connect(self, name: str, timeout_s: float) -> bool:
        def wanted(device: Any, advertisement: Any) -> bool:
            names = ("", device.address.lower(), (advertisement.local_name or "").lower())
            return channel.SERVICE in advertisement.service_uuids and name.lower() in names

        device = await self._bleak.BleakScanner.find_device_by_filter(wanted, timeout=timeout_s)
        if device is None:
            return False
        self._client = self._bleak.BleakClient(device)
        await self._client.connect()
        await self._client.start_notify(
            channel.CHARACTERISTIC, lambda _, data: self._frames.append(bytes(data))
        )
        return True

    def write(self, frame: bytes) -> None:
        self._run(self._client.write_gatt_char(channel.CHARACTERISTIC, frame, response=True))

    def read(self) -> list[bytes]:
        self._run(asyncio.sleep(0.05))
        frames, self._frames[:] = self._frames[:], []
        return frames

    def close(self) -> None:
        with closing(self._runner):
            if self._client:
                self._run(self._client.disconnect())


@contextmanager
def over_radio(name: str, air: Path | None = None) -> Iterator[Radio]:
    """Connect to a node by its name or address, or to the first; in `air`, to a virtual one."""
    from stepcue_sim.board.air import Central

    if air and not hasattr(socket, "AF_UNIX"):
        raise InputError("--air is for virtual boards, which need Linux or macOS. Use --ble.")
    try:
        radio = Central(air) if air else _Bleak()
    except OSError as error:
        raise InputError(f"cannot use {air} as the air: {error}. Give a short path.") from error
    with closing(radio):
        if not radio.connect(name, _SCAN_S):
            raise InputError(
                f"no node{f' named {name}' if name else ''} is advertising. The radio is off "
                "unless the node was flashed with --radio monitor, or with a role in a pair."
            )
        yield radio


def set_manual(radio: Radio, key: bytes, cueing: bool, timeout_s: float = 5.0) -> None:
    """Start or stop cueing by hand, and wait for the node's authentic answer."""
    line = channel.Channel(key, "host")
    radio.write(line.hello())
    deadline = time.monotonic() + timeout_s
    while time.monotonic() < deadline:
        for frame in radio.read():
            if frame[0] >> 4 == channel.HELLO and line.greet(frame):
                radio.write(line.seal(channel.MANUAL, 0, bytes((cueing,))))
            elif line.open(frame):
                return
    raise InputError("the node did not obey. Give the --key that it was flashed with.")

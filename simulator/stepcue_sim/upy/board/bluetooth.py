"""`bluetooth`, as far as the node uses it, over simulated air.

In every slot, of 5 ms as a rule, the radio writes one line of JSON to its end of a socket: packets,
each [kind, source, destination, data in hex]. In lockstep it then waits for the other end's
line, which keeps two boards on one clock however fast they run.

A board with one connection has BTstack, whose calls never time out and which has no private
addresses. The others have NimBLE.
"""

import errno
import gc
import json
import os
import random
import select

from stepcue_sim.upy.board.powered import world
from stepcue_sim.upy.board.world import NEVER

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_SLOT_US = world.job["slot_us"]
_JITTER_US = 10_000
_ADVERTISE_US = 100_000
_KEEP_US = 250_000
_SUPERVISION_US = 2_000_000
_HANDLE = 16  # of the one characteristic
_LARGEST = 20  # bytes in a frame, at the default MTU
_ESP32_FIRST_HEAP = 68 * 1024  # its 56 kB; to grow, the heap takes the largest free block


def UUID(text: str) -> bytes:
    return bytes(reversed(bytes.fromhex(text.replace("-", ""))))


class _Radio:
    hard = False

    def __init__(self) -> None:
        self._address = world.job["address"]
        self._most = world.job["connections"]
        self._air = open(world.job["air"], "r+b") if world.job["air"] >= 0 else None
        self._poll = select.poll()
        if self._air:
            self._poll.register(self._air, select.POLLIN)
        self._lockstep = world.job["lockstep"]
        self._handler: Any = None
        self._outbox: list[Any] = []
        self._arriving: list[Any] = []
        self._numbers = 0
        self._value = b""
        self._slot = 0
        self.active(False)
        random.seed(1 + world.job["ticks_ms"])  # so that a run can be repeated
        # Slots count from the start, so boards in lockstep share a clock however long they load.
        self.due = world.state["booted"] // _SLOT_US * _SLOT_US + _SLOT_US
        world.alarms.append(self)

    def active(self, on: bool) -> None:
        if on and world.radio_on:
            return
        gc.collect()
        grown = gc.mem_alloc() - world.heap_base > _ESP32_FIRST_HEAP
        if on and grown and world.job["port"] == "esp32":
            raise OSError(errno.ENOMEM)
        world.radio_on = on
        self._advertisement = b""
        self._scanning = False
        self._calling: Any = None  # an address, and when to give up
        self._links: dict[int, list[Any]] = {}  # their address, who called, last heard, ours

    def config(self, *, addr_mode: int) -> None:
        if addr_mode > 1 and self._most == 1:
            raise OSError(errno.EINVAL)
        if self._advertisement or self._scanning or self._calling:
            raise OSError(errno.EPERM)
        self._address = os.urandom(6).hex() if addr_mode else world.job["address"]

    def irq(self, handler: "Any") -> None:
        self._handler = handler

    def gatts_register_services(self, _services: object) -> "Any":
        return ((_HANDLE,),)

    def gap_advertise(
        self, interval_us: "int | None", data: bytes = b"", *, resp_data: bytes = b""
    ) -> None:
        if len(data) > 31 or len(resp_data) > 31:
            raise OSError(errno.EINVAL)
        self._advertisement = data + resp_data if interval_us else b""

    def gap_scan(self, duration_ms: "int | None", *_timing: int) -> None:
        self._scanning = duration_ms is not None

    def gap_connect(self, kind: "int | None", address: bytes = b"", *timing: int) -> None:
        if kind is None:
            self._calling = None
            return
        if self._scanning or self._calling:
            raise OSError(errno.EALREADY)
        if len(self._links) >= self._most:
            raise OSError(errno.ENOMEM)
        self._calling = (address.hex(), NEVER if self._most == 1 else world.now + 1000 * timing[0])
        self._send("connect", address.hex())

    def gap_disconnect(self, number: int) -> None:
        if number in self._links:
            self._send("disconnect", self._links[number][0])
            self._close(number)

    def gattc_discover_characteristics(
        self, number: int, _low: int, _high: int, uuid: bytes
    ) -> None:
        self._handler(11, (number, _HANDLE + 1, _HANDLE, 0x1C, uuid))
        self._handler(12, (number, 0))

    def gatts_notify(self, number: int, handle: int, data: bytes, _mode: int = 0) -> None:
        if number not in self._links:
            raise OSError(errno.ENOTCONN)
        if len(data) > _LARGEST or handle != _HANDLE:
            raise ValueError("the frame does not fit, or the handle is wrong")
        self._send("data", self._links[number][0], data)

    gattc_write = gatts_notify

    def gatts_read(self, _handle: int) -> bytes:
        return self._value

    def _send(self, kind: str, address: str, data: bytes = b"") -> None:
        own = self._address
        for link in self._links.values():  # a connection outlasts a change of address
            own = link[3] if link[0] == address and kind != "connect" else own
        self._outbox.append((kind, own, address, data.hex()))

    def _close(self, number: int) -> None:
        called = self._links.pop(number)[1]
        self._handler(8 if called else 2, (number, 0, b""))

    def counting(self) -> bool:
        return False

    def ring(self) -> None:
        """One slot. After a stall the slots catch up, so each keeps its own time."""
        now = self.due
        self.due += _SLOT_US
        self._slot += 1
        if self._advertisement and self._slot % (_ADVERTISE_US // _SLOT_US) == 0:
            self._send("advertise", "", self._advertisement)
        for number, link in list(self._links.items()):
            if now - link[2] > _SUPERVISION_US:
                self._close(number)
            elif self._slot % (_KEEP_US // _SLOT_US) == 0:
                self._send("keep", link[0])
        if self._calling and now > self._calling[1]:
            self._calling = None
            self._handler(8, (0xFFFF, 0, b""))
        self._deliver(now)
        self._exchange(now)
        if _SLOT_US > _JITTER_US:  # waiting for so long a slot is delay enough
            self._deliver(now + _JITTER_US)

    def _deliver(self, now: int) -> None:
        while self._arriving and self._arriving[0][0] <= now:
            self._hear(now, *self._arriving.pop(0)[1])

    def _exchange(self, now: int) -> None:
        air = self._air
        packets, self._outbox = [] if world.fault("radio-out") else self._outbox, []
        try:
            if air and (packets or self._lockstep):
                air.write(json.dumps(packets).encode() + b"\n")
            while air and (self._lockstep or self._poll.poll(0)):
                for packet in json.loads(air.readline()):
                    self._admit(now, packet)
                if self._lockstep:
                    break
        except (OSError, ValueError):
            self._air = None  # the other end has gone

    def _admit(self, now: int, packet: list[str]) -> None:
        loss, delay = world.fault("radio-loss"), world.fault("radio-delay")
        lost = loss and packet[0] == "data" and random.randrange(100) < loss[3]
        ours = ["", self._address] + [link[3] for link in self._links.values()]
        if packet[2] in ours and not lost and not world.fault("radio-out"):
            late_us = 1000 * delay[3] if delay else 0
            self._arriving.append((now + late_us + random.randrange(_JITTER_US), packet))

    def _hear(self, now: int, kind: str, source: str, _destination: str, text: str) -> None:
        data = bytes.fromhex(text)
        number = NEVER
        for candidate, link in self._links.items():
            if link[0] == source and kind != "advertise":
                number = candidate
                link[2] = now
        if number != NEVER and kind in ("connect", "disconnect"):
            self._close(number)
        if kind == "advertise" and self._scanning:
            self._handler(5, (0, bytes.fromhex(source), 0, -60, data))
        elif kind == "connect" and self._advertisement and world.fault("radio-refused"):
            if self._most > 1:  # NimBLE stops advertising, and reports only a disconnection
                self._advertisement = b""
                self._handler(2, (0xFFFF, 0, b""))
        elif kind == "connect" and self._advertisement and len(self._links) < self._most:
            self._advertisement = b""
            self._send("accept", source)
            self._open(source, False, now)
        elif kind == "accept" and self._calling:
            self._calling = None
            self._open(source, True, now)
        elif kind == "data" and number != NEVER:
            self._value = data[:_LARGEST]
            if self._links[number][1]:
                self._handler(18, (number, _HANDLE, self._value))
            else:
                self._handler(3, (number, _HANDLE))

    def _open(self, address: str, called: bool, now: int) -> None:
        self._numbers += 1
        self._links[self._numbers] = [address, called, now, self._address]
        self._handler(7 if called else 1, (self._numbers, 0, bytes.fromhex(address)))


_radios: list[_Radio] = []


def BLE() -> _Radio:
    if not _radios:
        _radios.append(_Radio())
    return _radios[0]

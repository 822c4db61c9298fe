"""One virtual board: its folder, and the MicroPython process that is its processor.

The folder holds `flash.img`, which lasts, and `pins.csv`, a trace of the latest power-up: rows of
microseconds, a pin and its level, or a word such as `reset` and its value. A reset lets go of
every pin, but on an ESP32 only a power cut does. A file named `ended` appears when the recording
is over.
"""

import hashlib
import json
import os
import subprocess
import time
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stepcue_node.board.profiles import CHIPS, DEFAULT_BOARD, PROFILES
from stepcue_node.units import COUNTS_PER_G
from stepcue_sim.interpreter import (
    FIRMWARE_DIR,
    SIMULATOR_DIR,
    FirmwareError,
    micropython_command,
)
from stepcue_sim.vibration import FILTERS, Motor, responses

NEVER = 1 << 60
FAULTS = {
    "button": "the button is held down",
    "i2c": "every I2C transfer fails",
    "i2c-burst": "reads of the FIFO break off half way",
    "unplug": "the IMU is gone, and comes back reset",
    "stuck": "the IMU repeats one sample",
    "stuck-gyro": "its gyroscope alone gives nothing but zeros",
    "scl-low": "the bus's clock line is held low",
    "sda-low": "the IMU holds the data line low, until it is clocked free",
    "timer-lost": "the timer that ends a pulse does not call back",
    "battery": "the battery gives SIZE millivolts",
    "ctrl-c": "Ctrl-C lands in the SIZE-th read of the flash",
    "ctrl-c-timer": "Ctrl-C lands in a timer's interrupt, on an nRF",
    "hard-fault": "the processor runs no code and serves no interrupt",
    "stall": "the processor is stuck in native code",
    "hang": "the main loop is stuck in Python code",
    "crash": "the main loop raises an exception",
    "power-cut": "the power fails and returns",
    "radio-out": "nothing is sent or heard",
    "radio-loss": "SIZE percent of the frames heard are lost",
    "radio-refused": "incoming connections fail",
    "radio-delay": "frames are heard SIZE ms late",
}

_OWN_KB = 200  # more than the simulation needs; it fills what it does not use
# Objects and the table of names are larger here than on a 32-bit board. With this much heap, the
# shank and foot nodes take the share of it that they were counted to take on an emulated RP2040.
_WIDER_PERCENT = 140
_BOOT = "from stepcue_sim.upy.board.boot import main; main()"


@dataclass(frozen=True)
class Fault:
    """One of FAULTS, timed from the recording's first sample."""

    kind: str
    start_s: float
    duration_s: float = 0.2
    size: int = 0


@dataclass(frozen=True)
class Setup:
    board: str = DEFAULT_BOARD
    chip: str | None = None  # in place of the board's own; "" for none
    faults: Sequence[Fault] = ()
    speed: float = 0.0  # simulated seconds in a real one; 0 is as fast as can be
    loop: bool = False
    # From this moment of the recording on, time passes only for code that a PC sends to the raw
    # prompt. So what the board does is the same however long the PC takes.
    hold_s: float | None = None
    heap_kb: int = 190  # a board's, for the firmware's objects and its machine code
    imu_ppm: int = 0  # how much too fast the IMU samples
    ticks_ms: int = 0  # what `time.ticks_ms` reads at power-up
    probe_s: float = 0.0  # how often the trace notes the heap and the sleep; it then notes erases
    journal: bool = False  # keep every write to flash in `journal.bin`
    battery_mv: int = 3900
    motor: Motor | None = None  # shakes the IMU, from the board's usual motor pin
    # A wearer who responds leaves each of these freezes this long after its first pulse.
    freezes_s: Sequence[Sequence[float]] = ()
    response_s: float = 1.0
    clock_chip: bool = False  # a PCF8563, wired as the guide says; it runs on between power-ups
    powered_s: int = 0  # the Unix time of the power-up; by default, now

    @property
    def profile(self) -> dict[str, Any]:
        return PROFILES[self.board]

    @property
    def rate_hz(self) -> int:
        return CHIPS.get(self.chip or "", CHIPS[self.profile["imu"]["chip"]])[1]


class VirtualBoard:
    """Making one powers it up. `frames` are the wearer's motion at `setup.rate_hz`, in chunks."""

    def __init__(
        self, folder: Path, setup: Setup, frames: Iterable[NDArray[np.int16]] | None = None
    ) -> None:
        self.folder = folder = folder.resolve()
        self.setup = setup
        self.image = folder / "flash.img"
        self.address = hashlib.sha256(bytes(folder)).hexdigest()[:12]
        folder.mkdir(parents=True, exist_ok=True)
        self._length, self._rest = 0, [0, 0, COUNTS_PER_G, 0, 0, 0]
        with (folder / "frames.bin").open("wb") as file:
            for chunk in frames if frames is not None else ():
                file.write(np.ascontiguousarray(chunk, np.int16).tobytes())
                self._length += len(chunk)
                self._rest[:3] = np.median(chunk[-100:, :3], axis=0).astype(int).tolist()
        self._shaking = ""
        chip = setup.profile["imu"]["chip"] if setup.chip is None else setup.chip
        if setup.motor and chip in FILTERS:
            self._shaking = str(folder / "shaking.bin")
            on_a_pin = replace(setup.motor, floor_percent=0, chip=chip)  # whose duty is the drive
            responses(on_a_pin, setup.rate_hz).tofile(self._shaking)
        (folder / "pins.csv").write_text("")
        for name in ("journal.bin", "ended"):
            (folder / name).unlink(missing_ok=True)
        self.state: dict[str, Any] = {
            "now": 0,
            "booted": 0,
            "bite": NEVER,
            "cause": 1,
            "raw": False,
        }
        self.state |= {"pins": {}, "scratch": {}, "timer_inits": 0}
        self.state |= {"watchdog_us": 0, "watchdog_naps": False}  # an nRF's
        # The recording waits for the IMU to start.
        self.state["origin"] = 0 if setup.chip == "" else -1
        self._powered_s = setup.powered_s or int(time.time())
        size = 1024 * (setup.profile["flash_kb"] + setup.profile.get("spare_kb", 0))
        if not self.image.exists():
            self._format(size)
        elif self.image.stat().st_size < size:  # an earlier release's has no spare flash
            os.truncate(self.image, size)

    def _format(self, size: int) -> None:
        with self.image.open("wb") as file:
            file.truncate(size)
        state = self.state
        try:
            self.run(script="pass", fresh=True, journal="")
        except BaseException:
            self.image.unlink()
            raise
        self.state = state
        (self.folder / "pins.csv").write_text("")

    def start(self, stdin: int = subprocess.DEVNULL, **changes: Any) -> "subprocess.Popen[bytes]":
        """Start the processor. It exits at each reset; then call `restarts`."""
        command = micropython_command()
        if command is None:
            raise FirmwareError("MicroPython is not installed")
        job = self._job() | changes
        path = self.folder / "job.json"
        path.write_text(json.dumps(job))
        (self.folder / "state.json").unlink(missing_ok=True)
        return subprocess.Popen(
            [*command, "-X", f"heapsize={job['heap_kb'] + _OWN_KB}K", "-c", _BOOT, str(path)],
            env={**os.environ, "MICROPYPATH": f"{FIRMWARE_DIR.parent}:{SIMULATOR_DIR.parent}"},
            stdin=stdin,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            pass_fds=[job[name] for name in ("air", "pasted") if job[name] >= 0],
            start_new_session=True,  # the terminal's Ctrl-C is not the board's
            bufsize=0,
        )

    def restarts(self, printed: bytes = b"") -> bool:
        """Take over the state of a processor that has exited; say whether it wants to restart."""
        try:
            self.state = json.loads((self.folder / "state.json").read_text())
        except (OSError, ValueError) as error:
            last = printed[-1500:].decode(errors="replace")
            raise FirmwareError(f"the virtual board stopped:\n{last}") from error
        return bool(self.state["cause"])

    def run(self, seconds: float = 0.0, **changes: Any) -> str:
        """Run with no serial port, through any resets, and return what was printed.

        Ctrl-C comes `seconds` into the recording. A `script` runs in place of main.py.
        """
        if seconds:
            changes = {
                "stop_us": int(seconds * 1e6),
                "limit_us": int(seconds * 1e6 + 3e7),
            } | changes
        printed = b""
        while True:
            with self.start(**changes) as process:
                try:
                    printed += process.communicate()[0]
                finally:
                    process.kill()
            if not self.restarts(printed):
                return printed.decode(errors="replace").replace("\r\n", "\n")

    def trace(self) -> Iterator[tuple[float, str, str]]:
        """Yield the rows of `pins.csv`, with seconds from the recording's first sample."""
        *lines, _unfinished = (self.folder / "pins.csv").read_text().split("\n")
        rows = [line.split(",") for line in lines]
        origin = next((int(row[0]) for row in rows if row[1:] == ["recording", "started"]), 0)
        for time_us, what, value in rows:
            yield (int(time_us) - origin) / 1e6, what, value

    def _wearer(self) -> dict[str, Any] | None:
        setup = self.setup
        if not self._shaking and not len(setup.freezes_s):
            return None
        return {
            "pin": setup.profile["outputs"]["motor"],
            "shaking": self._shaking,
            "freezes": np.rint(np.multiply(setup.freezes_s, setup.rate_hz)).astype(int).tolist(),
            "response": round(setup.response_s * setup.rate_hz),
            "cycle": self._length if setup.loop and self._length else NEVER,
        }

    def _job(self) -> dict[str, Any]:
        setup, profile = self.setup, self.setup.profile
        clock_bus = profile.get("clock", profile["imu"])
        return {
            **{key: profile[key] for key in ("port", "machine", "filesystem", "analog")},
            "spare_kb": profile.get("spare_kb", 0),
            "clock": setup.clock_chip and [clock_bus["sda"], clock_bus["scl"]],
            "powered_s": self._powered_s,
            "divider": profile.get("battery", {}),
            "gate": profile.get("gate"),
            "battery_mv": setup.battery_mv,
            "connections": profile.get("connections", 2),
            "folder": str(self.folder),
            "state": self.state,
            "wiring": profile["imu"],
            "chip": profile["imu"]["chip"] if setup.chip is None else setup.chip,
            "rate_hz": setup.rate_hz,
            "heap_kb": setup.heap_kb * _WIDER_PERCENT // 100,
            "imu_ppm": setup.imu_ppm,
            "ticks_ms": setup.ticks_ms,
            "loop": setup.loop,
            "hold_us": -1 if setup.hold_s is None else int(setup.hold_s * 1e6),
            "rest": self._rest,
            "length_us": -1 if setup.loop else self._length * 1_000_000 // setup.rate_hz,
            "speed_percent": max(1, round(100 * setup.speed)) if setup.speed else 0,
            "faults": [
                [f.kind, int(f.start_s * 1e6), int((f.start_s + f.duration_s) * 1e6), f.size]
                for f in setup.faults
            ],
            "wearer": self._wearer(),
            "probe_us": int(setup.probe_s * 1e6),
            "journal": str(self.folder / "journal.bin") if setup.journal else "",
            "radio": profile["bluetooth"],
            "address": self.address,
            "air": -1,
            "pasted": -1,  # the serial port's keys again, to be read without waiting
            "lockstep": False,
            "slot_us": 5000,
            "serial": False,
            "fresh": False,
            "script": "",
            "stop_us": NEVER,
            "limit_us": NEVER,
        }

"""`machine`, as far as the three ports offer it and with their differences."""

import errno

from stepcue_sim.upy.board import pcf8563, registers, timers
from stepcue_sim.upy.board import world as causes
from stepcue_sim.upy.board.chips import CHIPS
from stepcue_sim.upy.board.powered import world

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

chip: "Any" = CHIPS[world.job["chip"]](world) if world.job["chip"] else None
clock_chip = pcf8563.Pcf8563(world)
port = world.job["port"]

PWRON_RESET, HARD_RESET = causes.POWER_ON, causes.HARD_RESET
WDT_RESET, SOFT_RESET = causes.WATCHDOG, causes.NRF_RESET
Timer = timers.NrfTimer if port == "nrf" else timers.Timer
WDT = timers.WDT
mem32 = registers.mem32

_GLITCH_EVERY_US, _GLITCH_US = 7507, 100  # assumed
_HASTY_PERCENT = 93  # of the XIAO's battery, read with too short an acquisition; assumed
_USB_VSYS_MV = 4700


class _Lines:
    """A chip that was cut off in the middle of a byte holds SDA until that byte is clocked out."""

    clocks = 0

    @staticmethod
    def held(number: int) -> bool:
        wiring = world.job["wiring"]
        if number == wiring["sda"]:
            return bool(world.fault("sda-low")) and _Lines.clocks < 8
        return number == wiring["scl"] and bool(world.fault("scl-low"))


class Pin:
    """The nRF port has no other modes."""

    IN, OUT, PULL_UP, PULL_DOWN = 0, 1, 1, 2

    def __init__(self, number: int, mode: int = -1, pull: int = -1, *, value: int = 0) -> None:
        if not isinstance(number, int) or not 0 <= number < (30 if port == "rp2" else 49):
            raise ValueError("invalid pin")
        self.number = number
        self._bus = number in (world.job["wiring"]["sda"], world.job["wiring"]["scl"])
        self._output = mode == Pin.OUT or (mode < 0 and number in world.pins)
        if self._bus and mode >= 0:
            I2C.attached = port == "nrf"  # the others have given the pin to GPIO
            _Lines.clocks += mode == Pin.OUT and number == world.job["wiring"]["scl"]
        elif mode == Pin.OUT:
            self.value(value)

    def value(self, level: int = -1) -> int:
        if self._bus:
            return 0 if _Lines.held(self.number) else 1
        if not self._output:
            return 0 if world.fault("button") or self._glitches() else 1
        if level >= 0:
            world.set_pin(self.number, 1 if level else 0)
        return int(world.pins[self.number])

    __call__ = value

    def _glitches(self) -> bool:
        """Two pins of the first ESP32 dip whenever its radio powers the converter."""
        if not world.radio_on or self.number not in (36, 39) or "S3" in world.job["machine"]:
            return False
        return world.now % _GLITCH_EVERY_US < _GLITCH_US

    def on(self) -> None:
        self.value(1)

    def off(self) -> None:
        self.value(0)


class PWM:
    """An nRF has four units of four channels. Its port looks a unit up by the channel's number."""

    taken = 0  # units

    def __init__(self, pin: Pin, *, freq: int = 1000, duty_u16: int = 0, **place: int) -> None:
        if freq < 8:
            raise ValueError("freq too small")
        if place and port != "nrf":
            raise TypeError("extra keyword arguments given")
        unit = place.get("device", PWM.taken)
        PWM.taken = max(PWM.taken, unit + 1)
        if port == "nrf" and unit:
            world.note("corrupted", unit)  # the port has written past the end of an array
        self._number = pin.number
        self.duty_u16(duty_u16)

    def duty_u16(self, duty: int) -> None:
        world.set_pin(self._number, duty)

    def deinit(self) -> None:
        """The nRF port stops the unit, and does not free it."""
        self.duty_u16(0)


class ADC:
    """The board's own divider is on its own pin, behind its gate. Any other pin has half."""

    def __init__(self, pin: "Pin | int", *, atten: int = -1) -> None:
        self._channel = -1
        if isinstance(pin, int):
            self._channel = pin
            registers.nrf.reset_channel(pin)
            pin = Pin((2, 3, 4, 5, 28, 29, 30, 31)[pin] if port == "nrf" else 26 + pin)
        self._own = world.job["divider"].get("pin") == pin.number
        if not self._own and pin.number not in world.job["analog"]:
            raise ValueError("invalid Pin for ADC")
        if atten >= 0 and port != "esp32":
            raise TypeError("function doesn't take keyword arguments")
        self._full_mv = 950 if port == "esp32" and atten == 0 else 3300
        self._permille = round(1000 / world.job["divider"]["scale"]) if self._own else 500

    def _mv(self) -> int:
        gate = world.job["gate"]
        if self._own and world.pins.get(gate[0]) != gate[1]:
            return self._full_mv if port == "nrf" else 0
        fault = world.fault("battery")
        cell_mv: int = fault[3] if fault else world.job["battery_mv"]
        if self._own and port == "rp2" and world.job["serial"] and not fault:
            cell_mv = _USB_VSYS_MV
        if self._own and port == "nrf" and registers.nrf.acquisition_us(self._channel) < 20:
            cell_mv = cell_mv * _HASTY_PERCENT // 100  # its divider has 338 kilohms
        return min(self._full_mv, cell_mv * self._permille // 1000)

    def read_u16(self) -> int:
        if port == "nrf":
            return min(255, self._mv() * 256 // 3300) * 257
        raw = min(4095, self._mv() * 4096 // self._full_mv)
        return raw << 4 | raw >> 8

    def read_uv(self) -> int:
        if port != "esp32":
            raise AttributeError("read_uv")
        return 1000 * self._mv()


class I2C:
    """The chip answers only on its own pins and address, and each transfer takes its time."""

    attached = False
    _timeout_us = 1_000_000 if port == "esp32" else 50_000

    def __init__(self, _bus: int, *, sda: Pin, scl: Pin, freq: int = 400_000) -> None:
        self._wiring = wiring = world.job["wiring"]
        self._wired = chip is not None and (sda.number, scl.number) == (
            wiring["sda"],
            wiring["scl"],
        )
        self._clocked = [sda.number, scl.number] == world.job["clock"] and freq <= 400_000
        self._hz = freq
        I2C.attached = True

    def _present(self) -> bool:
        power = self._wiring.get("power")
        if self._wired and (world.fault("unplug") or (power and not world.pins.get(power))):
            chip.power_up()
            return False
        return self._wired

    def _start(self, address: int) -> None:
        world.transfer(27_000_000 // self._hz)
        if self._jammed():
            raise OSError(errno.ETIMEDOUT)
        if address == pcf8563.ADDRESS:
            answers = self._clocked
        else:
            answers = self._present() and address == self._wiring["address"]
        if not (I2C.attached and answers):
            raise OSError(errno.ENODEV)
        if world.fault("i2c"):
            raise OSError(errno.EIO)

    def _jammed(self) -> bool:
        jammed = _Lines.held(self._wiring["scl"]) or _Lines.held(self._wiring["sda"])
        if jammed:
            world.advance(self._timeout_us, False)
        return jammed

    def scan(self) -> list[int]:
        if sum(self._jammed() for _ in range(112)):
            return []
        return [pcf8563.ADDRESS] * self._clocked + [self._wiring["address"]] * self._present()

    def readfrom_mem_into(self, address: int, register: int, data: bytearray) -> None:
        self._start(address)
        if address == pcf8563.ADDRESS:
            clock_chip.read(register, data)
            return
        if len(data) > 4 and world.fault("i2c-burst"):
            chip.read(register, data, len(data) // 2 + 1)
            raise OSError(errno.ETIMEDOUT)
        chip.read(register, data, len(data))
        world.transfer(len(data) * 9_000_000 // self._hz)

    def readfrom_mem(self, address: int, register: int, count: int) -> bytes:
        data = bytearray(count)
        self.readfrom_mem_into(address, register, data)
        return bytes(data)

    def writeto_mem(self, address: int, register: int, data: bytes) -> None:
        self._start(address)
        (clock_chip if address == pcf8563.ADDRESS else chip).write(register, data)


class SoftI2C(I2C):
    """The processor works the lines, more slowly. It takes a low SDA for zeros and for consent."""

    def __init__(self, *, sda: Pin, scl: Pin, freq: int = 400_000, timeout: int = 50_000) -> None:
        super().__init__(0, sda=sda, scl=scl, freq=freq * 2 // 3)
        self._timeout_us = 2 * timeout  # it counts turns of a loop that take over a microsecond

    def readfrom_mem_into(self, address: int, register: int, data: bytearray) -> None:
        if _Lines.held(self._wiring["sda"]):
            data[:] = bytes(len(data))
        else:
            super().readfrom_mem_into(address, register, data)

    def writeto_mem(self, address: int, register: int, data: bytes) -> None:
        if not _Lines.held(self._wiring["sda"]):
            super().writeto_mem(address, register, data)


class RTC:
    """Enough for `mpremote rtc`. The node does not use it."""

    _set: tuple[int, ...] = (2021, 1, 1, 4, 0, 0, 0, 0)

    def datetime(self, value: tuple[int, ...] = ()) -> tuple[int, ...]:
        RTC._set = value or RTC._set
        return RTC._set


def freq(hz: int = 0) -> int:
    return hz or 125_000_000


def lightsleep(ms: int) -> None:
    """USB is down meanwhile."""
    listening, world.interruptible = world.interruptible, False
    try:
        world.sleep(1000 * ms)
    finally:
        world.interruptible = listening


def reset() -> None:
    """An RP2040 resets itself through its watchdog, and says so afterwards."""
    world.unlock()
    world.reset(WDT_RESET if port == "rp2" else SOFT_RESET if port == "nrf" else HARD_RESET)


def soft_reset() -> None:
    world.reset(causes.SOFT_RESET)


def reset_cause() -> int:
    cause: int = world.state["cause"]
    return cause

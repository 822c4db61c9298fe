"""The serial port's two prompts: the friendly one, and the raw one that mpremote speaks.

The desktop interpreter's own prompt needs a terminal and cannot start in raw mode, which a soft
reset does. It also could not let the watchdog run while it waits.
"""

import builtins
import io
import sys

from stepcue_sim.upy.board.world import SOFT_RESET, World

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_WINDOW = 2048  # of a paste; a board's is smaller, which only costs more answers
_PIECE = 126  # read at once, in a heap that may be nearly full
_SOON_US = 60_000_000  # an ESP32's watchdog, which cannot be stopped, is put off for longer
_RAW_BANNER = "raw REPL; CTRL-B to exit\n"
_print = print


def cooked_print(*values: object, sep: str = " ", end: str = "\n", file: "Any" = None) -> None:
    """A board's serial port ends its lines with CR LF."""
    if file is None:
        sys.stdout.write((sep.join(map(str, values)) + end).replace("\n", "\r\n"))
    else:
        _print(*values, sep=sep, end=end, file=file)


def _show(value: object) -> None:
    if value is not None:
        cooked_print(repr(value))


class Repl:
    def __init__(self, world: World, banner: str) -> None:
        self._world = world
        self._banner = banner
        if world.job["pasted"] >= 0:
            self._pasted = world.host.open(world.job["pasted"], "rb")
        self.names: dict[str, Any] = {"__name__": "__main__"}
        builtins.print = cooked_print  # type: ignore[assignment]
        builtins.__repl_print__ = _show  # type: ignore[attr-defined]

    def run(self, source: "str | bytes | None", name: str = "<stdin>", mode: str = "exec") -> str:
        """Run some code or a file, and return its traceback if it fails."""
        try:
            if source is None:  # a board reads a file as it compiles, and never holds its text
                with open(name) as file:
                    code = compile(file.read(), name, mode)
            else:
                code = compile(source, name, mode)
            exec(code, self.names)
        except SystemExit:
            self._world.reset(SOFT_RESET)
        except BaseException as error:  # noqa: BLE001 - a prompt outlives anything
            if self._world.dead:
                raise SystemExit
            text = io.StringIO()
            sys.print_exception(error, text)
            lines = text.getvalue().split("\n")
            return "\n".join(lines[:1] + lines[2:])  # without this function's own frame
        return ""

    def serve(self, raw: bool) -> None:
        while True:
            try:
                self._raw() if raw else self._friendly()
                raw = not raw
            except KeyboardInterrupt:
                pass  # the signal that ends a busy loop came too late for it

    def _key(self) -> bytes:
        """Time stands still at the prompt, unless the watchdog or a one-shot is counting."""
        world = self._world
        if world.typed:
            key, world.typed = world.typed[:1], world.typed[1:]
            return key
        while not world.readable(100):
            counting = world.bite - world.now < _SOON_US and not world.state["watchdog_naps"]
            counting = counting or any(alarm.counting() for alarm in world.alarms)
            if counting and world.job["hold_us"] < 0:
                world.advance(100_000)
        return world.key()

    def _raw(self) -> None:
        print(_RAW_BANNER + ">", end="")
        code = bytearray()
        while True:
            key = self._key()
            if key == b"\x01" and code == b"\x05A":
                self._answer(self._paste(), "\x04")
            elif key == b"\x01":
                print(_RAW_BANNER + ">", end="")
            elif key == b"\x02":
                print()
                return
            elif key == b"\x04" and code:
                self._answer(code, "OK")
            elif key == b"\x04":
                print("OK\nMPY: soft reboot")
                self._world.reset(SOFT_RESET, True)
            elif key != b"\x03":
                code += key
                continue
            code = bytearray()

    def _paste(self) -> bytearray:
        """Take code in pieces: a key at a time would be most of the cost of a flash."""
        sys.stdout.buffer.write(bytes((82, 1, _WINDOW & 255, _WINDOW >> 8, 1)))
        code = bytearray()
        while True:
            keys = self._key()
            if not self._world.typed:
                keys += self._pasted.read(_PIECE) or b""
            ends = [at for at in (keys.find(b"\x03"), keys.find(b"\x04")) if at >= 0]
            if ends:
                end = min(ends)
                self._world.typed = keys[end + 1 :] + self._world.typed
                if keys[end] == 3:
                    return bytearray(b"raise KeyboardInterrupt")
                code += keys[:end]
                return code
            if len(code) % _WINDOW + len(keys) >= _WINDOW:
                print(end="\x01")
            code += keys

    def _answer(self, code: bytearray, acknowledgement: str) -> None:
        print(end=acknowledgement)
        self._world.commanded = True
        failure = self.run(bytes(code))
        self._world.commanded = False
        print("\x04" + failure + "\x04>", end="")

    def _friendly(self) -> None:
        print(self._banner + "\n>>> ", end="")
        line = b""
        while True:
            key = self._key()
            if key == b"\x01" and not line:
                print()
                return
            if key == b"\x04" and not line:
                print("\nMPY: soft reboot")
                self._world.reset(SOFT_RESET)
            elif key in b"\x02\x03":
                line = b""
                print("\n" + (self._banner + "\n" if key == b"\x02" else "") + ">>> ", end="")
            elif key == b"\r":
                print()
                last = line.split(b"\n")[-1].strip()
                if last and (last.endswith(b":") or b"\n" in line):
                    line += b"\n"
                    print(end="... ")
                    continue
                print(self.run(line + b"\n", mode="single") if line else "", end=">>> ")
                line = b""
            elif key in b"\x08\x7f" and line:
                line = line[:-1]
                print(end="\x08 \x08")
            elif key >= b" ":
                line += key
                sys.stdout.buffer.write(key)

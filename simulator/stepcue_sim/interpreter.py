"""Finding and running the desktop MicroPython interpreter and its cross-compiler."""

import importlib.util
import os
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

import stepcue_node

FIRMWARE_DIR = Path(stepcue_node.__file__).parent
SIMULATOR_DIR = Path(__file__).parent
BOARD_ARCHITECTURES = ("armv6m", "armv7emsp", "xtensawin")

# Python only loads the extension, so it starts without `site`, which takes a third of its time.
_LAUNCH = (
    "import sys; sys.path[:0] = {}; import micropython_run as m; sys.exit(m.run_main(sys.argv))"
)


class FirmwareError(RuntimeError):
    """The interpreter or the cross-compiler failed; the message holds what it printed."""


def micropython_command() -> list[str] | None:
    """Return the command that starts MicroPython, or None where there is none."""
    if (spec := importlib.util.find_spec("micropython_run")) and spec.origin:
        return [sys.executable, "-S", "-c", _LAUNCH.format(ascii([str(Path(spec.origin).parent)]))]
    found = shutil.which("micropython")
    return [found] if found else None


def run_micropython(
    arguments: Sequence[str | Path],
    *,
    heap_kb: int = 4096,
    path: Sequence[Path] = (FIRMWARE_DIR.parent, SIMULATOR_DIR.parent),
    timeout_s: float | None = None,
) -> str:
    """Run MicroPython with `path` as its import path, and return what it printed."""
    command = micropython_command()
    if command is None:
        raise FirmwareError("MicroPython is not installed")
    done = subprocess.run(
        [*command, "-X", f"heapsize={heap_kb}K", *map(str, arguments)],
        env={**os.environ, "MICROPYPATH": ":".join([*map(str, path), ".frozen"])},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=timeout_s,
        check=False,
    )
    if done.returncode:
        raise FirmwareError(f"MicroPython failed:\n{done.stdout[-2000:]}{done.stderr[-2000:]}")
    return done.stdout


def compile_mpy(source: Path, target: Path, architecture: str) -> int:
    """Compile one file, without line numbers, and return the size of the .mpy in bytes."""
    import mpy_cross

    target.parent.mkdir(parents=True, exist_ok=True)
    arguments = [f"-march={architecture}", "-O3", "-s", source.name, "-o", str(target), str(source)]
    process = mpy_cross.run(*arguments, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    output = process.communicate()[0]
    if process.returncode:
        raise FirmwareError(f"mpy-cross failed on {source.name}:\n{output.decode()}")
    return target.stat().st_size

"""A real shell that hands `stepcue`, `python` and `mpremote` to this process.

That saves each command the import of SciPy, and keeps it to the page's own boards.
"""

import io
import runpy
import shlex
import shutil
import subprocess
import sys
from contextlib import chdir, redirect_stderr, redirect_stdout
from pathlib import Path
from unittest.mock import patch

import mpremote.main

from stepcue.board.live import monitor
from stepcue.cli import main
from support.manual.pages import PORT

# The shell has no others, so a page cannot install or download anything here.
_PROGRAMS = "awk cat cp cut diff grep head ls mkdir mv rm sed sleep sort tail touch tr wc"
_SHELL = """
set -eu -o pipefail
exec 3>&1 4<&0
hand_over() {
    local code
    cat > "$DESK/typed"
    printf '%s\\0' "$PWD" "$@" > "$DESK/command"
    if [ /dev/fd/1 -ef /dev/fd/2 ]; then echo together >&3; else echo apart >&3; fi
    read -r code <&4
    cat "$DESK/errors" >&2
    cat "$DESK/output" || true
    return "$code"
}
stepcue() { hand_over stepcue "$@"; }
python() { hand_over python "$@"; }
python3() { hand_over python "$@"; }
mpremote() { hand_over mpremote "$@"; }
"""
_WATCH_S = 2  # how long the reader looks at a monitor that has no --seconds


class Terminal:
    """`desk` is a folder for the terminal's own files, and `folder` is where the reader works."""

    def __init__(self, desk, folder, boards):
        self._desk, self._boards = desk, boards
        (desk / "bin").mkdir()
        for name in _PROGRAMS.split():
            (desk / "bin" / name).symlink_to(shutil.which(name))
        self._shell = subprocess.Popen(
            [shutil.which("bash"), "--norc"],
            cwd=folder,
            env={"PATH": str(desk / "bin"), "HOME": str(folder), "DESK": str(desk)},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        self._type(_SHELL)

    def _type(self, text):
        print(text, file=self._shell.stdin, flush=True)

    def run(self, commands):
        """Return whether every command succeeded, and what the reader sees."""
        (self._desk / "block").write_text(commands, encoding="utf-8")
        self._type('. "$DESK/block" </dev/null >"$DESK/screen" 2>&1; echo done')
        while (word := self._shell.stdout.readline().strip()) in ("together", "apart"):
            self._type(self._serve(word == "together"))
        return word == "done", (self._desk / "screen").read_text(encoding="utf-8")

    def write(self, name, text):
        (self._desk / "file").write_text(text, encoding="utf-8")
        folder, name = shlex.quote(str(Path(name).parent)), shlex.quote(name)
        succeeded, printed = self.run(f'mkdir -p {folder}; cp "$DESK/file" {name}')
        assert succeeded, printed

    def _serve(self, together):
        folder, program, *words = (self._desk / "command").read_text("utf-8").split("\0")[:-1]
        arguments = [PORT.sub(lambda port: self._boards.real_port(port[0]), w) for w in words]
        with (
            (self._desk / "output").open("w", encoding="utf-8") as output,
            (self._desk / "errors").open("w", encoding="utf-8") as errors,
            redirect_stdout(output),
            redirect_stderr(output if together else errors),
            patch("sys.stdin", io.StringIO((self._desk / "typed").read_text("utf-8"))),
            patch("sys.argv", [program, *arguments]),
            chdir(folder),
        ):
            try:
                return getattr(self, f"_{program}")(arguments) or 0
            except SystemExit as stop:
                return stop.code if isinstance(stop.code, int) else int(bool(stop.code))

    def _stepcue(self, arguments):
        if arguments[:1] == ["virtual-board"] and "--help" not in arguments:
            return print(end=self._boards.start(arguments))
        assert arguments[:2] != ["data", "fetch"], "a download must be marked as not run"
        if arguments[:1] == ["pull"]:
            self._boards.wear()
        readings = monitor.readings
        with patch.object(monitor, "readings", lambda feed, s: readings(feed, s or _WATCH_S)):
            return main(arguments)

    def _python(self, arguments):
        first, *rest = arguments
        assert first != "-m", "`python -m` must be marked as not run"
        sys.argv = arguments
        if first in ("-", "-c"):
            exec(rest[0] if first == "-c" else sys.stdin.read(), {"__name__": "__main__"})
        else:
            runpy.run_path(first, run_name="__main__")

    def _mpremote(self, arguments):
        return mpremote.main.main()

    def close(self):
        self._shell.kill()
        self._shell.communicate()

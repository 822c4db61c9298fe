"""`checklist`: taking a tester through a node's first run, and writing what happened."""

import json
import platform
import re
from collections.abc import Callable, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

from stepcue.board.live.checks import STEPS, Bench, Step
from stepcue.board.live.status import status
from stepcue.core.errors import InputError
from stepcue.core.files import check_outputs, write_text
from stepcue_node import __version__
from stepcue_node.board.profiles import PROFILES

FORMAT, VERSION = "stepcue-checklist", 1
# Of `status`. The node's name is left out, since it may be a wearer's.
_NODE_FACTS = (
    "machine", "micropython", "version", "board", "chip", "model", "radio", "raw", "load_percent",
    "heap_free_bytes", "battery", "faults",
)  # fmt: skip


class _Tester:
    """The person at the bench. `prompt` shows a text, and returns the line that they type."""

    def __init__(self, prompt: Callable[[str], str]) -> None:
        self._prompt = prompt
        self.answers: list[str] = []

    def choose(self, text: str, choices: Sequence[str]) -> str:
        while (answer := self._prompt(text).strip().lower()[:1]) not in choices:
            pass
        return answer

    def wait(self, text: str) -> None:
        self._prompt(f"{text} Then press Enter.")

    def confirm(self, question: str) -> bool:
        yes = self.choose(f"{question} [y/n]", ("y", "n")) == "y"
        self.answers.append(f"{question} {'Yes' if yes else 'No'}.")
        return yes


def run_checklist(
    port: str | None,
    path: Path | None,
    only: Sequence[int],
    prompt: Callable[[str], str],
    tell: Callable[[str], None],
) -> dict[str, Any]:
    """The report is written after each step, so that stopping early loses nothing."""
    if wrong := [number for number in only if not 1 <= number <= len(STEPS)]:
        raise InputError(f"there is no step {wrong[0]}. Choose from 1 to {len(STEPS)}.")
    now = datetime.now().astimezone()
    path = path or Path(f"checklist-{now:%Y%m%d-%H%M%S}.md")
    check_outputs([path])
    found = status(port)
    rows = [_row(number, step, found) for number, step in enumerate(STEPS, 1)]
    result: dict[str, Any] = {
        "format": FORMAT,
        "version": VERSION,
        "date": f"{now:%Y-%m-%d}",
        "pc": f"stepcue {__version__}, Python {platform.python_version()}, {platform.system()}",
        "node": {key: found.get(key) for key in _NODE_FACTS},
        "steps": rows,
    }
    try:
        for row, step in zip(rows, STEPS, strict=True):
            if row["result"] == "not done" and (not only or row["number"] in only):
                tell(f"\nStep {row['number']} of {len(STEPS)}: {step.title}")
                _do(step, row, port, prompt, tell)
                _save(result, path)
    except (EOFError, KeyboardInterrupt):
        tell("\nStopped. The remaining steps were not done.")
    return _save(result, path)


def _row(number: int, step: Step, found: dict[str, Any]) -> dict[str, Any]:
    has = {"", "sensor"} if found.get("model") else {""}
    if found.get("model") and PROFILES[found["board"]].get("breakout"):
        has.add("breakout")
    beatless = (found.get("cue") or {}).get("timing") == "swing"
    result = "not done" if step.needs in has and not (step.beats and beatless) else "does not apply"
    return {"number": number, "title": step.title, "result": result, "seen": "", "tester": []}


def _do(
    step: Step,
    row: dict[str, Any],
    port: str | None,
    prompt: Callable[[str], str],
    tell: Callable[[str], None],
) -> None:
    tester = _Tester(prompt)
    if tester.choose(f"{step.prepare} Press Enter to start, or s to skip:", ("", "s")):
        return
    try:
        passed, seen = step.run(Bench(port, tell, tester.wait, tester.confirm))
    except InputError as error:
        passed, seen = False, str(error)
    row |= {"result": "passed" if passed else "FAILED", "seen": seen, "tester": tester.answers}
    tell(f"{row['result']}: {seen}")
    if not passed and (note := prompt("What did you notice? Press Enter for nothing:").strip()):
        tester.answers.append(note)


def _save(result: dict[str, Any], path: Path) -> dict[str, Any]:
    results = [row["result"] for row in result["steps"]]
    passed, failed, left = (results.count(word) for word in ("passed", "FAILED", "not done"))
    verdict = f"Steps passed: {passed}. Failed: {failed}. Not done: {left}."
    write_text(path, _markdown(result, verdict))
    return result | {"ok": not failed, "verdict": verdict, "report": path}


def _markdown(result: dict[str, Any], verdict: str) -> str:
    node = result["node"]
    lines = [f"# First run of a stepcue node, {result['date']}", ""]
    if "(virtual)" in node["machine"]:
        lines += ["**This was a virtual board, not hardware.**", ""]
    lines += [verdict, "", "| Step | Result | What the PC saw | What the tester said |"]
    lines.append("| --- | --- | --- | --- |")
    for row in result["steps"]:
        cells = (row["result"], row["seen"], " ".join(row["tester"]))
        lines.append(f"| {row['number']}. {row['title']} | {' | '.join(map(_plain, cells))} |")
    facts = json.dumps({key: result[key] for key in ("format", "version", "pc", "node")}, indent=1)
    return "\n".join([*lines, "", "```json", facts, "```", ""])


def _plain(text: str) -> str:
    """Keep text from being taken for Markdown or HTML."""
    text = " ".join(text.split())
    return re.sub(r"([\\`*_\[\]<>|&~])", r"\\\1", text)

"""Running a paused node for a moment, and asking it how it is. Any release's node answers.

The code is sent in small pieces: see `stepcue.board.disk`.
"""

from typing import Any

from stepcue.board.clock import TICKS_PERIOD
from stepcue.board.usb import Board

_MOST_FRAMES = 16

# A tap that prints the newest sample, and after 2.5 s stops the node where that loses nothing.
_TAP = """
import time
class tap:
 t = None
 def event(s, *a): pass
 def wake(s, n):
  if s.t is None:
   s.t = n
   weakest = int(min(map(node.cue.get, {percents})))
   if {pulse} and node.cue["timing"] == "swing":
    node.pulser.triggers = 0
    node.pulser.pulse(weakest)
   elif {pulse}: node.pulse(node.log.sample, weakest)
  if node.log.live and {sampler}.read_ms == n: print("#", n, node.log.sample, *node.imu.block[:6])
  if time.ticks_diff(n, s.t) > 2500: raise KeyboardInterrupt
"""
_RUN = """
node.taps.append(tap())
try: node.run()
except KeyboardInterrupt: node.torn = False
finally:
 node.taps.pop()
 node.pulser.triggers = 1
del tap
"""
_STATE = {
    "slot": "node.slot",
    "fallback": "getattr(node, 'fallback', '')",
    "problem": "{sampler}.problem",
    "sample": "node.log.sample",
    "rate_hz": "node.rate_hz",
    "load_permille": "node.load_permille",
    "pressed": "{button}.pressed",
    "raw": "node.raw",
    "written": "node.log.written",
}
_MORE = {
    "cue": "node.cue",
    "counts": "list(node.log.counts)",
    "radio": "[(a.problem, a.linked) for a in node.taps if hasattr(a, 'linked')]",
}
_BATTERY = """
answer = getattr(node, "battery", 0) or getattr(getattr(node, "health", 0), "battery", 0)
answer = answer and (answer.mv, answer.state)
"""


def watch_node(board: Board, pulse: bool) -> dict[str, Any]:
    """With `pulse`, the node also gives the weakest pulse that a cue would.

    With the timing `swing`, that pulse reaches neither the trigger line nor a cue device.
    """
    split = board.ask("answer = hasattr(node, 'sampler')")
    parts = {name: f"node.{name}" if split else "node" for name in ("sampler", "button")}
    board.run(_TAP.format(pulse=pulse, percents=("start_percent", "max_percent"), **parts))
    lines = board.run(_RUN).splitlines()
    rows = [list(map(int, line.split()[1:])) for line in lines if line.startswith("# ")]
    seen: dict[str, Any] = {
        "frames": [row[2:] for row in rows[:_MOST_FRAMES]],
        "ms": (rows[-1][0] - rows[0][0]) % TICKS_PERIOD if rows else 0,
        "samples": rows[-1][1] - rows[0][1] if rows else 0,
        "battery": board.ask(_BATTERY),
        "heap_free": board.ask("import gc\ngc.collect()\nanswer = gc.mem_free()"),
        "scan": None,
    }
    for questions in (_STATE, _MORE):
        answers = board.ask("answer = " + ", ".join(questions.values()).format(**parts))
        seen |= zip(questions, answers, strict=True)
    problem = seen["problem"]
    if " at 0x" in problem and "held low" not in problem and "scan" not in problem:
        seen["scan"] = board.ask("answer = node.imu._bus.scan()")
    return seen

"""The ring, in MicroPython, against a list of what was written."""

import json
import random

from stepcue_sim.interpreter import run_micropython

PLAY = """
import json, sys
from stepcue_node.log.ring import Ring
path = sys.argv[1]
ring = Ring(path, 256)
script = json.load(open(sys.argv[2]))
for number, (action, size) in enumerate(script):
    if action == "write":
        ring.write(bytearray((b"%04d," % number) * size), 5 * size)
    elif action == "clear":
        ring.clear()
    else:
        ring = Ring(path, 256)
    found = []
    for page in Ring(path, 0).pages():
        at = 0
        while at < len(page):
            found.append(int(bytes(page[at : at + 4])))
            whole = (b"%04d," % found[-1]) * script[found[-1]][1]
            assert page[at : at + len(whole)] == whole
            at += len(whole)
    print(found)
"""


def test_through_restarts_and_laps_it_holds_the_newest_blocks_whole(micropython, tmp_path):
    path = tmp_path / "ring"
    path.write_bytes(bytes(64 * 4096))
    rng = random.Random(0)
    actions = rng.choices(["write", "restart"], [9, 1], k=400)
    actions[40] = "clear"
    script = [(action, rng.choice([3, 100, 500, 815])) for action in actions]
    (tmp_path / "script").write_text(json.dumps(script))
    printed = run_micropython(["-c", PLAY, path, tmp_path / "script"])
    written = []
    for number, line in enumerate(printed.splitlines()):
        written = [] if number == 40 else written + [number] * (actions[number] == "write")
        kept = json.loads(line)
        assert kept == written[len(written) - len(kept) :]
        assert len(kept) >= min(len(written), 40)
    assert number == 399 and len(kept) < len(written) / 2

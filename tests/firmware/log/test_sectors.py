"""An nRF's bare sectors, in MicroPython, against a list of what was written."""

import json
import random
from collections import Counter

from stepcue.board.log.sectors import frames
from stepcue_sim.interpreter import run_micropython

SECTORS = 32
PLAY = """
import json, sys
from stepcue_node.log.sectors import Pool, Sectors
class Flash:
    data = bytearray(32 * 4096)
    left = 1 << 30  # writes and erases before the power fails, half way through one
    def put(self, at, data):
        self.left -= 1
        data = data if self.left else data[: len(data) // 2]
        self.data[at : at + len(data)] = data
        if not self.left:
            raise EOFError
    def readblocks(self, n, data, at):
        data[:] = self.data[n * 4096 + at : n * 4096 + at + len(data)]
    def writeblocks(self, n, data, at):
        start = n * 4096 + at
        assert at + len(data) <= 4096 and min(self.data[start : start + len(data)]) == 255
        self.put(start, data)
    def ioctl(self, request, n):
        if request == 6:
            print("erase", n)
            self.put(n * 4096, b"\\xff" * 4096)
        return 32
flash, stores = Flash(), None
for number, (store, size, left) in enumerate(json.load(open(sys.argv[1]))):
    if not stores:
        pool = Pool(flash)
        stores = [Sectors(pool, 0), Sectors(pool, 1)]
        print("tails", *(each.tail(5).decode() or "none" for each in stores))
    flash.left = left
    try:
        stores[store].write(bytearray((b"%04d," % number) * size), 5 * size)
        while stores[store].behind:
            stores[store].step(number % 30 + 87)
        print("written", number)
    except EOFError:
        stores = None
print("flash", flash.data.hex())
"""


def test_through_cuts_and_laps_each_store_holds_its_newest_blocks_whole(micropython, tmp_path):
    rng = random.Random(0)
    script = [
        (store := int(rng.random() < 0.3), rng.choice([3, 60, 400 if store else 814]), left)
        for left in rng.choices([1, 2, 3, 9, 10**6], [1, 1, 1, 1, 40], k=1500)
    ]
    (tmp_path / "script").write_text(json.dumps(script))
    written, erases = ([], []), Counter()
    for line in run_micropython(["-c", PLAY, tmp_path / "script"]).splitlines():
        word, *rest = line.split()
        if word == "written":
            written[script[int(rest[0])][0]].append(int(rest[0]))
        elif word == "tails":
            assert rest == [f"{own[-1]:04d}," if own else "none" for own in written]
        erases.update(rest * (word == "erase"))
    flash = bytes.fromhex(rest[0])
    sectors = sorted(
        (int.from_bytes(flash[at + 4 : at + 8], "little"), flash[at : at + 4096])
        for at in range(0, len(flash), 4096)
    )
    for store, own in enumerate(written):
        found = [frame for label, data in sectors if label % 2 == store for frame in frames(data)]
        assert found == [b"%04d," % n * script[n][1] for n in own[-len(found) :]]
    assert sum(label % 2 for label, _ in sectors) - SECTORS * 7 // 8 in (0, 1)
    assert len(erases) == SECTORS and max(erases.values()) < 3 * erases.total() / SECTORS

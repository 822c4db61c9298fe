"""Feeds a file of frames to the firmware and writes down what it reports.

The same code runs on MicroPython and CPython. `stepcue_sim.replay` writes the job, and reads
the three files that come out: events (int32 rows of kind, sample and value), features and steps.
"""

import json
import sys

from stepcue_node.compat import Ints, Numbers, Options, Scorer, filled
from stepcue_node.cueing.pair import Pair
from stepcue_node.extractor import DECISION, SHARE
from stepcue_node.pipeline import ON_DECISION, ON_PULSE, ON_STEP, Pipeline, load_extractor
from stepcue_sim.upy.shaker import Shaker

ON_START = 0  # a fresh node starts
ON_ARMED = 100  # the node has become armed, or has ceased to be; it starts unarmed
ON_END = 101  # the sample is the number of frames played
ON_ALONE = 102  # `Pair.alone` has changed; it counts as False at the start

_BUFFERED_EVENTS = 128
_SHAKEN_BLOCK = 4  # frames from a pulse's sample to its motor: a board's latest


def _no_model(features: Numbers) -> int:
    return 0


class Player:
    def __init__(self, folder: str, job: Options, score: Scorer) -> None:
        self._job = job
        self._score = score
        self._frames = open(folder + "/frames", "rb")
        self._peer_frames = open(folder + "/peer", "rb") if job["peer"] else None
        self._events = open(folder + "/events", "wb")
        self._features = open(folder + "/features", "wb")
        self._steps = open(folder + "/steps", "wb")
        self._shaking = open(folder + "/shaking", "rb") if job["shaking"] else None
        self._shaker: Shaker | None = None
        self._draw = job["assignments"][::-1].pop
        self._keep_features = job["features"]
        self._rows: Ints = filled(3 * _BUFFERED_EVENTS)
        self._used = 0
        self._armed = self._alone = False

    def play(self, count: int, presses: "list[list[int]] | None" = None) -> None:
        """Run the next `count` frames through a fresh node.

        A press is a frame, and the states of `manual` and `snooze` from that frame on.
        """
        job = self._job
        self._armed = self._alone = False
        self._pipeline = Pipeline(
            job["node"], self._score, job["rate_hz"], job["settings"], self._listen, self._draw
        )
        self._record(ON_START, 0, 0)
        if self._peer_frames:
            self._peer = load_extractor(job["node"], job["rate_hz"])
            self._peer_pair = Pair(job["rate_hz"])
        if self._shaking:
            self._shaker = Shaker(self._shaking)
        for frame, manual, snooze in presses or ():
            self._play_frames(frame - self._pipeline.now - 1)
            if bool(manual) != self._pipeline.cue.manual:
                self._pipeline.set_manual(bool(manual))
            self._pipeline.snooze(bool(snooze))
        self._play_frames(count - self._pipeline.now - 1)
        self._record(ON_END, count, 0)

    def _play_frames(self, count: int) -> None:
        # A pulse shakes the frames after it, so they must not be on their way yet.
        size = min(self._job["block"], _SHAKEN_BLOCK) if self._shaker else self._job["block"]
        self._play_blocks(count // size, size)
        if count % size:
            self._play_blocks(1, count % size)

    def _play_blocks(self, blocks: int, size: int) -> None:
        block: Ints = filled(size * self._pipeline.extractor.width, 0, "h")
        if self._peer_frames is None:
            for _ in range(blocks):
                self._read(block, size)
                self._pipeline.process(block, size)
            return
        peer_block: Ints = filled(len(block), 0, "h")
        for _ in range(blocks):
            self._read(block, size)
            self._peer_frames.readinto(peer_block)
            self._process_pair(block, peer_block, size)

    def _read(self, block: Ints, size: int) -> None:
        self._frames.readinto(block)
        if self._shaker:
            self._shaker.shake(block, self._pipeline.now + 1, size)

    def _process_pair(self, block: Ints, peer_block: Ints, size: int) -> None:
        """Run both legs in step, over a perfect link: a message arrives before the next frame."""
        peer = self._peer
        width = peer.width
        start = 0
        while start < size:
            stop = peer.feed(peer_block, start, size)
            self._pipeline.process(block[start * width : stop * width], stop - start)
            if peer.events & SHARE:
                self._pipeline.receive(peer.outbox, 0)
            elif peer.events & DECISION and self._pipeline.pair:
                self._peer_pair.merge(0, self._score(peer.features), peer.armed)
                self._pipeline.receive(self._peer_pair.outbox, 0)
            start = stop

    def _listen(self, kind: int, now: int, value: int) -> None:
        if kind == ON_DECISION:
            extractor = self._pipeline.extractor
            pair = self._pipeline.pair
            if pair and self._alone != pair.alone:
                self._alone = pair.alone
                self._record(ON_ALONE, now, int(self._alone))
            if self._armed != bool((pair or extractor).armed):
                self._armed = not self._armed
                self._record(ON_ARMED, now, int(self._armed))
            if self._keep_features:
                self._features.write(extractor.features)
        elif kind == ON_STEP:
            self._steps.write(self._pipeline.extractor.step)
        elif kind == ON_PULSE and self._shaker:
            self._shaker.pulse(now + _SHAKEN_BLOCK, value)
        self._record(kind, now, value)

    def _record(self, kind: int, now: int, value: int) -> None:
        rows = self._rows
        used = self._used
        rows[used] = kind
        rows[used + 1] = now
        rows[used + 2] = value
        self._used = used + 3
        if self._used == len(rows):
            self._events.write(rows)
            self._used = 0

    def close(self) -> None:
        self._events.write(self._rows[: self._used])
        read = (self._frames, self._peer_frames, self._shaking)
        for file in read + (self._events, self._features, self._steps):
            if file:
                file.close()


def run(folder: str, score: Scorer = _no_model) -> None:
    with open(folder + "/job.json") as file:
        job = json.load(file)
    player = Player(folder, job, score)
    try:
        for count, presses in zip(job["counts"], job["presses"]):
            player.play(count, presses)
    finally:
        player.close()


def main() -> None:
    """Run the job in the folder named on the command line, with its `model` if it has one."""
    folder = sys.argv[1]
    if len(sys.argv) > 2:
        sys.path.insert(0, folder)
        run(folder, __import__("model").score)
    else:
        run(folder)

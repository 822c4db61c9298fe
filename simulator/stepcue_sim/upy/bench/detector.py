"""A model's signal path, from frames to cue pulses, without the driver or the log."""

from array import array

from stepcue_node.compat import TYPE_CHECKING, Ints, Options
from stepcue_node.extractor import MESSAGE_WORDS
from stepcue_node.pipeline import ON_DECISION, Pipeline

from .counting import uncounted
from .meters import Meter

if TYPE_CHECKING:
    from collections.abc import Iterator


class Subject:
    """The file `messages` holds what the other leg sends: block, age in samples, then words."""

    def __init__(self, job: Options) -> None:
        score = __import__("model").score
        listen = uncounted(self._listen)
        self._pipeline = Pipeline(job["node"], score, job["rate_hz"], {}, listen)
        self._job = job
        self.counts = {"decisions": 0}

    def play(self, blocks: "Iterator[Ints]", meter: Meter) -> None:
        pipeline = self._pipeline
        count = self._job["block"]
        record = array("h", bytes(4 + 2 * MESSAGE_WORDS))
        start, stop, take = uncounted(meter.start), uncounted(meter.stop), uncounted(next)
        with open(self._job["folder"] + "/messages", "rb") as messages:
            waiting = messages.readinto(record)
            for index in range(self._job["blocks"]):
                block = take(blocks)
                start()
                pipeline.process(block, count)
                stop()
                while waiting and record[0] == index:
                    message = record[2:]
                    start()
                    pipeline.receive(message, record[1])
                    stop()
                    waiting = messages.readinto(record)
        for _ in blocks:  # the runner reads the meter when it is asked for the next block
            pass

    def _listen(self, kind: int, now: int, value: int) -> None:
        if kind == ON_DECISION:
            self.counts["decisions"] += 1

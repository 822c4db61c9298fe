"""Full days of records, handed straight to a virtual board's log. No sensor is read.

A day starts the node once, and has 100 outings, each of three walks and a freeze, and 20 presses.
"""

from scripts.rigs import board as rig
from stepcue_sim.board import VirtualBoard

FREEZES = 100

_DAY = """
import main, random
node = main.load()
log, step, rate = node.log, node.pipeline.extractor.step, node.rate_hz
random.seed(SEED)
size = len(bytes(step))
for i in range(len(step)):
    step[i] = 1200
def pass_time(samples, moment=1):
    log.sample += samples
    for _ in range(4):
        log.tend(moment, 145)
def walk(strides):
    for _ in range(strides):
        step[0], step[1], step[5] = 50, 10, random.randrange(7000, 8000)
        log.add(2, log.sample, 0, step, size)
        pass_time(rate)
    pass_time(10 * rate)
def switch(on, *kinds):
    for kind in kinds:
        log.add(kind, log.sample, on)
def beat(pulses):
    for _ in range(pulses):
        log.add(6, log.sample, 50)
        pass_time(rate * 3 // 5, 2)
log.live = 1
switch(1, 8)
for outing in range(OUTINGS):
    walk(16)
    switch(1, 4, 5)
    if node.cue["trial"]:
        log.add(45, log.sample, 8 * outing)
    beat(10)
    switch(0, 4, 5)
    walk(40)
    walk(16)
    if outing % 5 == 0:
        switch(1, 12, 5, 40)
        beat(50)
        switch(0, 12, 5)
    for _ in range(16):
        pass_time(30 * rate)
for ten_minutes in range(1, OUTINGS // 2):
    log.add(46, log.sample, 600 * rate * ten_minutes)
    pass_time(300 * rate)
    pass_time(300 * rate)
log.commit()
"""


def wear(board: VirtualBoard, days: int, outings: int = FREEZES) -> None:
    for day in range(days):
        printed = board.run(script=f"SEED, OUTINGS = {day}, {outings}{_DAY}")
        assert not printed and not rig.noted(board, "corrupted"), printed

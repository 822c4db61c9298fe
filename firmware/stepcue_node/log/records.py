"""The kinds of record in the log. docs/reference/node-log.md gives the format.

Kinds 1 to 7 are the pipeline's events, with its values.
"""

from stepcue_node.compat import const

SPAN = const(8)  # 1: a fresh pipeline starts at this sample; 0: it has ended
RAW = const(9)  # the value is the number of frames that follow
ABOUT = const(10)  # JSON that describes the node; it opens every file
TOTALS = const(11)  # every fault's count so far
MANUAL = const(12)  # 1: the beat that was asked for starts; 0: it ends
CLOCK = const(13)  # written by the host: Unix time, then its zone in minutes
NOTE = const(14)  # text
PEER = const(15)  # the value is the linked node's sample at this moment

# Faults. The value is the count since the node started.
BUS = const(16)
OVERRUN = const(17)
SILENT = const(18)
STUCK = const(19)
LOST = const(20)  # samples
STALL = const(21)
DROPPED = const(22)  # records
ROTATED = const(23)  # files
CONFIG = const(24)
SLOT = const(25)
RESET = const(26)
CRASH = const(27)
DUTY = const(28)
# 29 to 31 are the radio's.
OVERDUE = const(32)
JAMMED = const(33)
OVERWRITTEN = const(34)  # parts of the digest's archive
FAULT_KINDS = const(24)  # from BUS on; those up to 39 are spare

BUTTON = const(40)  # a press, at the sample at which it began; the value is one of the next four
SNOOZE = const(41)  # 1: automatic cues are withheld from here on; 0: no longer
SIGNAL = const(42)  # the wearer was told: 0 for ready, or `board.health`'s bits of trouble
BATTERY = const(43)  # millivolts
DOZE = const(44)  # 1: the leg rests, and the pipeline with it; 0: no longer
ARM = const(45)  # an episode's assignment in a trial; `cueing.trial` gives the value
STILL = const(46)  # the leg has not moved for this many samples
CHIP = const(47)  # the clock chip's registers follow
# Only in the digest; `walks` makes them.
WALK = const(48)
STRIDES = const(49)
SWING = const(50)
USUAL = const(51)
RESUMED = const(52)

STARTED = const(1)  # a short press started the beat
STOPPED = const(2)  # or stopped it
DISMISSED = const(3)  # the snooze gesture, begun in or just after an automatic cue
SNOOZED = const(4)  # that gesture at any other time

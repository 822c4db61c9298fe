"""The kinds of record in the log. docs/reference/node-log.md gives the format.

Kinds 1 to 7 are the pipeline's events, with its values.
"""

from stepcue_node.compat import const

SPAN = const(8)  # 1: a fresh pipeline starts at this sample; 0: it has ended
RAW = const(9)  # the value is the number of frames that follow
ABOUT = const(10)  # JSON that describes the node; it opens every file
TOTALS = const(11)  # every fault's count so far
MANUAL = const(12)  # the button's state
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

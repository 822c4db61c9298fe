"""The time as a node gets it: a record in its log, and the registers of its optional clock chip.

The chip keeps the PC's local time, which is the time that a report shows.
"""

import struct
from datetime import datetime

from stepcue_node.log import records

TICKS_PERIOD = 1 << 30  # of a board's `ticks_ms`

_VOLTAGE_LOW = 0x80  # in the seconds: the chip has lost its time
_MASKS = (0x7F, 0x7F, 0x3F, 0x3F, 0x07, 0x1F, 0xFF)
_SET = """
node.log.add({kind}, node.log.sample, {seconds}, {extra!r}, 4)
node.log.commit()
try: node.clock.set({registers!r})
except (AttributeError, OSError): pass
"""


def now() -> datetime:
    return datetime.now().astimezone()


def zone_minutes(moment: datetime) -> int:
    zone = moment.utcoffset()
    return round(zone.total_seconds() / 60) if zone else 0


def setting_code() -> str:
    """Return code that gives a paused node of any release the PC's time."""
    moment = now()
    fields = (moment.second, moment.minute, moment.hour, moment.day, moment.isoweekday() % 7)
    return _SET.format(
        kind=records.CLOCK,
        seconds=(int(moment.timestamp()) ^ 1 << 31) - (1 << 31),  # unsigned, in a signed field
        extra=struct.pack("<hH", zone_minutes(moment), moment.microsecond // 1000),
        registers=bytes(n // 10 << 4 | n % 10 for n in (*fields, moment.month, moment.year % 100)),
    )


def chip_time(registers: bytes) -> datetime | None:
    """Return the local time in the chip's registers; None if it has lost it."""
    try:
        digits = bytes(byte & mask for byte, mask in zip(registers, _MASKS, strict=True)).hex(" ")
        second, minute, hour, day, _, month, year = map(int, digits.split())
        moment = datetime(2000 + year, month, day, hour, minute, second)
    except ValueError:
        return None
    return None if registers[0] & _VOLTAGE_LOW else moment

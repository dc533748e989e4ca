"""The frames that pass between host and board, the same in both directions.

A frame is a command byte, a number in groups of seven bits (highest first), two groups of CRC, and END.
Only commands and END have their top bit set, so a receiver finds its place again at the next frame.
"""

from typing import Any

from amaranth.lib import data
from amaranth.lib.crc.catalog import CRC14_GSM

IDENTIFY, DECODE, ENCODE = 0x81, 0x82, 0x83
END = 0xFF
GROUP = 7
CRC = CRC14_GSM(data_width=GROUP)
IDENTITY: Any = data.StructLayout({"width": 11, "is_log": 1, "passed": 1, "failed": 1})


def group_count(bits: int) -> int:
    return -(-bits // GROUP)


def frame(command: int, number: int, groups: int) -> bytes:
    body = [number >> GROUP * place & 0x7F for place in reversed(range(groups))]
    check = CRC.compute([command & 0x7F, *body])
    return bytes([command, *body, *divmod(check, 1 << GROUP), END])


def unframe(command: int, received: bytes) -> int | None:
    """The number in the last frame of these bytes, if that is a whole reply to the command."""
    start = received.rfind(command)
    body = received[start + 1 : -3]
    number = 0
    for group in body:
        number = number << GROUP | group
    return number if start >= 0 and frame(command, number, len(body)) == received[start:] else None

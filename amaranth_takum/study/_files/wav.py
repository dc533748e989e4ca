"""WAV. Python's own `wave` reads neither floats nor, before 3.12, the header of most 24-bit files."""

import os
import struct
from collections.abc import Sequence
from typing import IO

import numpy as np
from numpy.typing import NDArray

from .columns import check_items

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_UNKNOWN_SIZE = 0xFFFF_FFFF  # from a program that wrote to a pipe


def read_wav(file: IO[bytes], names: Sequence[str], needs_all: bool) -> NDArray[np.float64]:
    """A column for each channel. Integers are scaled to lie from -1 to just under 1."""
    end, header = file.seek(0, os.SEEK_END), b""
    file.seek(8)
    if file.read(4) != b"WAVE":
        raise ValueError("it is a RIFF file, but no WAV")
    while len(head := file.read(8)) == 8:
        kind, size = struct.unpack("<4sI", head)
        if kind == b"data" and len(header) >= 16:
            left = end - file.tell()
            if left < size != _UNKNOWN_SIZE:
                raise ValueError(f"it is cut short: {left:,} of {size:,} bytes of samples are there")
            return _samples(file, header, min(size, left))
        following = file.tell() + size + size % 2
        header = file.read(min(size, 40)) if kind == b"fmt " else header
        file.seek(following)
    raise ValueError("it has no format, or no samples after it")


def _samples(file: IO[bytes], header: bytes, size: int) -> NDArray[np.float64]:
    coding, channels, _, _, frame = struct.unpack("<HHIIH", header[:14])
    if coding == _EXTENSIBLE:
        coding = int.from_bytes(header[24:26], "little")
    width = frame // channels if channels and not frame % channels else 0
    if width not in {_PCM: (1, 2, 3, 4), _FLOAT: (4, 8)}.get(coding, ()):
        raise ValueError(
            f"its samples have the coding {coding} and {8 * width} bits; save them as PCM or floats"
        )
    check_items(size // frame)
    raw = np.frombuffer(file.read(size - size % frame), np.uint8).reshape(-1, channels, width)
    if coding == _FLOAT:
        return raw.view(f"<f{width}")[..., 0].astype(np.float64)
    padded = np.zeros((len(raw), channels, 4), np.uint8)
    padded[..., 4 - width :] = raw ^ 0x80 if width == 1 else raw  # Single bytes have no sign.
    return padded.view("<i4")[..., 0] / 2.0**31

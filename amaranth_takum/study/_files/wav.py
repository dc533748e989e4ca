"""WAV. Python's own `wave` reads no floats."""

import os
import struct
from typing import IO

import numpy as np
from numpy.typing import NDArray

from .columns import Columns, Request, check_items, in_order

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
# A program that writes to a pipe cannot go back to fill in the size. It leaves zero, or about the most
# that fits in 31 or 32 bits, which some round to whole frames.
_PLACEHOLDERS = range(1), range(0x7FFF_0000, 0x8001_0000), range(0xFFFF_0000, 1 << 32)
_SOX_PLACEHOLDER = 0x7FFF_F000


def read_wav(file: IO[bytes], request: Request) -> Columns:
    """A column for each channel. Integers are scaled to lie from -1 to just under 1."""
    end, header = file.seek(0, os.SEEK_END), b""
    file.seek(4)
    is_finished = int.from_bytes(file.read(4), "little") + 8 == end
    if file.read(4) != b"WAVE":
        raise ValueError("it is a RIFF file, but no WAV")
    while len(head := file.read(8)) == 8:
        kind, size = struct.unpack("<4sI", head)
        if kind == b"data" and len(header) >= 16:
            left = end - file.tell()
            is_open = any(size in sizes for sizes in _PLACEHOLDERS) and (left < size or not is_finished)
            if left < size and not is_open:
                raise ValueError(f"it is cut short: {left:,} of {size:,} bytes of samples are there")
            samples = _samples(file, header, left if is_open else size)
            # SoX pads an odd count of bytes with a zero, which would be one more sample of -1.
            if size == _SOX_PLACEHOLDER and samples.shape == (left, 1) and not left % 2 and samples[-1] == -1:
                samples = samples[:-1]
            return in_order(samples, request, "channel")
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

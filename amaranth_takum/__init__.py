"""Takum arithmetic for Amaranth HDL."""

from typing import TYPE_CHECKING as _TYPE_CHECKING

from ._formats import (
    LinearTakum,
    LogTakum,
    TakumConst,
    TakumFormat,
    TakumView,
    cospi,
    fma,
    maximum,
    minimum,
    sinpi,
    tabulate,
    where,
)
from ._formats import load_arrays as _load_arrays
from .codec import Decoder, Encoder

if _TYPE_CHECKING:
    from ._numpy import TakumArray as TakumArray
else:

    def __getattr__(name: str) -> type:
        """`TakumArray` is not in `__all__`, since it imports NumPy."""
        if name != "TakumArray":
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return _load_arrays().TakumArray


__all__ = [
    "Decoder",
    "Encoder",
    "LinearTakum",
    "LogTakum",
    "TakumConst",
    "TakumFormat",
    "TakumView",
    "cospi",
    "fma",
    "maximum",
    "minimum",
    "sinpi",
    "tabulate",
    "where",
]

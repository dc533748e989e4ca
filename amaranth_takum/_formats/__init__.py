"""Takum formats as Amaranth shapes, with their constants and views."""

from . import payloads as payloads
from .array_loader import load_arrays
from .choice import maximum, minimum, where
from .const import TakumConst
from .guards import Chooser, TakumLike, check_condition
from .layouts import EXPONENT_WIDTH, StrictLayout, unpacked_layout, unpacked_widths
from .shapes import LinearTakum, LogTakum, TakumFormat, check_format
from .view import TakumView

__all__ = [
    "EXPONENT_WIDTH",
    "Chooser",
    "LinearTakum",
    "LogTakum",
    "StrictLayout",
    "TakumConst",
    "TakumFormat",
    "TakumLike",
    "TakumView",
    "check_condition",
    "check_format",
    "load_arrays",
    "maximum",
    "minimum",
    "unpacked_layout",
    "unpacked_widths",
    "where",
]

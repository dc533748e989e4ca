"""Takum formats as Amaranth shapes, with their constants and views."""

from . import composites as composites
from . import payloads as payloads
from .array_loader import is_array, is_numpy_array, load_arrays
from .choice import fma, maximum, minimum, sign, where
from .complexes import Complex, is_complex
from .const import TakumConst
from .elements import Element
from .functions import TabulatedFunction, cospi, sinpi, tabulate
from .guards import Chooser, TakumLike, as_layout, check_condition
from .layouts import EXPONENT_WIDTH, Leaf, StrictLayout, leaves, unpacked_layout, unpacked_widths
from .numeric import Numeric, Scalar
from .shapes import LinearTakum, LogTakum, TakumFormat, check_format
from .view import TakumView

__all__ = [
    "EXPONENT_WIDTH",
    "Chooser",
    "Complex",
    "Element",
    "Leaf",
    "LinearTakum",
    "LogTakum",
    "Numeric",
    "Scalar",
    "StrictLayout",
    "TabulatedFunction",
    "TakumConst",
    "TakumFormat",
    "TakumLike",
    "TakumView",
    "as_layout",
    "check_condition",
    "check_format",
    "cospi",
    "fma",
    "is_array",
    "is_complex",
    "is_numpy_array",
    "leaves",
    "load_arrays",
    "maximum",
    "minimum",
    "sign",
    "sinpi",
    "tabulate",
    "unpacked_layout",
    "unpacked_widths",
    "where",
]

"""Arithmetic as functions on wires, with no register and no handshake. docs/derivations.md has the reasoning.

Most take unpacked numbers as the decoder gives them, and return one that is exact or ends in a sticky bit.
"""

from . import markers
from .change_of_base import change_base
from .conversions import from_foreign, to_foreign
from .converter import Format, check_conversion, convert, converts_correctly
from .exponents import narrowed
from .linear_sum import add_non_negative
from .lookup import position, read_table
from .operators import core_of, from_words, looked_up
from .products import shared_product
from .quire import Quire
from .quire_control import ROWS
from .shared_multiplier import REQUEST_WIDTH
from .site import DOT_PRODUCT_WIDTHS, Site, check_operator_format

__all__ = [
    "DOT_PRODUCT_WIDTHS",
    "REQUEST_WIDTH",
    "ROWS",
    "Format",
    "Quire",
    "Site",
    "add_non_negative",
    "change_base",
    "check_conversion",
    "check_operator_format",
    "convert",
    "converts_correctly",
    "core_of",
    "from_foreign",
    "from_words",
    "looked_up",
    "markers",
    "narrowed",
    "position",
    "read_table",
    "shared_product",
    "to_foreign",
]

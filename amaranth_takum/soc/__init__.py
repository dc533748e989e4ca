"""A takum unit on a Wishbone bus."""

from ._peripheral import Peripheral

__all__ = ["Peripheral"]

"""That a Verilog file is the same circuit as a component. Nothing here trusts the writer of the file."""

from .equivalence import file_argument

__all__ = ["file_argument"]

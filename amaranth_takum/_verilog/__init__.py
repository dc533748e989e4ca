"""Any component as one flat module of RTLIL or Verilog."""

from .convert import origins, to_rtlil, to_verilog
from .hierarchy import flatten
from .names import check_module_name, is_reserved
from .ports import Clocking, Port, clocking_of, ports

__all__ = [
    "Clocking",
    "Port",
    "check_module_name",
    "clocking_of",
    "flatten",
    "is_reserved",
    "origins",
    "ports",
    "to_rtlil",
    "to_verilog",
]

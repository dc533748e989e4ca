"""Units as Verilog or RTLIL files, for flows that have no Amaranth."""

# For the rest of this project; only `__all__` is public.
from .._verilog import check_module_name as check_module_name
from ._axi_stream import bare as bare
from ._axi_stream import on_axi_stream as on_axi_stream
from ._command import command_in as command_in
from ._files import check_names as check_names
from ._files import export as export
from ._files import testbench_for as testbench_for
from ._files import write
from ._units import UNITS as UNITS
from ._units import Design as Design
from ._units import flag as flag
from ._units import formula_from_text as formula_from_text
from ._units import parse_format as parse_format
from ._units import unit_name as unit_name

__all__ = ["write"]

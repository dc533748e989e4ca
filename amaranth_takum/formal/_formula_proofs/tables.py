"""The RAMs of tables of parameters, as the rest of a formula's proof sees them.

`parameters.py` shows that each holds its span of the committed parameters, and stays while an item may read
it. So to that item all the RAMs of one span have the same contents, which are unknown.
"""

import functools
from collections.abc import Iterator

from ..._compiler.parameters import ParameterRead, ram_name
from ..._compiler.program import Program
from ..._pipeline import Cell, Circuit
from .._symbolic import Netlist, Ram, Rows


@functools.cache
def committed_rows(span: range) -> Rows:
    """Row r stands for the parameter at the address `span[r]`."""
    return Rows()


def table_rams(program: Program, netlist: Netlist) -> Iterator[tuple[Ram, range]]:
    """Each with its span. A RAM that is missed has no known contents, so a wrong name only fails a proof."""
    spans = {ram_name(table): table.span for table in program.parameter_tables}
    return ((ram, spans[name]) for ram in netlist.rams if (name := ram.name.rpartition("_")[0]) in spans)


def contents_of_rams(program: Program, netlist: Netlist) -> dict[int, Rows]:
    """For `Netlist.settle`."""
    return {ram.cell: committed_rows(span) for ram, span in table_rams(program, netlist)}


def contents_of_cells(circuit: Circuit) -> dict[Cell, Rows]:
    """For a `Reader`."""
    reads = (marker for marker, _ in circuit.calls if isinstance(marker, ParameterRead))
    return {cell: committed_rows(x.table.span) for x in reads if (cell := x.result.stored.bits[0][0])}

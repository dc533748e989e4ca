"""Units as Verilog or RTLIL files, for flows that have no Amaranth."""

import re
from collections.abc import Callable, Mapping

from amaranth.lib import wiring

from .._support.progress import step
from .._verilog import check_module_name, clocking_of, ports, to_rtlil, to_verilog
from ._axi_stream import bare
from ._bench import write_testbench
from ._command import command_in
from ._header import header
from ._units import UNITS, Design, flag, formula_from_text, parse_format, unit_name
from ._vhdl import vhdl_obstacles

__all__ = [
    "UNITS",
    "Design",
    "bare",
    "check_module_name",
    "command_in",
    "export",
    "flag",
    "formula_from_text",
    "parse_format",
    "testbench",
    "unit_name",
]


def export(
    design: Design,
    name: str | None = None,
    *,
    rtlil: bool = False,
    component: wiring.Component | None = None,
    tied: Mapping[str, int] | None = None,
    warn: Callable[[str], None] = lambda message: None,
) -> str:
    """The text of a file, the same on every run. `warn` hears of each name that VHDL cannot use.

    `component` is that of the design, if it has been built already.
    """
    if name is not None:
        check_module_name(name)
    component = component or design.component()
    name = name or design.name
    text = (to_rtlil if rtlil else to_verilog)(component, name, tied)
    pins, clock_pins = [port.name for port in ports(component)], clocking_of(component)[:2]
    if name in (*pins, *clock_pins):
        raise ValueError(f"The module name {name!r} is also the name of a port; choose another")
    is_clocked = _is_clocked(component, text)
    for obstacle in vhdl_obstacles(name, [*pins, *clock_pins] if is_clocked else pins):
        warn(obstacle)
    marker, suffix = ("#", ".il") if rtlil else ("//", ".v")
    lines = header(design, component, name, suffix, is_clocked)
    comment = "".join(f"{marker} {line}".rstrip() + "\n" for line in lines)
    return comment + "\n" + text


@step("Writing the testbench")
def testbench(design: Design, component: wiring.Component, name: str | None, module: str) -> str:
    """A file of Verilog that tests `module`, which `export` has made of the same design and name."""
    return write_testbench(design, component, name or design.name, _is_clocked(component, module))


def _is_clocked(component: object, text: str) -> bool:
    return re.search(rf"\b{clocking_of(component).clock}\b", text) is not None

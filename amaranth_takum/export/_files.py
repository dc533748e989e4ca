"""The files for one unit: its module, and a testbench."""

import os
import re
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path

from amaranth.lib import wiring

from .._support.files import write_together
from .._support.progress import step
from .._verilog import check_module_name, clocking_of, ports, to_rtlil, to_verilog
from ._axi_stream import on_axi_stream
from ._bench import write_testbench
from ._header import header
from ._units import Design
from ._vhdl import vhdl_obstacles

File = str | os.PathLike[str]


def write(
    unit: wiring.Component,
    path: File,
    *,
    name: str | None = None,
    axi_stream: bool = False,
    testbench: File | None = None,
) -> None:
    """Write a unit as a Verilog or RTLIL module, as the command `amaranth-takum generate` does.

    If anything fails, no file is changed. A name that VHDL cannot use gives a warning.

    Parameters
    ----------
    unit
        A `Decoder`, an `Encoder`, or any unit of `amaranth_takum.arith` or `amaranth_takum.soc`.
    path : str or path
        The file, whose name ends in `.v` or `.sv` for Verilog, or in `.il` for RTLIL.
    name : str
        The name of the module. The default tells the kind of unit and its format.
    axi_stream : bool
        Whether to put a unit that has streams behind AXI4-Stream ports. Its tag becomes `tuser`.
    testbench : str or path
        A further file, for a Verilog testbench that checks the module against the software model.
    """
    design, is_rtlil = Design.of(unit), check_names(path, name, testbench)
    component = on_axi_stream(unit) if axi_stream else unit
    obstacles: list[str] = []
    texts = {path: export(design, name, rtlil=is_rtlil, component=component, warn=obstacles.append)}
    if testbench is not None:
        texts[testbench] = testbench_for(design, component, name, texts[path])
    for obstacle in obstacles:
        warnings.warn(obstacle, stacklevel=2)
    write_together({Path(file): text for file, text in texts.items()})


def check_names(path: File | None, name: str | None, testbench: File | None) -> bool:
    """Before the long work. Returns whether the file is RTLIL; with no `path`, Verilog is printed."""
    suffix = ".v" if path is None else Path(path).suffix.lower()
    if suffix not in (".v", ".sv", ".il"):
        raise ValueError(f"Cannot tell the language of {str(path)!r}; end it in .v, .sv or .il")
    if name is not None:
        check_module_name(name)
    if testbench is not None and Path(testbench).resolve() == Path(path or "-").resolve():
        raise ValueError(f"The module and the testbench cannot both go to {str(testbench)!r}")
    return suffix == ".il"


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
def testbench_for(design: Design, component: wiring.Component, name: str | None, module: str) -> str:
    """A file of Verilog that tests `module`, which `export` has made of the same design and name."""
    return write_testbench(design, component, name or design.name, _is_clocked(component, module))


def _is_clocked(component: object, text: str) -> bool:
    return re.search(rf"\b{clocking_of(component).clock}\b", text) is not None

"""What a component costs on an FPGA."""

import itertools
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from amaranth.lib import wiring

from .._pipeline import DEFAULT_DEVICE
from .._support.checks import check_choice, check_int
from .._verilog import to_verilog
from ._find import find_tool
from ._flow import DEVICES, Flow
from ._router import MAX_SEEDS
from ._tasks import show_progress

DEFAULT_SEEDS = 3


@dataclass(frozen=True)
class Cost:
    """The cells of a design by itself, and its clock with a register on every port bit."""

    luts: int
    ffs: int
    dsps: int
    brams: int
    mhz: float | None  # None with no seeds, and for AMD's chips, which nothing here places and routes


def measure(component: wiring.Component, device: str = DEFAULT_DEVICE, seeds: int = DEFAULT_SEEDS) -> Cost:
    """Synthesise, place and route a component, and return its area and its clock frequency.

    Progress is reported on standard error.

    Parameters
    ----------
    component : wiring.Component
        The component to measure. It must be combinational, or use only the clock domain `sync`.
    device : str
        The FPGA. `"ecp5-8"` and `"ecp5-6"` are an ECP5 45F of that speed grade, and `"ice40-hx"` is an HX8K.
        `"ice40-up"` and `"ice40-up-dsp"` are an UP5K without and with its DSP blocks, and `"gw1n"` is a
        GW1NR-9C. For the AMD devices `"xc7"` and `"xcup"`, the component is only synthesised.
    seeds : int
        The number of placements, up to 100. The clock frequency is their median. With 0 the component
        is only synthesised.

    Returns
    -------
    object
        Its attributes `luts`, `ffs`, `dsps` and `brams` count the component's cells. Its attribute `mhz` is
        the clock frequency with a register on every port, or `None` if nothing was placed.

    Raises
    ------
    ValueError
        If the component does not fit the device, or has another clock domain.
    RuntimeError
        If the router makes no progress with a seed, nor with the four that are tried in its place.
    ToolNotFound
        If Yosys or nextpnr is missing.
    """
    if not isinstance(getattr(component, "signature", None), wiring.Signature):
        raise TypeError(
            f"measure takes a wiring.Component, whose signature tells its ports, not {component!r}"
        )
    return measure_verilog(lambda: to_verilog(component, "unit"), "unit", device, seeds)


def measure_verilog(write: Callable[[], str], top: str, device: str, seeds: int) -> Cost:
    """Measure the module `top`. `write` gives its text, and is called after all else has been checked."""
    _, synthesis, router, _ = DEVICES[check_choice("device", device, DEVICES)]
    seeds = check_int("seeds", seeds, 0, MAX_SEEDS)
    router = router if seeds else None
    for tool in filter(None, ("yosys", router)):
        find_tool(tool)
    start, steps, verilog = time.monotonic(), itertools.count(1), write()

    def report(step: str) -> None:
        show_progress(next(steps), seeds + 3 if router else 1, start, step)

    with tempfile.TemporaryDirectory(prefix="takum-measure-") as folder:
        (Path(folder) / "dut.v").write_text(verilog, encoding="utf-8")
        flow = Flow(Path(folder), top)
        report("synthesis")
        area = flow.area(synthesis)
        if router:  # which may take minutes
            report("area: {luts} LUTs, {ffs} FFs, {dsps} DSPs, {brams} block RAMs".format(**area))
        return Cost(**area, mhz=to_mhz(flow.period(device, seeds, report)) if router else None)


def to_mhz(nanoseconds: float) -> float:
    return round(1000 / nanoseconds, 1)

"""From a design to a bitstream, with a summary."""

import contextlib
import json
import os
import shlex
import shutil
import subprocess
import sys
import time
from pathlib import Path
from typing import Any, NamedTuple

from amaranth_takum.toolchain import (
    TOOLS,
    ToolNotFound,
    find_tool,
    gowin_mhz,
    ice40_dsp_mhz,
    ice40_options,
    last_error,
    limited_environment,
    place_and_route,
    use_tools,
    warm_up,
)

_LUT_CELLS = ("ICESTORM_LC", "TRELLIS_COMB", "LUT4")
_UNFINISHED = "unfinished"
_REPORT_OPTION = "--report top.report.json"

# Vivado writes a bitstream whatever the timing, so stop it first. The figures go to the summary.
_VIVADO_TIMING = """
phys_opt_design
set slack [get_property SLACK [get_timing_paths -setup]]
if {$slack < 0} { error "ERROR: timing is missed by [expr {-$slack}] ns" }
set figures [open top.figures w]
puts $figures "[llength [get_cells -hierarchical -filter {REF_NAME =~ LUT*}]] $slack"
close $figures
"""


class Summary(NamedTuple):
    luts: int
    reached_mhz: float
    clock_mhz: float
    bitstream: Path

    def __str__(self) -> str:
        frequency = f"{self.reached_mhz:.1f} MHz reached, {self.clock_mhz:g} MHz needed"
        return f"LUTs       {self.luts}\nFrequency  {frequency}\nBitstream  {self.bitstream}"


def uses_vivado(platform: Any) -> bool:
    return platform.toolchain == "Vivado"


def has_vivado() -> bool:
    """A Vivado that the user has named, but that is not there, is an error."""
    if os.environ.get("AMARANTH_ENV_VIVADO"):
        return True
    with contextlib.suppress(*(() if os.environ.get("VIVADO") else (ToolNotFound,))):
        return bool(find_tool("vivado"))
    return False


def _plan(platform: Any, top: Any, *, ice40_dsp: bool = False) -> Any:
    if uses_vivado(platform):
        os.environ.update(limited_environment(os.environ))  # Amaranth runs its own Yosys for the Verilog.
        return platform.prepare(top, script_after_route=_VIVADO_TIMING)
    if platform.toolchain == "Apicula":
        return platform.prepare(top, nextpnr_opts=f"{_REPORT_OPTION} --sdf top.sdf")
    options = ice40_options(dsp=ice40_dsp) if platform.toolchain == "IceStorm" else {}
    return platform.prepare(top, nextpnr_opts=_REPORT_OPTION, **options)


def write_project(platform: Any, top: Any, folder: Path) -> str:
    """Write a Vivado project, and say how to build it."""
    _plan(platform, top).extract(folder)
    return (
        f"Vivado was not found, so the project is written but not built. Where Vivado is installed, run:\n"
        f"  cd {shlex.quote(str(folder))} && vivado -mode batch -source top.tcl"
    )


def build(platform: Any, top: Any, folder: Path, *, mhz: float = 0, ice40_dsp: bool = False) -> Summary:
    """Build aside, so that a failure leaves the last good bitstream as it was.

    The design has to reach the board's clock, and `mhz` too. `ice40_dsp` puts products into a UP5K's blocks.
    """
    if not uses_vivado(platform):
        for path in [find_tool(tool) for tool in platform.required_tools if tool in TOOLS]:
            warm_up(path)
        use_tools()
    work = folder / _UNFINISHED
    plan = _plan(platform, top, ice40_dsp=ice40_dsp)
    if (work / "build_top.sh").exists():
        shutil.rmtree(work)
    new_parents = [parent for parent in work.parents if not parent.exists()]
    work.mkdir(parents=True)
    try:
        plan.extract(work)
        done = _run_with_progress(work)
    except RuntimeError as stuck:
        raise RuntimeError(f"{stuck} (logs are in {work})") from None
    except BaseException:  # An interrupt leaves no log worth reading.
        shutil.rmtree(work)
        with contextlib.suppress(OSError):  # Another build has begun beside this one.
            for parent in new_parents:
                parent.rmdir()
        raise
    if done.returncode:
        raise RuntimeError(f"The build failed: {last_error(done.stdout)} (logs are in {work})")
    clock_mhz = platform.default_clk_frequency / 1e6
    luts, reached_mhz = _vivado_figures(work, clock_mhz) if uses_vivado(platform) else _nextpnr_figures(work)
    if ice40_dsp:
        reached_mhz = min(reached_mhz, ice40_dsp_mhz(work / "top.json"))
    if platform.toolchain == "Apicula":
        reached_mhz = min(reached_mhz, gowin_mhz(work / "top.sdf"))
    if reached_mhz < (clock_mhz := max(clock_mhz, mhz)):
        raise RuntimeError(
            f"Timing is missed: {reached_mhz:.1f} MHz of {clock_mhz:g} MHz (logs are in {work})"
        )

    bitstream = next(name for name in ("top.bit", "top.fs", "top.bin") if (work / name).exists())
    shutil.copytree(work, folder, dirs_exist_ok=True, copy_function=os.replace)
    shutil.rmtree(work)
    return Summary(luts, reached_mhz, clock_mhz, folder / bitstream)


def _run_with_progress(work: Path) -> subprocess.CompletedProcess[str]:
    start = time.monotonic()
    due = 0.0
    *shell, name = (
        ("cmd", "/c", "call", "build_top.bat") if sys.platform == "win32" else ("sh", "build_top.sh")
    )
    script = (work / name).read_text(encoding="utf-8")

    def command(seeding: list[str]) -> list[str]:
        """The seed goes into the script, which can then repeat the build."""
        seeded = script.replace(_REPORT_OPTION, " ".join([_REPORT_OPTION, *seeding]))
        (work / name).write_text(seeded, encoding="utf-8")
        return [*shell, name]

    def report() -> None:
        nonlocal due
        if (elapsed := time.monotonic() - start) >= due:
            phase = "Placing and routing" if (work / "top.tim").exists() else "Building"
            print(f"{phase}, {elapsed:.0f} s", file=sys.stderr, flush=True)
            due += 10

    return place_and_route(command, work / "top.tim", watch=report)


def _nextpnr_figures(work: Path) -> tuple[int, float]:
    report = json.loads((work / "top.report.json").read_text())
    luts = next(report["utilization"][cell]["used"] for cell in _LUT_CELLS if cell in report["utilization"])
    return luts, min(clock["achieved"] for clock in report["fmax"].values())


def _vivado_figures(work: Path, clock_mhz: float) -> tuple[int, float]:
    luts, slack = (work / "top.figures").read_text().split()
    return int(luts), 1000 / (1000 / clock_mhz - float(slack))

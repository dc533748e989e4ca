"""A LiteX SoC: VexRiscv with our custom instructions, and our peripheral in its uncached region."""

import contextlib
import json
import logging
import shutil
import subprocess
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from litex.build.generic_platform import Pins, Subsignal
from litex.build.sim import SimPlatform
from litex.soc.cores.clock import ECP5PLL
from litex.soc.integration.common import get_mem_data
from litex.soc.integration.soc import SoCRegion
from litex.soc.integration.soc_core import SoCCore
from litex.soc.interconnect import wishbone
from litex_boards.platforms import radiona_ulx3s
from migen import ClockDomain, ClockSignal, Instance, Module, ResetSignal
from migen.genlib.io import CRG

from amaranth_takum._cli import main
from amaranth_takum.toolchain import find_tool, last_error, place_and_route, run_checked, warm_up

MHZ = 50
PERIPHERAL_BASE = 0x8000_0000  # VexRiscv caches all below this.
_GCC = "riscv64-unknown-elf-gcc"
# With `main` out of the way, the last functions and libgcc share the 4 KiB cache without evicting each other.
_LINKER_SCRIPT = """
SECTIONS {{
    .text {rom.origin:#x} : {{ *(.entry) *(.text.startup) *(.text*) *(.rodata*) *(.srodata*) }}
    .bss {sram.origin:#x} : {{ *(.sbss*) *(.bss*) }}
    .data : {{ *(.sdata*) *(.data*) }}
    ASSERT(SIZEOF(.data) == 0, "Nothing copies initial values to RAM; make them const")
    stack = {sram.origin:#x} + {sram.size:#x};
}}
"""
# The program ends its output with the character 4, end of transmission.
_BENCH = """
module bench;
  reg clock = 0;
  wire valid;
  wire [7:0] character;
  soc soc(.sys_clk(clock), .serial_source_valid(valid), .serial_source_data(character),
          .serial_source_ready(1), .serial_sink_valid(0), .serial_sink_data(0), .serial_sink_ready());
  always #1 clock = !clock;
  always @(posedge clock) if (valid) if (character == 4) $finish; else $write("%c", character);
  initial #20_000_000 $fatal(1, "The program did not end");
endmodule
"""


class TakumSoC(SoCCore):
    """Takes `cfu.v` and `peripheral.v` from a folder. The peripheral has `size` bytes of addresses."""

    def __init__(self, platform: Any, folder: Path, uart: str, size: int = 64) -> None:
        super().__init__(
            platform,
            clk_freq=MHZ * 1e6,
            cpu_type="vexriscv",
            cpu_variant="full+cfu",
            cpu_cfu=str(folder / "cfu.v"),
            integrated_rom_size=0x4000,
            integrated_sram_size=0x2000,
            uart_name=uart,
            with_timer=False,
        )
        bus = wishbone.Interface(data_width=32)
        self.specials += Instance(
            "peripheral",
            i_clk=ClockSignal(),
            i_rst=ResetSignal(),
            i_bus_adr=bus.adr[: (size // 4 - 1).bit_length()],
            o_bus_dat_r=bus.dat_r,
            o_bus_ack=bus.ack,
            **{f"i_bus_{name}": getattr(bus, name) for name in ("dat_w", "sel", "cyc", "stb", "we")},
        )
        platform.add_source(str(folder / "peripheral.v"))
        self.bus.add_slave("takum", bus, SoCRegion(origin=PERIPHERAL_BASE, size=size, cached=False))

    def load(self, program: Path, folder: Path, objects: Sequence[Path] = ()) -> None:
        """Compile a C program, with an unmodified GCC, into the ROM. It starts at `main`."""
        self.finalize()
        (folder / "link.ld").write_text(_LINKER_SCRIPT.format(**self.bus.regions))
        uart = self.csr.regions["uart"].origin
        flags = "-march=rv32im -mabi=ilp32 -O2 -ffreestanding -nostdlib -Wall -Wextra -Werror -Tlink.ld -I."
        addresses = [f"-DUART={uart:#x}u", f"-DPERIPHERAL={PERIPHERAL_BASE:#x}u"]
        run_checked(
            [find_tool(_GCC), *flags.split(), *addresses, *map(str, (program, *objects)), "-lgcc"], folder
        )
        run_checked([find_tool(_GCC.replace("gcc", "objcopy")), "-O", "binary", "a.out", "rom.bin"], folder)
        self.init_rom("rom", get_mem_data(str(folder / "rom.bin"), endianness="little"), auto_size=False)


class _Ulx3sClock(Module):
    def __init__(self, platform: Any) -> None:
        self.clock_domains.cd_sys = ClockDomain("sys")
        self.submodules.pll = pll = ECP5PLL()
        pll.register_clkin(platform.request("clk25"), 25e6)
        pll.create_clkout(self.cd_sys, MHZ * 1e6)
        self.comb += platform.request("wifi_gpio0").eq(1)  # or the board's ESP32 may reload the FPGA


def generate(folder: Path, fmt: str, cfu_operations: str, peripheral_operations: str) -> None:
    """The commands that a user would type."""
    cfu, peripheral = (f"{fmt} --operations {names}" for names in (cfu_operations, peripheral_operations))
    for command, file in (
        (f"generate cfu {cfu}", "cfu.v"),
        (f"header {cfu} --cfu", "takum_cfu.h"),
        (f"generate peripheral {peripheral} --name peripheral", "peripheral.v"),
        (f"header {peripheral}", "takum_peripheral.h"),
    ):
        if main([*command.split(), "-o", str(folder / file)]):
            raise RuntimeError(f"Could not write {file}")


@contextlib.contextmanager
def _working_in(folder: Path) -> Iterator[None]:
    """LiteX writes files wherever it stands, and logs every step."""
    logging.disable(logging.INFO)
    try:
        with contextlib.chdir(folder):
            yield
    finally:
        logging.disable(logging.NOTSET)


def _gather(platform: Any, folder: Path) -> list[str]:
    """Bring all the sources into the folder, since YoWASP cannot reach every other."""
    paths = [folder / source for source, *_ in platform.sources]
    for path in paths:
        if path.parent != folder:
            shutil.copy(path, folder)
    return [path.name for path in paths]


def simulate(program: Path, folder: Path, objects: Sequence[Path] = (), size: int = 64) -> str:
    """Run a program, linked with any `objects`, in Verilator, and return what it sends to the UART."""
    widths = {"valid": 1, "ready": 1, "data": 8}
    serial = [
        Subsignal(f"{side}_{name}", Pins(bits))
        for side in ("source", "sink")
        for name, bits in widths.items()
    ]
    with _working_in(folder):
        platform = SimPlatform("SIM", [("sys_clk", 0, Pins(1)), ("serial", 0, *serial)])
        soc = TakumSoC(platform, folder, uart="sim", size=size)
        soc.crg = CRG(platform.request("sys_clk"))
        soc.load(program, folder, objects)
        platform.get_verilog(soc.get_fragment(), name="soc").write("soc.v")
    (folder / "bench.v").write_text(_BENCH)
    options = "--binary -j 0 -Wno-fatal -Wno-lint -Wno-style --top-module bench -MAKEFLAGS OPT_FAST=-O0"
    run_checked(
        [find_tool("verilator"), *options.split(), "soc.v", "bench.v", *_gather(platform, folder)], folder
    )
    return subprocess.run(["obj_dir/Vbench"], cwd=folder, capture_output=True, text=True, check=True).stdout


def _announced(tool: str) -> str:
    print(f"Running {tool}", flush=True)
    return find_tool(tool)


def _route_ulx3s(folder: Path) -> None:
    nextpnr = _announced("nextpnr-ecp5")
    warm_up(nextpnr)
    files = "--json soc.json --lpf soc.lpf --textcfg soc.config --report report.json --log nextpnr.log"
    command = [nextpnr, "--45k", "--package", "CABGA381", "--speed", "6", *files.split()]
    done = place_and_route(lambda seeding: command + seeding, folder / "nextpnr.log")
    if done.returncode:
        raise RuntimeError(f"nextpnr-ecp5 failed: {last_error(done.stdout)}")


def build_for_ulx3s(program: Path, folder: Path) -> float:
    """Write `soc.bit` for an ULX3S 45F. Returns the MHz that it reaches; to miss its clock is an error."""
    with _working_in(folder):
        platform = radiona_ulx3s.Platform(device="LFE5U-45F")
        soc = TakumSoC(platform, folder, uart="serial")
        soc.crg = _Ulx3sClock(platform)
        soc.load(program, folder)
        platform.build(soc, build_dir=".", build_name="soc", run=False)
    # LiteX's own script would look for the tools on the PATH alone.
    script = "synth_ecp5 -top soc -json soc.json"
    run_checked([_announced("yosys"), "-q", "-p", script, *_gather(platform, folder)], folder)
    _route_ulx3s(folder)
    run_checked([_announced("ecppack"), "soc.config", "soc.bit"], folder)
    return float(
        min(clock["achieved"] for clock in json.loads((folder / "report.json").read_text())["fmax"].values())
    )

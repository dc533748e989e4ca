"""From a Verilog module to its area and its clock period: synthesis, then place and route."""

import json
import math
import re
import statistics
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from .._pipeline import UP5K_DSP_MHZ
from .._support.process import last_error, run_checked, warm_up
from ._find import find_tool
from ._gowin import gowin_mhz
from ._router import place_and_route


class Part(NamedTuple):
    """`flow` names its synthesis and its cells. With no `router` there is no place and route for it here."""

    title: str
    flow: str
    router: str | None = None
    options: str = ""


_UP5K = "--up5k --package sg48"
DEVICES = {
    "ecp5-8": Part("ECP5 45F", "ecp5", "nextpnr-ecp5", "--45k --package CABGA381 --speed 8"),
    "ecp5-6": Part("ECP5 45F", "ecp5", "nextpnr-ecp5", "--45k --package CABGA381 --speed 6"),
    "ice40-hx": Part("iCE40 HX8K", "ice40", "nextpnr-ice40", "--hx8k --package ct256"),
    "ice40-up": Part("iCE40 UP5K", "ice40", "nextpnr-ice40", _UP5K),
    "ice40-up-dsp": Part("iCE40 UP5K", "ice40-dsp", "nextpnr-ice40", _UP5K),
    "gw1n": Part(
        "Gowin GW1NR-9C",
        "gowin",
        "nextpnr-himbaechel",
        "--device GW1NR-LV9QN88PC6/I5 --vopt family=GW1N-9C --vopt cst=pins.cst --sdf top.sdf",
    ),
    "xc7": Part("Artix-7", "xc7"),
    "xcup": Part("UltraScale+", "xcup-dsp"),
}
_GOWIN_PINS = 'IO_LOC "clk" 52;\nIO_LOC "serial" 18;\n'
_AMD = "synth_xilinx -flatten -abc9 -noiopad -noclkbuf -family"
_SYNTHESIS = {
    "ecp5": "synth_ecp5",
    "ice40": "synth_ice40",
    "ice40-dsp": "synth_ice40 -dsp",
    "gowin": "synth_gowin -family gw1n",
    "xc7": f"{_AMD} xc7",
    "xcup-dsp": f"{_AMD} xcup",
    "xcup": f"{_AMD} xcup -nodsp -nowidelut",  # as the paper's codec is compared
}
_OUTPUT_REGISTER, _BARE_PRODUCT = 1, 3  # what an SB_MAC16 can put on its outputs, beside an untimed sum
_NO_CHECKS = "delete t:$check t:$print"  # They are for simulation, and nextpnr cannot place them.
# For each figure, the types of cell that count, and for how much.
_ICE40_CELLS = {
    "luts": {"SB_LUT4": 1},
    "ffs": {"SB_DFF.*": 1},
    "dsps": {"SB_MAC16": 1},
    "brams": {"SB_RAM40_4K.*": 1},
}
_AMD_CELLS = {
    "luts": {"LUT[1-6]|INV|SRL.*": 1, "RAM(32|64)M": 4, "RAM(32M16|64M8)": 8, r"RAM\d+X1.": 2},
    "ffs": {"FD.E": 1},
    "dsps": {"DSP48E.": 1},
    "brams": {"RAMB18E.": 1, "RAMB36E.": 2},
}
_CELLS: Mapping[str, Mapping[str, Mapping[str, int]]] = {
    "ecp5": {
        "luts": {"LUT4": 1, "CCU2C": 2, "TRELLIS_DPR16X4": 6},
        "ffs": {"TRELLIS_FF": 1},
        "dsps": {"MULT18X18D": 1},
        "brams": {"P?DPW?16KD": 1},
    },
    "ice40": _ICE40_CELLS,
    "ice40-dsp": _ICE40_CELLS,
    "gowin": {
        "luts": {"LUT[1-4]|ALU": 1, "RAM16SDP.": 6},
        "ffs": {"DFF.*": 1},
        "dsps": {"MULT9X9|MULT18X18": 1, "MULT36X36": 4},
        "brams": {"(S?DP|SP)(X9)?B?|pROM(X9)?": 1},
    },
    "xc7": _AMD_CELLS,
    "xcup-dsp": _AMD_CELLS,
    "xcup": {"luts": {"LUT[1-6]|INV": 1}},
}


class DoesNotFit(ValueError):
    """The design is too large for the device."""


@dataclass(frozen=True)
class Flow:
    """Measures the module `top` of the file dut.v in a work folder."""

    folder: Path
    top: str
    find: Callable[[str], str] = find_tool

    def yosys(self, script: str) -> None:
        run_checked([self.find("yosys"), "-q", "-p", script], self.folder)

    def area(self, family: str) -> dict[str, int]:
        # The last steps of synthesis only name and check the cells.
        synthesis = f"{_SYNTHESIS[family]} -top {self.top} -run :check"
        self.yosys(f"read_verilog -sv dut.v; {_NO_CHECKS}; {synthesis}; json -o top.json A:top")
        (module,) = self._read("top.json")["modules"].values()
        cells = Counter(cell["type"] for cell in module["cells"].values())
        return {
            figure: sum(
                weight * count
                for types, weight in weights.items()
                for kind, count in cells.items()
                if re.fullmatch(types, kind)
            )
            for figure, weights in _CELLS[family].items()
        }

    def period(self, device: str, seeds: int, report: Callable[[str], None] = lambda step: None) -> float:
        """The median, over placement seeds, of the shortest clock period in nanoseconds."""
        if not (self.folder / "top.json").exists():  # `area` leaves the ports there.
            self.yosys("read_verilog -sv -lib dut.v; write_json top.json")
        ports = self._read("top.json")["modules"][self.top]["ports"]
        (self.folder / "harness.v").write_text(harness(self.top, ports), encoding="utf-8")
        report("synthesis between registers")
        synthesis = _SYNTHESIS[DEVICES[device].flow]
        self.yosys(
            f"read_verilog -sv dut.v harness.v; {_NO_CHECKS}; {synthesis} -top harness; write_json net.json"
        )
        periods = []
        for seed in range(1, seeds + 1):
            report(f"place and route, seed {seed}")
            periods.append(self._place(DEVICES[device], seed))
        if DEVICES[device].flow == "ice40-dsp":
            shortest = 1000 / ice40_dsp_mhz(self.folder / "net.json")
            periods = [max(period, shortest) for period in periods]
        return round(statistics.median(periods), 2)

    def _place(self, device: Part, seed: int) -> float:
        assert device.router
        nextpnr = self.find(device.router)
        (self.folder / "pins.cst").write_text(_GOWIN_PINS, encoding="utf-8")
        warm_up(nextpnr)
        options = "--json net.json --report report.json --log nextpnr.log --freq 500 --timing-allow-fail"
        command = [nextpnr, *device.options.split(), *options.split()]
        done = place_and_route(lambda seeding: command + seeding, self.folder / "nextpnr.log", seed)
        if done.returncode:
            _check_fit(device, done.stdout)
            raise RuntimeError(f"{device.router} failed: {last_error(done.stdout)}")
        clocks = {name: each["achieved"] for name, each in self._read("report.json")["fmax"].items()}
        limit = gowin_mhz(self.folder / "top.sdf") if device.flow == "gowin" else math.inf
        if len(clocks) > 1 or (mhz := min([limit, *clocks.values()])) == math.inf:
            found = f"the clocks {', '.join(clocks)}" if clocks else "no path from an input to an output"
            raise ValueError(f"The design must be combinational or have one clock, clk; it has {found}")
        return float(1000 / mhz)

    def _read(self, name: str) -> Any:
        return json.loads((self.folder / name).read_bytes())


def ice40_dsp_mhz(netlist: Path) -> float:
    """The clock that the DSP blocks in Yosys's JSON of an iCE40 design allow; infinite if there are none.

    nextpnr times no path through them. The limit is known only between a block's own registers, so a block
    that lacks them is a ValueError.
    """

    def is_registered(cell: Mapping[str, Any]) -> bool:
        setting = {name: int(bits, 2) for name, bits in cell["parameters"].items() if bits[:1] in "01"}
        is_constant = {
            port: not any(isinstance(x, int) for x in cell["connections"][port]) for port in "ABCD"
        }
        is_piped = setting["PIPELINE_16x16_MULT_REG1"] or setting["PIPELINE_16x16_MULT_REG2"]
        timed = {_OUTPUT_REGISTER, _BARE_PRODUCT} if is_piped else {_OUTPUT_REGISTER}
        has_result = all(setting[f"{half}OUTPUT_SELECT"] in timed for half in ("TOP", "BOT"))
        return has_result and all(setting[f"{port}_REG"] or is_constant[port] for port in "ABCD")

    modules = json.loads(netlist.read_bytes())["modules"].values()
    blocks = [
        is_registered(x) for module in modules for x in module["cells"].values() if x["type"] == "SB_MAC16"
    ]
    if not all(blocks):
        raise ValueError(
            f"{blocks.count(False)} of the design's {len(blocks)} DSP blocks lack their own registers, and "
            "nextpnr cannot time those; give the unit more stages or mhz, with device='ice40-up-dsp'"
        )
    return UP5K_DSP_MHZ if blocks else math.inf


def _check_fit(device: Part, log: str) -> None:
    needs = [
        f"{used} {cell} of {available}"
        for cell, used, available in re.findall(r"(\w+): +(\d+)/ *(\d+) +\d+%", log)
        if int(used) > int(available)
    ]
    if needs or re.search("Unable to (place cell|find legal placement)|Failed to expand region", log):
        reason = f"it needs {' and '.join(needs)}" if needs else last_error(log)
        raise DoesNotFit(
            f"The design, with a register on each port bit, does not fit the {device.title}: {reason}"
        )


def harness(top: str, ports: Mapping[str, Any]) -> str:
    """A register on every port bit, so that pins play no part in the timing.

    Placement follows the names in a netlist: to change a letter here is to change the figures.
    """
    bits = {"input": 0, "output": 0}
    connections = []
    for name, port in ports.items():
        direction, width = port["direction"], len(port["bits"])
        if direction not in bits:
            raise ValueError(f"The port {name!r} is an inout; only inputs and outputs can be measured")
        if name in ("clk", "aclk"):
            connections.append(f".{name}(clk)")
        elif width:
            connections.append(f".\\{name} ({direction[0]}[{bits[direction]} +: {width}])")
            bits[direction] += width
    if 0 in bits.values():
        raise ValueError("The design needs an input and an output to be measured")
    lines = [
        "module harness(input clk, input serial);",
        f"  (* keep *) reg [{bits['input'] - 1}:0] i;",
        f"  wire [{bits['output'] - 1}:0] o;",
        f"  (* keep *) reg [{bits['output'] - 1}:0] q;",
        "  always @(posedge clk) begin i <= {i, serial}; q <= o; end",
        f"  {top} dut({', '.join(connections)});",
        "endmodule",
    ]
    return "\n".join(lines) + "\n"

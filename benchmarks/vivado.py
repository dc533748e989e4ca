"""A project that repeats the paper's measurement in Vivado. It has not been run: we have no Vivado."""

from collections.abc import Sequence
from pathlib import Path

from amaranth_takum._support.files import write_whole

from .runner import Circuit

_SCRIPT = """\
# The evaluation of arXiv:2408.10594: default synthesis for the KCU116's part, then the LUT count and the
# longest path from pin to pin. The paper used Vivado 2024.1. THIS SCRIPT HAS NOT BEEN RUN BY ITS AUTHORS.
#
#     vivado -mode batch -source measure.tcl
set results [open results.csv w]
puts $results "module,clb_luts,latency_ns"
foreach top {{{tops}}} {{
    create_project -in_memory -part xcku5p-ffvb676-2-e
    read_verilog $top.v
    synth_design -top $top
    regexp {{CLB LUTs\\*? *\\| *(\\d+)}} [report_utilization -return_string] -> luts
    set path [get_timing_paths -from [all_inputs] -to [all_outputs] -delay_type max]
    puts $results "$top,$luts,[get_property DATAPATH_DELAY $path]"
    close_project
}}
close $results
"""


def write_vivado_project(circuits: Sequence[Circuit], folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for circuit in circuits:
        write_whole(folder / f"{circuit.top}.v", circuit.verilog)
    write_whole(folder / "measure.tcl", _SCRIPT.format(tops=" ".join(circuit.top for circuit in circuits)))

"""Faults in the Verilog writer. Each design is the arguments of `generate`."""

import importlib

from amaranth_takum._verilog import expressions, writer
from tests.faults.planting import Fault

ports = importlib.import_module("amaranth_takum._verilog.ports")
SMALL = "divider log6 --stages 2"
LOOP = "formula linear6 --formula 'y = tanh(s) - x; s = y' --state s=1"
AXI_STREAM = f"{SMALL} --axi-stream --tag-width 3"
MANY_CHANNELS = f"{LOOP} --channels 40 --stages 3 --ports y=int5 --axi-stream --sign-extend"
FAULTS = {
    "inverted power-on values": Fault(writer._Body._register, "cell.initial", "~cell.initial", design=SMALL),
    "two ports swapped": Fault(
        ports.ports,
        "names.claim(name)",
        'names.claim({"i_a": "i_b", "i_b": "i_a"}.get(name, name))',
        design=SMALL,
    ),
    "a reset of the wrong level": Fault(ports.flat_module, "~reset if", "reset if", design=AXI_STREAM),
    "one wrong row": Fault(writer._rom, "constant(row,", "constant(row ^ (at == 77),", design="exp log8"),
    "a write with no enable": Fault(writer._Body._clocked, "enable == (ONE,)", "True", design=MANY_CHANNELS),
    "a product with no sign": Fault(
        expressions.operation,
        "a.number(signed)} {(",
        "a.number(False)} {(",
        design="multiplier linear8 --stages 1",
    ),
}

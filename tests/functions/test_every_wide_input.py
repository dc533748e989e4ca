"""The faithful functions, as the gates of their exported Verilog, against the C library. See sweep.cc."""

import subprocess
from pathlib import Path

import pytest

from amaranth_takum.export import Design, export
from amaranth_takum.model import FUNCTIONS
from tests.gates import in_order, synthesise
from tests.support import needs

pytestmark = [pytest.mark.long, needs("g++")]
OF_ONE = [name for name in FUNCTIONS if name != "arctan2"]
FAITHFUL = 0.9
# As circuit.h takes them: `(s & (a ^ b)) ^ c`, from pins and constants.
GATES = {"$_NOT_": "1A10", "$_AND_": "AB00", "$_OR_": "A1BB", "$_XOR_": "1AB0", "$_MUX_": "SBAA"}


def listing(module):
    ports, names = module["ports"], {"0": 0, "1": 1}
    for port, first in (("i_a", 2), ("i_b", 34)):
        names |= {net: first + place for place, net in enumerate(ports.get(port, {}).get("bits", ()))}
    gates = in_order(module, names)
    names |= {net: 66 + place for place, (net, _, _) in enumerate(gates)}
    outputs = [*ports["o_payload"]["bits"], *"0" * 32][:32]
    nets = [*outputs, *(pins.get(pin, pin) for _, kind, pins in gates for pin in GATES[kind])]
    return " ".join(str(names[net]) for net in nets)


def sweep(folder, name, width, count, change=str):
    """How many cases ran, the worst error in gaps between takums, and its operands."""
    module = synthesise(folder, change(export(Design.parse(name, [f"linear{width}"], {}), "dut")), "dut")
    flags = f"-std=c++17 -O3 -march=native -DWIDTH={width}" + f" -DFUNCTION={name}" * (name in OF_ONE)
    subprocess.run(["g++", *flags.split(), Path(__file__).with_name("sweep.cc")], cwd=folder, check=True)
    printed = subprocess.check_output([folder / "a.out", str(count)], input=listing(module), text=True)
    ran, error, *operands = printed.split()
    print(name, width, int(ran), float(error))
    return int(ran), float(error), [hex(int(each)) for each in operands]


@pytest.mark.parametrize("width", [17, 24, 32])
@pytest.mark.parametrize("name", OF_ONE)
def test_every_input(name, width, tmp_path):
    ran, error, operands = sweep(tmp_path, name, width, 1 << width)
    assert ran == 1 << width and error < FAITHFUL, operands


@pytest.mark.parametrize(("width", "count"), [(12, 1 << 24), (16, 10**8), (32, 10**8)])
def test_arctan2(width, count, tmp_path):
    ran, error, operands = sweep(tmp_path, "arctan2", width, count)
    assert ran >= count and error < FAITHFUL, operands


def test_one_wrong_last_bit_is_found(tmp_path):
    def planted(text):
        assert text.count("assign o_payload = ") == 1
        return text.replace("assign o_payload = ", "assign o_payload = {16'd0, i_a == 17'h08000} ^ ")

    assert sweep(tmp_path, "exp2", 17, 1 << 17, planted)[1:] == (1.0, ["0x8000", "0x0"])

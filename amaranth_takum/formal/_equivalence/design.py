# amaranth: UnusedElaboratable=no
"""A component as the circuit that its file must be, from Amaranth's own netlist."""

from collections.abc import Iterator
from typing import Any

from amaranth.hdl import ClockDomain, Const, Fragment, Module, Signal, Value
from amaranth.lib import data, wiring

from ..._verilog import clocking_of, origins
from .._errors import ProofError
from .._symbolic import Netlist, Rows, gate, variable
from .machine import Flop, StateMachine, WritableMemory


def _fields(path: list[str], port: Any) -> Iterator[tuple[str, Value]]:
    """Each field is a port, named by its path. A structure's own name `payload` is left out."""
    shape = port.shape() if isinstance(port, data.View) else None
    if shape is not None and isinstance(
        layout := data.Layout.cast(shape), data.StructLayout | data.ArrayLayout
    ):
        stem = path[:1] + [part for part in path[1:] if part != "payload"]
        for name, _ in layout:
            yield from _fields([*stem, str(name)], port[name])
    elif len(bits := Value.cast(port)) and not isinstance(bits, Const):
        yield "_".join(path), bits


def machine_of(component: wiring.Component, name: str) -> StateMachine:
    """Registers and memories get the writer's names, which serve only as hints for pairing them."""
    fragment, clocking = Fragment.get(component, None), clocking_of(component)
    advice = origins(component, fragment, name)
    top, inputs, outputs = Module(), dict[str, Signal](), dict[str, Signal]()
    top.domains.sync, top.submodules.unit = ClockDomain("sync"), fragment
    for path, member, port in component.signature.flatten(component):
        for pin_name, bits in _fields(list(map(str, path)), port):
            if pin_name in (*inputs, *outputs, "clk", "rst"):
                raise ProofError(f"Two ports of the unit have the name {pin_name!r}")
            (inputs if member.flow == wiring.In else outputs)[pin_name] = pin = Signal(bits.shape(), name="")
            top.d.comb += bits.eq(pin) if member.flow == wiring.In else pin.eq(bits)

    netlist, machine = Netlist(top, inputs), StateMachine(clocking.clock)
    machine.inputs = {pin_name: variable(len(pin)) for pin_name, pin in inputs.items()}
    reset = machine.inputs[clocking.reset] = variable(1)
    state, contents = netlist.any_state(), {ram.cell: Rows() for ram in netlist.rams}
    cycle = netlist.settle(
        machine.inputs | {"rst": gate("not", 1, reset) if clocking.resets_low else reset}, state, contents
    )
    machine.outputs = {pin_name: cycle.read(pin) for pin_name, pin in outputs.items()}
    machine.signed = {pin_name for pin_name, pin in (inputs | outputs).items() if pin.shape().signed}

    registers, rams = (
        {each.cell: each for each in netlist.registers},
        {ram.reader: ram for ram in netlist.rams},
    )
    for register_name, (signal, start) in advice.registers.items():
        if register := registers.get(netlist.cell_of(signal, start)):
            machine.registers[register_name] = Flop(
                state[register], register.initial, cycle.following(register)
            )
    for memory_name, signal in advice.memories.items():
        if ram := rams.get(netlist.cell_of(signal)):
            enable, row, written = cycle.written(ram)
            write = enable.low(1), row.low((len(ram.initial) - 1).bit_length()), written.low(ram.width)
            machine.memories[memory_name] = WritableMemory(
                contents[ram.cell], ram.initial, ram.width, ram.never_clashes, write
            )
    return machine

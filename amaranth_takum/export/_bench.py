"""A self-checking testbench for an exported module."""

import itertools
import random
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from amaranth.hdl import Value

from .._compiler.evaluate import DecoderModel, EncoderModel, Model, Row
from .._compiler.ports import bits_of
from .._formats import as_layout
from .._verilog import Port, clocking_of, ports
from ..codec import Decoder, Encoder
from ..model import OPERATORS
from ..soc import OPERATIONS, SWAP_ADDEND, Cfu, FormulaPeripheral, Peripheral
from ._axi_stream import AxiStream
from ._command import remaking
from ._stimuli import WRITE, bus_transfers, near_ties, stimuli, with_writes
from ._units import Design

_HANDSHAKE = {
    "offer": ("i_valid", "s_axis_tvalid", "cmd_valid", "bus_cyc", "bus_stb"),
    "accepted": ("i_ready", "s_axis_tready", "cmd_ready"),
    "offered": ("o_valid", "m_axis_tvalid", "rsp_valid", "bus_ack"),
    "accept": ("o_ready", "m_axis_tready", "rsp_ready"),
}
_ROLES = {port: role for role, names in _HANDSHAKE.items() for port in names}
# What comes out as it went in, under names that no field of a formula can have.
_PASSED = dict.fromkeys(("i_tag", "o_tag", "s_axis_tuser", "m_axis_tuser"), "the tag")
_PASSED |= dict.fromkeys(("s_axis_tlast", "m_axis_tlast"), "the last bit")
_TEXT = """\
// Testbench of {name}: {items} items, against the software model{stalls}.
// It ends with a non-zero status on a wrong result, or if the module hangs. With the module's file:
//     iverilog -o bench MODULE.v THIS.v && vvp bench
//     or: verilator --binary --top-module {name}_tb MODULE.v THIS.v && obj_dir/V{name}_tb
//
{remaking}

/* verilator lint_save */
/* verilator lint_off TIMESCALEMOD */
module {name}_tb;
  localparam ITEMS = {items}, RESULTS = {results}, PATIENCE = {patience};
  // A result must be the `expected` one, in the bits that `matter`.
  reg [{i}:0] items [0:ITEMS-1];
  reg [{o}:0] expected [0:RESULTS-1], matter [0:RESULTS-1];

  reg clock = 0, in_reset = 1, offer = 0, accept = 0, was_stalled = 0;
  reg [{i}:0] item = 0;
  wire [{o}:0] result;
  wire accepted, offered;
  reg [31:0] noise = 1;
  integer cycle = 0, sent = 0, received = 0, idle = 0;
  wire takes = offer && accepted;
  wire [31:0] next = sent + (takes ? 1 : 0);
  // By turns: no pauses, pauses at the input, at the output, and at both.
  wire input_pauses = cycle[7] && noise[0], output_pauses = cycle[8] && (noise[9] || cycle[5:3] == 0);

{write_wires}  {name} unit (
    {connections}
  );
{wires}
  always #5 clock = !clock;

  always @(posedge clock) begin
    cycle <= cycle + 1;
    noise <= noise * 32'd1664525 + 32'd1013904223 ^ noise >> 16;
    in_reset <= cycle < 2;
    if (!in_reset) begin
      sent <= next;
      if (!offer || takes) begin
        offer <= next < ITEMS && !input_pauses;
        item <= next < ITEMS && !input_pauses ? items[next] : ~item;
      end
      accept <= {accepts};
      was_stalled <= offered && !accept;
      idle <= idle + 1;
      if (^{{accepted, offered}} === 1'bx) $fatal(1, "FAIL: the handshake is unknown in cycle %0d", cycle);
      if (was_stalled && !offered) $fatal(1, "FAIL: result %0d was withdrawn", received);
      if (offered) begin
        if (received == RESULTS) $fatal(1, "FAIL: there is a result too many");
        if ((result & matter[received]) !== expected[received])
          $fatal(1, "FAIL: result %0d is %h, not %h", received, result, expected[received]);
        if (accept) begin
          received <= received + 1;
          idle <= 0;
        end
      end
      if (idle > PATIENCE) begin
        if (received < RESULTS) $fatal(1, "FAIL: it hangs after %0d results", received);
        $display("PASS: %0d results", received);
        $finish;
      end
    end
{reset_checks}  end

  initial begin
{table}
  end
endmodule
/* verilator lint_restore */
"""
_PLAIN_WIRES = "  assign accepted = accept, offered = offer;\n"
_BUS_WIRES = "  assign accepted = offered;  // One acknowledge ends a transfer, and cannot be stalled.\n"
_WRITE_WIRES = """\
  // Some of the items are writes to the parameters.
  wire is_write = item[{i}];
  wire item_accepted, write_accepted;
  assign accepted = is_write ? write_accepted : item_accepted;

"""
_WRITE_ROLES = {"offer": "offer && !is_write", "accepted": "item_accepted"}
_AXI_WIRES = "  reg was_interrupted = 0;\n"
_AXI_RESET_CHECKS = """\
    // Both sides are willing during a reset. One more comes while a result waits, and all starts again.
    if (in_reset) begin
      if (offered !== 1'b0) $fatal(1, "FAIL: m_axis_tvalid is not low in reset, in cycle %0d", cycle);
      if (accepted !== 1'b0) $fatal(1, "FAIL: s_axis_tready is not low in reset, in cycle %0d", cycle);
      {offer, accept} <= {2{cycle < 2}};
      {sent, received, idle, was_stalled} <= 0;
    end else if (offered && !accept && !was_interrupted)
      {in_reset, was_interrupted, offer, accept} <= 4'b1111;
"""


class _Field(NamedTuple):
    """Where a field of the unit lies in the testbench's `item` or `result`."""

    name: str
    start: int
    width: int
    sign_copies: int

    def placed(self, value: int) -> int:
        bits = value % (1 << self.width)
        copies = -(bits >> self.width - 1) % (1 << self.sign_copies)
        return (copies << self.width | bits) << self.start


def write_testbench(design: Design, component: Any, name: str, is_clocked: bool) -> str:
    if isinstance(component, FormulaPeripheral):
        raise ValueError("A formula on Wishbone has no generated testbench; write that of the formula alone")
    is_axi = isinstance(component, AxiStream)
    unit = component.unit if is_axi else component
    rng, is_bus = random.Random(0), isinstance(unit, Peripheral)
    pins = [
        [port for port in ports(component) if port.is_input == side and port.name not in (*_ROLES, "p_ready")]
        for side in (True, False)
    ]
    inputs, outputs = (_fields(component, side) for side in pins)
    widths = [sum(map(_width, side)) for side in pins]
    passed = {x.name for x in inputs if x.name.startswith("the ")} & {x.name for x in outputs}

    operands = {field.name: field.width for field in inputs if field.name not in WRITE}
    items, has_writes = list(stimuli(rng, operands, _choices(design, unit))), hasattr(unit, "p")
    if design.unit in OPERATORS:
        items = list(near_ties(rng, OPERATORS[design.unit], unit.fmt._model, items))
    if design.unit == "dot-product":
        items[-1]["last"] = 1
    if is_bus:
        items = list(bus_transfers(rng, unit.fmt.width, [OPERATIONS[name].code for name in unit.operations]))
    if has_writes:
        items = list(with_writes(rng, items, _parameter_widths(unit), len(unit.p.payload.address)))
    rows = [[bits for key, bits in item.items() if key not in passed] for item in items]
    answers = _tuned_answers(unit, rows) if has_writes else _answers(unit, rows)
    table, count = [], 0
    for index, (item, found) in enumerate(zip(items, answers, strict=True)):
        # What pads the fields must not matter.
        padding = rng.getrandbits(max(widths[0], 1)) & ~_pack(inputs, [-1] * len(inputs))
        table.append(
            f"items[{index}] = {max(widths[0], 1)}'h{_pack(inputs, list(item.values())) | padding:x};"
        )
        if found is not None:
            results = iter(found)  # Beyond them there is only a dot product's `tlast`, which is set.
            row = [item[field.name] if field.name in passed else next(results, 1) for field in outputs]
            table.append(_expectation(outputs, row, widths[1], count))
            count += 1

    is_streamed = any(port.name in _ROLES for port in ports(component))
    return _TEXT.format(
        name=name,
        items=len(items),
        results=count,
        stalls=", with stalls" * is_streamed,
        remaking="\n".join(
            f"// {line}" for line in remaking(design, "--name", name, "--testbench", f"{name}_tb.v")
        ),
        patience=400
        + 4
        * max(getattr(unit, "latency", 0), getattr(unit, "interval", 0), 2 * len(_parameter_widths(unit))),
        write_wires=_WRITE_WIRES.format(i=widths[0] - 1) * has_writes,
        i=max(widths[0], 1) - 1,
        o=widths[1] - 1,
        connections=",\n    ".join(_connections(component, pins, is_clocked)),
        wires=_AXI_WIRES * is_axi + _BUS_WIRES * is_bus + _PLAIN_WIRES * (not is_streamed),
        accepts="1" if is_bus else "!output_pauses",
        reset_checks=_AXI_RESET_CHECKS * is_axi,
        table="\n".join(f"    {line}" for line in table),
    )


def _answers(unit: Any, items: Sequence[Row]) -> Sequence[Sequence[int | None] | None]:
    """For each item its result, if it has one. None stands for a field that may be anything."""
    if isinstance(unit, Cfu | Peripheral):
        return unit._answers(items)
    model: Model
    if isinstance(unit, Decoder):
        model = DecoderModel(unit, has_precision=True)
    else:
        model = EncoderModel(unit) if isinstance(unit, Encoder) else unit._model()
    # A field of no bits has no port.
    inputs, outputs = ([bits_of(port).width for port in side] for side in (model.inputs, model.outputs))
    rows = [[next(bits) if width else 0 for width in inputs] for bits in map(iter, items)]
    return [row and list(itertools.compress(row, outputs)) for row in model.words(rows)]


def _parameter_widths(unit: Any) -> list[int]:
    return [bits_of(port).width for port in unit._program.parameter_ports] if hasattr(unit, "p") else []


def _tuned_answers(unit: Any, rows: Sequence[Row]) -> list[Sequence[int | None] | None]:
    """Each row ends with the fields of a write. A write has no result."""
    widths, staged = _parameter_widths(unit), list(unit._program.reset_words)
    committed, results, answers = list(staged), unit._model().from_reset(), []
    for *operands, address, word, last, is_write in rows:
        answers.append(None if is_write else results([operands + committed])[0])
        if is_write and address < len(staged):
            staged[address] = word % (1 << widths[address])
        if last:
            committed = list(staged)
    return answers


def _width(port: Port) -> int:
    return len(Value.cast(port.field))


def _fields(component: Any, pins: Sequence[Port]) -> list[_Field]:
    fields, start = [], 0
    has_structured_tag = hasattr(component, "_arguments") and as_layout(component._arguments[1].get("tag"))
    for pin in pins:
        has_lanes = pin.name.endswith("_axis_tdata")
        for port, offset in component.lanes(pin.is_input) if has_lanes else [(pin, 0)]:
            name = re.sub("^([io]|bus|cmd_payload|[sm]_axis)_", "", port.name)
            name = "last" if port.name == "s_axis_tlast" and component.sums else _PASSED.get(port.name, name)
            if name.startswith("tag_") and has_structured_tag:
                name = f"the {name}"
            name = port.name.replace("_", ".") if port.name.startswith("p_") else name
            sign_copies = component.sign_copies(port) if has_lanes else 0
            fields.append(_Field(name, start + offset, _width(port), sign_copies))
        start += _width(pin)
    return fields


def _choices(design: Design, unit: Any) -> Mapping[str, Sequence[int]]:
    if design.unit == "cfu":
        codes = [OPERATIONS[name].code for name in unit.operations]
        return {"function_id": [*codes * 3, SWAP_ADDEND, SWAP_ADDEND, 17, 512, 1023]}
    rare = [0] * 9 + [1]
    return {"encoder": {"is_zero": rare, "is_nar": rare}, "dot-product": {"last": [0, 0, 0, 1]}}.get(
        design.unit, {}
    )


def _pack(fields: Sequence[_Field], values: Sequence[int]) -> int:
    return sum(field.placed(value) for field, value in zip(fields, values, strict=True))


def _expectation(fields: Sequence[_Field], row: Sequence[int | None], width: int, index: int) -> str:
    matter = (1 << width) - 1 ^ _pack(fields, [-(value is None) for value in row])
    values = {"expected": _pack(fields, [value or 0 for value in row]), "matter": matter}
    return " ".join(f"{name}[{index}] = {width}'h{value:x};" for name, value in values.items())


def _connections(component: Any, pins: Sequence[Sequence[Port]], is_clocked: bool) -> list[str]:
    clock, reset, resets_low = clocking_of(component)
    joined = {clock: "clock", reset: "!in_reset" if resets_low else "in_reset"} if is_clocked else {}
    joined |= {port.name: _ROLES[port.name] for port in ports(component) if port.name in _ROLES}
    for bus, side in zip(("item", "result"), pins, strict=True):
        start = 0
        for port in side:
            joined[port.name] = f"{bus}[{start + _width(port) - 1}:{start}]"
            start += _width(port)
    if "p_valid" in joined:
        joined = {port: _WRITE_ROLES.get(wire, wire) for port, wire in joined.items()}
        joined |= {"p_valid": "offer && is_write", "p_ready": "write_accepted"}
    return [f".{port}({wire})" for port, wire in joined.items()]

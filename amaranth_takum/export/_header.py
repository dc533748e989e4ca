"""The comment at the top of an exported file."""

import functools
import re
from typing import Any

from amaranth.hdl import Value

from .._compiler.ports import bits_of, name_of
from .._formats import TakumFormat, TakumView
from .._pipeline import DEFAULT_DEVICE, device_named
from .._verilog import Port, clocking_of, ports
from ..arith import Formula
from ..model import OPERATORS, fraction_width
from ..soc import FORMULA_CONTROL, FormulaPeripheral
from ._axi_stream import bare, data_fields, signed_padding
from ._command import remaking
from ._units import Design

_MEANINGS = {
    "sign": "set for a negative number",
    "exponent": "two's complement; the value is (1 - 3 * sign + fraction / 2^{point}) * 2^exponent",
    "fraction": "unsigned",
    "barred_log": "two's complement; the value is s * sqrt(e)^(s * barred_log / 2^{point}), s = 1 - 2 * sign",
    "is_zero": "the number is zero, whatever the fields above hold",
    "is_nar": "the number is NaR, whatever any other field holds",
    "precision": "how many fraction bits the word holds",
    **{flag: meaning for operator in OPERATORS.values() for flag, meaning in operator.flags.items()},
    "last": "set on the last term of a run",
    "i_tag": "any bits, which come out with the result",
    "o_tag": "the tag that came in with the operands, or with the last term",
    "i_valid": "the inputs hold operands",
    "i_ready": "the unit takes them in this cycle",
    "o_valid": "the outputs hold a result, and keep it until it is taken",
    "o_ready": "the result is taken in this cycle",
    "p_address": "of a parameter, as listed below; a write to any other changes nothing",
    "p_word": "its new value, in the low bits",
    "p_last": "set on the last write of a group, all of which then takes effect at once",
    "p_valid": "the inputs hold a write",
    "p_ready": "the unit takes it in this cycle",
    "bus_adr": "Wishbone Classic: the address of a 32-bit word",
    "bus_dat_w": "data to write",
    "bus_dat_r": "data read",
    "bus_sel": "the bytes to write",
    "bus_cyc": "a cycle is under way",
    "bus_stb": "this device is addressed",
    "bus_we": "set to write",
    "bus_ack": "the transfer is done",
    "irq": "a result waits in the registers",
    "clk": "registers load on its rising edge",
    "rst": "synchronous reset, active high",
    "cmd_payload_function_id": "the code of an operation; an unknown one gives NaR",
    "cmd_payload_inputs_0": "the operand a, in the low bits",
    "cmd_payload_inputs_1": "the operand b",
    "rsp_payload_outputs_0": "the result, in the low bits",
    "s_axis_tlast": "any bit, which comes out with the result",
    "m_axis_tlast": "the bit that came in with the operands",
    "aresetn": "synchronous reset, active low; while it is low, so are s_axis_tready and m_axis_tvalid",
}
for _ours, *_others in [
    ("i_valid", "cmd_valid", "s_axis_tvalid"),
    ("i_ready", "cmd_ready", "s_axis_tready"),
    ("o_valid", "rsp_valid", "m_axis_tvalid"),
    ("o_ready", "rsp_ready", "m_axis_tready"),
    ("i_tag", "s_axis_tuser"),
    ("o_tag", "m_axis_tuser"),
    ("clk", "aclk"),
    ("rst", "reset"),
]:
    _MEANINGS |= dict.fromkeys(_others, _MEANINGS[_ours])
_CONDITION = "a condition, set if it holds"
_ZEROS = "zeros, even if it is negative; --sign-extend makes them copies of its sign"


def header(design: Design, component: Any, name: str, suffix: str, clocked: bool) -> list[str]:
    rows = [row for port in ports(component) for row in _rows(port, component, design)]
    rows += [(f"{'input':15}{port}", _MEANINGS[port]) for port in clocking_of(component)[:2] if clocked]
    whole, has_bus = component, isinstance(component, FormulaPeripheral)
    component = component._unit if has_bus else bare(component)
    column = max(len(label) for label, _ in rows) + 2
    bound = "at most " if design.options.get("eager") else ""
    timing = f" Latency in cycles: {bound}{component.latency}." if hasattr(component, "latency") else ""
    if design.unit == "formula" and component.interval > 1:
        timing += f" An item every {component.interval} cycles."
    if design.unit == "formula" and component.channels > 1:
        timing += f" Item k is of channel k % {component.channels}."
    promise = "" if getattr(component, "correctly_rounded", True) else " Faithful, not correctly rounded."
    return [
        # A comment that starts with a name such as `verilator_adder` would be a directive to that tool.
        f"Module {name}: {design.unit.replace('-', ' ')} for {' to '.join(design.formats)}."
        + (timing if clocked else " Combinational.")
        + promise,
        *_estimate(design, component),
        "",
        *(label.ljust(column) + meaning for label, meaning in rows),
        "",
        *(_registers(whole) if has_bus else _parameters(component)),
        *remaking(design, "--name", name, "-o", name + suffix),
    ]


def _registers(block: FormulaPeripheral) -> list[str]:
    rows = [(x.offset, x.name) for x in FORMULA_CONTROL]
    rows += [(block._map.offset(x), f"{x.region} {x.name}: {x.bundle}") for x in block._map.variables]
    title = f"Registers, by their offsets in bytes. Each real number takes {4 * block._map.slot_words} bytes."
    return [title, *(f"{'':7}[{offset:#06x}] {text}" for offset, text in rows), ""]


def _parameters(unit: Any) -> list[str]:
    if not isinstance(unit, Formula) or not unit._program.addresses:
        return []
    lines, program = (
        ["Parameters, by address. An array goes row by row, and a real part comes first."],
        unit._program,
    )
    for bundle in program.recording.parameters.values():
        first, count = program.addresses[name := next(iter(bundle.ports))], len(bundle.ports)
        span = f"[{first} to {first + count - 1}]" if count > 1 else f"[{first}]"
        shapes = dict.fromkeys(name_of(bits_of(program.inputs[x])) for x in bundle.ports)
        kind = "" if program.inputs[name] is bool else f" in {' and '.join(shapes)}"
        lines.append(f"{'':7}{span:17} {bundle.name}: {bundle}{kind}")
    return [*lines, ""]


def _estimate(design: Design, component: Any) -> list[str]:
    if not hasattr(component, "estimate_mhz"):
        return []
    device = design.options.get("device", DEFAULT_DEVICE)
    mhz = component.estimate_mhz(device)
    return [f"Estimated clock between registers, on {device_named(device)}: {mhz:.0f} MHz."]


def _rows(port: Port, component: Any, design: Design) -> list[tuple[str, str]]:
    if not port.name.endswith("_tdata"):
        meaning = _meaning(port, component, design)
        is_sum = design.unit == "dot-product" and port.name.endswith("_tlast")
        return [(_label(port), ("always set", _MEANINGS["last"])[port.is_input] if is_sum else meaning)]
    rows = [(_label(port), "these fields, each padded to whole bytes:")]
    for field, start in component.lanes(port.is_input):
        end = start + len(Value.cast(field.field))
        bits = f"[{end - 1}:{start}]"
        name = re.sub("^[io]_(result_)?", "", field.name).replace("payload", "result")
        rows.append((f"{'':7}{bits:10}{name}", _meaning(field, component.unit, design)))
        if padding := signed_padding(field):
            filling = "copies of its sign" if component.extends_signs else _ZEROS
            rows.append((f"{'':7}[{end + padding - 1}:{end}]", filling))
    return rows


def _label(port: Port) -> str:
    width = len(Value.cast(port.field))
    return f"{'input' if port.is_input else 'output':7}{f'[{width - 1}:0]' if width > 1 else '':8}{port.name}"


@functools.lru_cache(maxsize=1)
def _formula_ports(unit: Any) -> dict[str, Any]:
    """The format of each port, by its name in Verilog. Both lists are in the order of the payloads' bits."""
    if not isinstance(unit, Formula):
        return {}
    found: dict[str, Any] = {}
    for is_input, side in ((True, unit._program.fields), (False, unit._program.outputs)):
        shapes = (shape for shape in side.values() if bits_of(shape).width)
        found |= {port.name: shape for port, shape in zip(data_fields(unit, is_input), shapes, strict=False)}
    return found


def _meaning(port: Port, unit: Any, design: Design) -> str:
    if isinstance(port.field, TakumView):
        return f"a {port.field.shape()} word"
    if shape := _formula_ports(unit._unit if isinstance(unit, FormulaPeripheral) else unit).get(port.name):
        return _CONDITION if shape is bool else f"a number in {name_of(bits_of(shape))}"
    if re.fullmatch("[io]_tag_.*", port.name):
        return _MEANINGS[port.name[:5]]
    if port.name in ("i_a", "o_payload", "o_result"):
        return f"a number in {design.formats[not port.is_input]}"
    meaning = _MEANINGS.get(port.name) or _MEANINGS[re.sub("^[io]_(result_)?", "", port.name)]
    if "{point}" not in meaning:
        return meaning
    default = fraction_width(TakumFormat.parse(design.formats[0]).width)
    return meaning.format(point=design.options.get("fraction_width", default))

"""The C header of the custom instructions."""

from collections.abc import Sequence

from .._formats import TakumFormat
from ._c_common import c_type, check_name, frame, function
from ._registers import OPERATIONS, SWAP_ADDEND, Opcode

_NOTE = """\
Custom instructions for {fmt}, on VexRiscv. Call {name}_enable() first.
 * An interrupt handler that uses fma must restore the addend, and none may use the quire in mid-run."""
_BODY = """\
/* The function's id is funct7 above funct3. */
#define {NAME}_CALL(id, a, b) __extension__({{ uint32_t result_; \\
    __asm__ volatile(".insn r 0x0b, %3, %4, %0, %z1, %z2" : "=r"(result_) \\
        : "rJ"((uint32_t)(a)), "rJ"((uint32_t)(b)), "i"((id) & 7), "i"((id) >> 3)); result_; }})

/* Sets bit 31 of CSR 0xBC0; until then the instructions are illegal. LiteX's irq_setmask() writes the same
 * register, so call this again after it. The core decodes one more instruction before the bit is set,
 * so that one is a nop. */
static inline void {name}_enable(void) {{
    __asm__ volatile(".insn i 0x73, 2, x0, %0, 0xbc0 - 0x1000\\n\\tnop" : : "r"(0x80000000u));
}}
"""
_SWAP = Opcode(SWAP_ADDEND, "Set the addend of fma, and return the one before", ("takum",), "takum")


def cfu_header(fmt: TakumFormat, operations: Sequence[str], name: str) -> str:
    check_name(name)
    chosen = ({"swap_addend": _SWAP} if "fma" in operations else {}) | {
        key: OPERATIONS[key] for key in operations
    }
    functions = "".join(function(name, key, each, _statements(name, each)) for key, each in chosen.items())
    body = _BODY.format(name=name, NAME=name.upper()) + functions
    return frame(fmt, operations, name, _NOTE.format(fmt=fmt, name=name), body, kind="cfu")


def _statements(name: str, operation: Opcode) -> list[str]:
    takes_float, count = operation.operands[0] == "float", len(operation.operands)
    a, b = "pun.bits" if takes_float else "a", "b" if count > 1 else "0"
    call = f"{name.upper()}_CALL({operation.code}, {a}, {b})"
    before = ["pun.number = a;"] if takes_float else []
    if count == 3:
        before.append(f"{name}_swap_addend(c);")
    if operation.result == "float":
        return [*before, f"pun.bits = {call};", "return pun.number;"]
    return [*before, f"{'return ' if operation.result else ''}({c_type(name, operation.result)}){call};"]

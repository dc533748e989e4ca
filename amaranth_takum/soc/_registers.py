"""The programmer's view, from which the hardware, the C header and the manual's tables are all made.

Offsets, bit positions and codes are released: add to them, but never change one.
"""

from collections.abc import Iterable
from typing import NamedTuple

from .._cores import DOT_PRODUCT_WIDTHS
from .._formats import LinearTakum, TakumFormat
from ..model import OPERATORS, TABLE_WIDTHS

ADDRESS_WIDTH = 4  # of 32-bit words
WIDTHS = range(2, 65)


class RegisterField(NamedTuple):
    name: str
    start: int
    width: int
    meaning: str


class BusRegister(NamedTuple):
    name: str
    offset: int
    access: str
    meaning: str
    fields: tuple[RegisterField, ...] = ()


def _pair(name: str, offset: int, access: str, meaning: str) -> list[BusRegister]:
    return [
        BusRegister(f"{name}_LOW", offset, access, f"{meaning}, bits 31 to 0"),
        BusRegister(f"{name}_HIGH", offset + 4, access, f"{meaning}, bits 63 to 32"),
    ]


REGISTERS = [
    BusRegister(
        "FORMAT",
        0x00,
        "read",
        "The takum format",
        (
            RegisterField("WIDTH", 0, 8, "its width in bits"),
            RegisterField("IS_LOG", 8, 1, "set if it is logarithmic"),
        ),
    ),
    BusRegister("OPERATIONS", 0x04, "read", "Bit k is set if the operation with code k is there"),
    BusRegister(
        "STATUS",
        0x08,
        "read",
        "The state of the last command",
        (
            RegisterField("BUSY", 0, 1, "it is still running"),
            RegisterField("VALID", 1, 1, "RESULT holds its result"),
            RegisterField("UNKNOWN", 2, 1, "its operation is not there"),
        ),
    ),
    BusRegister(
        "COMMAND",
        0x0C,
        "write",
        "Writing starts an operation",
        (RegisterField("CODE", 0, 8, "the operation's code"),),
    ),
    *_pair("A", 0x10, "read, write", "First operand"),
    *_pair("B", 0x18, "read, write", "Second operand"),
    *_pair("C", 0x20, "read, write", "Third operand"),
    *_pair("RESULT", 0x28, "read", "The result"),
]
WORDS = {register.name: register.offset // 4 for register in REGISTERS}


class Opcode(NamedTuple):
    """Operands and results are of the kinds "takum", "other" (the other kind of takum), "float" and "int"."""

    code: int
    meaning: str
    operands: tuple[str, ...]
    result: str | None
    linear: range = WIDTHS
    log: range = range(0)

    def serves(self, fmt: TakumFormat) -> bool:
        return fmt.width in (self.linear if isinstance(fmt, LinearTakum) else self.log)


_ONE, _TWO = ("takum",), ("takum", "takum")
_NONE = range(0)
_FUNCTIONS = {
    "exp": (17, "e to the power of a"),
    "exp2": (18, "2 to the power of a"),
    "log": (19, "the natural logarithm of a"),
    "log2": (20, "the binary logarithm of a"),
    "tanh": (21, "the hyperbolic tangent of a"),
    "sin": (22, "the sine of a, in radians"),
    "cos": (23, "the cosine of a, in radians"),
    "sinpi": (24, "the sine of pi * a"),
    "cospi": (25, "the cosine of pi * a"),
    "arctan2": (26, "the angle of the point (b, a), in radians"),
}
OPERATIONS = {
    "add": Opcode(0, "a + b", _TWO, "takum", log=TABLE_WIDTHS),
    "subtract": Opcode(1, "a - b", _TWO, "takum", log=TABLE_WIDTHS),
    "multiply": Opcode(2, "a * b", _TWO, "takum", log=WIDTHS),
    "fma": Opcode(3, "a * b + c, rounded once", _ONE * 3, "takum"),
    "divide": Opcode(4, "a / b", _TWO, "takum", log=WIDTHS),
    "sqrt": Opcode(5, "the square root of a", _ONE, "takum", log=WIDTHS),
    "compare": Opcode(6, "-1, 0 or 1 as a is below, equal to or above b", _TWO, "int", log=WIDTHS),
    "from_binary32": Opcode(7, "the binary32 number a as a takum", ("float",), "takum"),
    "to_binary32": Opcode(8, "a as a binary32 number", _ONE, "float"),
    "from_int32": Opcode(9, "the integer a as a takum", ("int",), "takum"),
    "to_int32": Opcode(10, "a as an integer", _ONE, "int"),
    "dot_term": Opcode(11, "add a * b to the quire", _TWO, None, DOT_PRODUCT_WIDTHS),
    "dot_last": Opcode(
        12, "add a * b to the quire, round it and clear it", _TWO, "takum", DOT_PRODUCT_WIDTHS
    ),
    "from_log": Opcode(13, "the logarithmic takum a as a linear one", ("other",), "takum", TABLE_WIDTHS),
    "to_log": Opcode(14, "a as a logarithmic takum", _ONE, "other", TABLE_WIDTHS),
    "from_linear": Opcode(
        15, "the linear takum a as a logarithmic one", ("other",), "takum", _NONE, TABLE_WIDTHS
    ),
    "to_linear": Opcode(16, "a as a linear takum", _ONE, "other", _NONE, TABLE_WIDTHS),
    **{
        name: Opcode(code, meaning, _ONE * len(unit.operands), "takum", unit.linear, unit.log)
        for name, (code, meaning) in _FUNCTIONS.items()
        for unit in [OPERATORS[name]]
    },
}
# The one function of the CFU that is no operation. It lies beyond all that COMMAND could ever take.
SWAP_ADDEND = 256


def operations_word(names: Iterable[str]) -> int:
    """The content of the register OPERATIONS."""
    return sum(1 << OPERATIONS[name].code for name in names)


def choose_operations(
    fmt: TakumFormat, names: Iterable[str] | None, unit: str = "peripheral"
) -> tuple[str, ...]:
    """Check a choice of operations, and put it in the order of their codes."""
    served = [name for name, operation in OPERATIONS.items() if operation.serves(fmt)]
    if names is None:
        # All but those that need a quire or tables.
        codes = range(0, 11) if isinstance(fmt, LinearTakum) else range(2, 11)
        return tuple(name for name in served if OPERATIONS[name].code in codes)
    if isinstance(names, str):
        raise TypeError(f"operations must be a list of names, not the text {names!r}")
    chosen = list(names)
    unknown = [name for name in chosen if name not in served]
    if unknown or not chosen:
        problem = f"has no operation {unknown[0]!r}" if chosen else "needs an operation"
        raise ValueError(f"A {fmt} {unit} {problem}; choose from {', '.join(served)}")
    if ("dot_term" in chosen) != ("dot_last" in chosen):
        raise ValueError("The operations dot_term and dot_last go together; choose both or neither")
    return tuple(name for name in served if name in chosen)

"""What the CFU and the peripheral answer, from the models of their operations."""

from collections.abc import Sequence

from amaranth.hdl import signed

from .. import model
from .._compiler.evaluate import Row, conversion, on_words, summing
from .._cores import Format
from .._formats import LinearTakum, LogTakum, TakumFormat
from ..ieee import binary32
from ._registers import OPERATIONS, REGISTERS, SWAP_ADDEND, WORDS, operations_word

# By the names that a CPU has for them.
_ARITHMETIC = {each.ufunc or name: each for name, each in model.OPERATIONS.items()}


class _Operations:
    def __init__(self, fmt: TakumFormat, names: Sequence[str]) -> None:
        self.by_code = {OPERATIONS[name].code: name for name in names}
        self._format, self._add = fmt, summing(fmt, fmt)
        other = (LogTakum if isinstance(fmt, LinearTakum) else LinearTakum)(fmt.width)
        self._shapes: dict[str | None, Format] = {
            "takum": fmt,
            "other": other,
            "float": binary32,
            "int": signed(32),
        }

    def result(self, name: str, *registers: int) -> int | None:
        shapes = [self._shapes[kind] for kind in OPERATIONS[name].operands]
        operands = [bits % (1 << shape.width) for bits, shape in zip(registers, shapes, strict=False)]
        if name in _ARITHMETIC:
            return on_words(_ARITHMETIC[name], self._format)(*operands)
        if name == "compare":
            a, b = map(self._format._model.signed, operands)
            return ((a > b) - (a < b)) % (1 << 32)
        if name.startswith("dot"):
            return self._add(operands[0], operands[1], name == "dot_last")
        return conversion(shapes[0], self._shapes[OPERATIONS[name].result])(*operands)


def cfu_answers(fmt: TakumFormat, names: Sequence[str], commands: Sequence[Row]) -> list[Row]:
    """Each command has a function's id and two operands."""
    operations, addend, answers = _Operations(fmt, names), 0, list[Row]()
    for function, a, b in commands:
        answer = None
        if function in operations.by_code:
            answer = operations.result(operations.by_code[function], a, b, addend)
        elif function == SWAP_ADDEND and "fma" in names:
            addend, answer = a % (1 << fmt.width), addend
        answers.append([fmt._model.nar if answer is None else answer])
    return answers


def peripheral_answers(
    fmt: TakumFormat, names: Sequence[str], widths: Sequence[int], transfers: Sequence[Row]
) -> list[Sequence[int | None]]:
    """Each transfer has `adr`, `dat_w`, `sel` and `we`. The operands' registers have these `widths`.

    None stands for any data: that of a write, and of STATUS while a command may still be running.
    """
    operations, answers = _Operations(fmt, names), list[Sequence[int | None]]()
    wide = dict.fromkeys("ABC", 0) | {"RESULT": fmt._model.nar}
    fields = {"WIDTH": fmt.width, "IS_LOG": isinstance(fmt, LogTakum), "BUSY": 0, "VALID": 0, "UNKNOWN": 0}
    may_be_busy = False
    for address, data, lanes, writes in transfers:
        register = next((each for each in REGISTERS if WORDS[each.name] == address), None)
        name, _, half = register.name.partition("_") if register else ("", "", "")
        start = 32 * (half == "HIGH")
        if writes or name == "RESULT":  # These wait until the peripheral is idle.
            may_be_busy = False
        if writes and name == "COMMAND" and lanes & 1:
            operation = operations.by_code.get(data & 0xFF)
            result = operations.result(operation, *wide.values()) if operation else None
            wide["RESULT"], may_be_busy = fmt._model.nar if result is None else result, True
            fields |= {"VALID": result is not None, "UNKNOWN": operation is None}
        elif writes and name in ("A", "B", "C"):
            mask = sum(0xFF << 8 * lane for lane in range(4) if lanes >> lane & 1) << start
            wide[name] = (wide[name] & ~mask | data << start & mask) % (1 << widths["ABC".index(name)])
        if writes or (name == "STATUS" and may_be_busy):
            answers.append([None])
        elif register and register.access == "read" and register.fields:
            answers.append([sum(fields[field.name] << field.start for field in register.fields)])
        else:
            answers.append(
                [(wide | {"OPERATIONS": operations_word(names)}).get(name, 0) >> start & 0xFFFF_FFFF]
            )
    return answers

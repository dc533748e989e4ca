"""One item through a formula's IR, on doubles or on takum constants, for the test of the front end.

None stands for a value on which takums and Python may rightly differ, such as a comparison with NaN.
"""

import math
import operator
import random
from collections.abc import Callable, Mapping
from typing import Any

from ..._compiler.ir import Constant, Graph, Input, Lookup, Node, State, Truth
from ..._formats import TakumFormat
from ...model import SCALARS, Numbers, Operation, fused_floats, ops

_ARITHMETIC: Mapping[str, Callable[..., float]] = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": operator.truediv,
    "fma": fused_floats,
    "rint": round,
}
_EXACT: Mapping[object, Callable[..., Any]] = {
    ops.NEG: operator.neg,
    ops.ABS: abs,
    ops.LESS: operator.lt,
    ops.EQUAL: operator.eq,
    ops.AND: operator.and_,
    ops.OR: operator.or_,
    ops.XOR: operator.xor,
}
_SATURATED = 2.0**300  # Above this, a constant is an infinity that stands for the largest takum.


class _Reference:
    def __init__(self, graph: Graph) -> None:
        self._graph = graph

    def results(self, item: Mapping[str, Any]) -> dict[str, Any]:
        """The outputs, and the next states that they depend on."""
        values, graph = self.values(item), self._graph
        updates = {state.port: graph.updates[state.port] for state in graph.states.values()}
        return {name: values[node] for name, node in (dict(graph.outputs) | updates).items()}

    def values(self, item: Mapping[str, Any]) -> dict[Node, Any]:
        values: dict[Node, Any] = {}
        for node in self._graph.nodes:
            op, operands = node.op, [values[each] for each in node.operands]
            if isinstance(op, Input) and op.point:
                values[node] = item[op.port] / (1 << op.point)
            elif isinstance(op, Input | State):
                values[node] = item[op.port]
            elif isinstance(op, Truth | Constant):
                values[node] = op.value if isinstance(op, Truth) else self._constant(op.value)
            elif op is ops.WHERE:
                values[node] = None if operands[0] is None else operands[1 if operands[0] else 2]
            elif op in (ops.AND, ops.OR) and (op is ops.OR) in operands:
                values[node] = op is ops.OR
            elif any(x is None for x in operands):
                values[node] = None
            else:
                values[node] = (
                    self._entry(op, operands) if isinstance(op, Lookup) else self._step(node, operands)
                )
        return values

    def _entry(self, op: Lookup, operands: list[Any]) -> Any:
        count = len(op.axes)
        if (place := int(op.place(Numbers().select, *map(float, operands[:count])))) == len(op.entries):
            return None
        return operands[count + place] if operands[count:] else self._constant(op.entries[place])

    def _constant(self, value: Any) -> Any:
        raise NotImplementedError

    def _step(self, node: Node, operands: list[Any]) -> Any:
        raise NotImplementedError


class OnDoubles(_Reference):
    """With `noise`, the results that another library might round otherwise are a little off."""

    def __init__(self, graph: Graph, noise: random.Random | None = None) -> None:
        super().__init__(graph)
        self._noise = noise

    def _constant(self, value: Any) -> float | None:
        if not hasattr(value, "is_nar") and abs(value) >= _SATURATED:
            return math.inf if value > 0 else -math.inf
        return None if math.isnan(number := float(value)) else number

    def _step(self, node: Node, operands: list[Any]) -> Any:
        op = node.op
        if op is ops.IS_NAR:
            return None if math.isinf(operands[0]) else False
        if op is ops.LESS and not any(operands) and any(math.copysign(1, x) < 0 for x in operands):
            return None  # Takums have no -0, which `copysign` would see.
        if not isinstance(op, Operation):
            return _EXACT[op](*operands)
        try:
            if op.function:
                result = float(op.function.in_doubles(SCALARS, *operands))
            else:
                result = float((_ARITHMETIC.get(op.name) or getattr(math, op.name))(*operands))
        except ArithmeticError, ValueError:
            return None
        if not math.isfinite(result):
            return None
        # A lone operation on inputs is the same in every library, and so is arithmetic on short numbers.
        is_lone = op.symbol and not any(each.operands for each in node.operands)
        are_short = all((math.frexp(x)[0] * 2**30).is_integer() for x in (result, *operands))
        if not self._noise or is_lone or (are_short and not op.function):
            return result
        size = max(map(abs, (result, *operands))) if op.symbol in ("+", "-") else result
        return result + self._noise.choice((-1, 1)) * 2.0**-50 * size


class OnConstants(_Reference):
    def __init__(self, graph: Graph, fmt: TakumFormat) -> None:
        super().__init__(graph)
        self._fmt = fmt

    def _constant(self, value: Any) -> Any:
        is_infinite = not hasattr(value, "is_nar") and value >= _SATURATED
        return None if is_infinite else self._fmt.const(value)

    def _step(self, node: Node, operands: list[Any]) -> Any:
        if isinstance(node.op, Operation):
            return operands[0]._operate(node.op, *operands)
        return operands[0].is_nar if node.op is ops.IS_NAR else _EXACT[node.op](*operands)

"""Types of ports, for a type checker alone: Amaranth's own let any misspelt field pass."""

from typing import TYPE_CHECKING, Any

from amaranth.hdl import Signal, Value, ValueCastable

from .view import TakumView

if TYPE_CHECKING:
    from amaranth.lib.stream import Interface

    class Stream[P](Interface):
        payload: P
        valid: Signal
        ready: Signal

    class Structure(ValueCastable):
        def shape(self) -> Any: ...
        def as_value(self) -> Value: ...
        def eq(self, other: Any) -> Any: ...
        def __getitem__(self, name: str) -> Any: ...
        def __eq__(self, other: object) -> Any: ...
        def __ne__(self, other: object) -> Any: ...

else:

    class Stream[P]: ...

    class Structure: ...


class UnpackedFields(Structure):
    sign: Value
    exponent: Value
    fraction: Value
    barred_log: Value
    is_zero: Value
    is_nar: Value


class Source(Structure):
    a: Any
    tag: Any


class Operand(Source):
    a: TakumView


class Operands(Operand):
    b: TakumView


class Summands(Operands):
    subtract: Value


class FusedOperands(Operands):
    c: TakumView


class Terms(Operands):
    last: Value


class Result(TakumView):
    """A takum; or, with a tag, a structure."""

    result: TakumView
    tag: Any

    if TYPE_CHECKING:

        def shape(self) -> Any: ...

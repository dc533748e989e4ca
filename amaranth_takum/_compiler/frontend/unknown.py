"""Values that the compiler cannot represent, which do no harm as long as no result depends on them."""

from typing import NoReturn

from ..ir import Location

_RETURN_NOTHING = {"append", "appendleft", "extend", "extendleft", "insert", "add", "update", "clear"}


class Refusal(TypeError):
    """The compiler cannot follow the code. The code's own `except` clauses never see this."""


class Impure(Refusal, ValueError):
    """The results depend on something that the hardware would not have."""


def impure(
    what: str, advice: str = "give Formula the method of an object that has it as an attribute"
) -> Impure:
    return Impure(
        f"The function keeps something from one call to the next, {what}, and the hardware would not; "
        f"{advice}, or name it in `state`"
    )


class Unknown:
    """For example a log, a call counter, or a text that differs between two branches.

    Whatever is computed from it is unknown too. Where its real value is needed, it raises its `error`.
    """

    error: Refusal
    location: Location | None

    def __init__(self, error: Refusal, location: Location | None = None) -> None:
        vars(self).update(error=error, location=location)

    def refuse(self, *_: object) -> NoReturn:
        where = f"\nAt {self.location}" if self.location else ""
        raise type(self.error)(f"{self.error}{where}")

    def _absorb(self, *_: object, **__: object) -> Unknown:
        return self

    def __getattr__(self, name: str) -> object:
        if name.startswith("_") or name in ("dtype", "ndim", "shape"):  # NumPy probes for these.
            raise AttributeError(name)
        return (lambda *_, **__: None) if name in _RETURN_NOTHING else self

    def __repr__(self) -> str:
        return format(self)

    def __format__(self, specifier: str) -> str:
        return "<not known until the hardware runs>"

    __bool__ = __iter__ = __len__ = __float__ = __index__ = __hash__ = as_integer_ratio = refuse
    __call__ = __getitem__ = __setitem__ = __delitem__ = __setattr__ = __neg__ = __abs__ = _absorb  # type: ignore[assignment,misc]


for _name in ("add", "sub", "mul", "truediv", "floordiv", "mod", "pow"):
    for _side in ("", "r"):
        setattr(Unknown, f"__{_side}{_name}__", Unknown._absorb)
for _name in ("eq", "ne", "lt", "le", "gt", "ge"):
    setattr(Unknown, f"__{_name}__", Unknown._absorb)


class Undefined(Unknown):
    """A variable that two branches leave in conflict. It is refused as soon as it is read."""


class Resized(Unknown):
    """The only element of a container whose length depends on a branch. It stands for the whole."""

    __hash__ = object.__hash__  # type: ignore[assignment]

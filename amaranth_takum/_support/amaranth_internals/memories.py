"""An elaborated memory, whose members are all private."""

from typing import Any

from amaranth.hdl import Shape, Value

from .modules import mem


class MemoryPort:
    """Setting a member changes the port itself. `granularity` is of writes, `transparent_for` of reads."""

    domain: str
    addr: Value
    data: Value
    en: Value
    granularity: int
    transparent_for: tuple[int, ...]

    def __init__(self, port: object) -> None:
        vars(self)["port"] = port

    def __getattr__(self, name: str) -> Any:
        return getattr(vars(self)["port"], f"_{name}")

    def __setattr__(self, name: str, value: object) -> None:
        getattr(self, name)  # A new member would be ignored.
        setattr(vars(self)["port"], f"_{name}", value)


class MemoryCell:
    def __init__(self, fragment: Any) -> None:
        self.domains = fragment.domains
        self.width: int = Shape.cast(fragment._data.shape).width
        self.rows: list[int] = fragment._data.init._raw
        self.attrs: dict[str, object] = fragment._attrs
        self.read_ports = list(map(MemoryPort, fragment._read_ports))
        self.write_ports = list(map(MemoryPort, fragment._write_ports))


def as_memory(fragment: object) -> MemoryCell | None:
    return MemoryCell(fragment) if isinstance(fragment, mem.MemoryInstance) else None

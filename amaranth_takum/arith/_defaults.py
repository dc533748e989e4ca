"""An input stream on which some fields have a value of their own until they are driven."""

from collections.abc import Mapping
from types import SimpleNamespace
from typing import Any

from amaranth.hdl import Signal
from amaranth.lib import data, stream, wiring

from .._formats import StrictLayout


class _DefaultedLayout(StrictLayout):
    """A field that a dict leaves out has its default."""

    def __init__(self, layout: data.StructLayout, defaults: Mapping[str, object]) -> None:
        super().__init__(layout.members)
        self._defaults = defaults

    def const(self, init: Any) -> Any:
        return super().const({**self._defaults, **init} if isinstance(init, Mapping) else init)


class _Stream(wiring.PureInterface):
    payload: data.View

    @property
    def p(self) -> data.View:
        return self.payload


class DefaultedStream(wiring.Signature):
    """As a `stream.Signature`, which cannot be subclassed.

    Its `payload_init` will not do: `connect` would then refuse every source that lacks the same defaults.
    """

    always_valid = always_ready = False

    def __init__(self, plain: Any) -> None:
        self._plain = plain
        super().__init__(dict(plain.members))

    def flip(self) -> Any:
        """Amaranth's own flipped signature would pass over `is_compliant`."""
        return DefaultedStream(self._plain.flip())

    def __eq__(self, other: object) -> bool:
        return self._plain == getattr(other, "_plain", other)

    def create(self, *, path: Any = None, src_loc_at: int = 0) -> Any:
        interface: Any = _Stream(self, path=path, src_loc_at=1 + src_loc_at)
        layout = interface.payload.shape()
        interface.payload = Signal(layout, init=layout.const({}), name=interface.payload.as_value().name)
        return interface

    def is_compliant(self, obj: Any, **options: Any) -> bool:
        ports = {name: getattr(obj, name) for name in ("signature", *self.members) if hasattr(obj, name)}
        if isinstance(ports.get("payload"), data.View):
            ports["payload"] = Signal(ports["payload"].shape())
        return wiring.Signature.is_compliant(self, SimpleNamespace(**ports), **options)


class WithDefaults(wiring.Component):
    """Gives `_defaults` to the stream `i`, whichever class makes the members."""

    _defaults: Mapping[str, object]

    def __init__(self, members: Mapping[str, Any]) -> None:
        if self._defaults:
            layout = members["i"].signature.members["payload"].shape
            plain = stream.Signature(_DefaultedLayout(layout, self._defaults))
            members = {**members, "i": wiring.In(DefaultedStream(plain))}
        super().__init__(dict(members))

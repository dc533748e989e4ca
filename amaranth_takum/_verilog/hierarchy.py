"""A design's submodules gathered into one, with names that still say where each signal came from."""

import contextlib
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

from amaranth.hdl import Fragment, Signal, Value
from amaranth.lib import wiring

from .._pipeline import Level
from .._support.amaranth_internals import assigned_by
from .names import Names

NewNames = dict[int, tuple[Any, str]]  # for signals, by `duid`, since `==` on them builds hardware


def flatten(design: Any) -> Fragment:
    """Every statement in one fragment, so that any number of exports can share a project."""
    flat: Any = Fragment()
    for path, fragment in _walk(Fragment.get(design, None)):
        is_memory_or_instance = type(fragment) is not Fragment
        if is_memory_or_instance:
            flat.add_subfragment(fragment, "_".join(path) or None)
            continue
        for domain in fragment.domains:
            raise ValueError(
                f"The design declares the clock domain {domain!r}; leave that to the module around it, "
                f"and use `sync` alone"
            )
        for domain, statements in fragment.statements.items():
            if domain not in ("comb", "sync"):
                raise ValueError(
                    f"The design uses the clock domain {domain!r}, and only `sync` is supported; "
                    f"if it has no other, apply DomainRenamer({{{domain!r}: 'sync'}})"
                )
            flat.add_statements(domain, statements)
    return flat


def flat_names(top: Fragment, pins: Iterable[str]) -> NewNames:
    """A submodule's name goes before those of its ports, and of its signals that clash.

    A colon marks a port, as in `rounder:o`. Those of `top` have no name, which leaves theirs to the pins.
    """
    fragments = list(_walk(top))
    names: NewNames = {}
    for path, fragment in fragments:
        for signal in _port_signals(fragment):
            names.setdefault(signal.duid, (signal, ":".join((*path, signal.name)) if path else ""))
    inner = {
        signal.duid: (signal, path)
        for path, fragment in fragments
        for statements in fragment.statements.values()
        for signal in assigned_signals(statements)
        if signal.duid not in names
    }
    counts = Counter([*pins, *(signal.name for signal, _ in inner.values())])
    for key, (signal, path) in inner.items():
        if signal.name in ("", "$signal", "$like"):  # Amaranth found no variable to name it after.
            names[key] = signal, ""
        elif counts[signal.name] > 1:
            names[key] = signal, "_".join((*path, signal.name))
    return names


def targets(statements: Iterable[Any]) -> Iterator[Any]:
    """The left side of each assignment."""
    for statement in statements:
        if hasattr(statement, "lhs"):
            yield statement.lhs
        for _, body, *_ in getattr(statement, "cases", ()):
            yield from targets(body)


def assigned_signals(statements: Iterable[Any]) -> Iterator[Any]:
    for target in targets(statements):
        # Nearly all are whole signals, for which Amaranth's answer would take long.
        yield from (
            [target] if type(target) is Signal else (x for x in assigned_by(target) if type(x) is Signal)
        )


@contextlib.contextmanager
def renamed(names: NewNames) -> Iterator[None]:
    before = [(signal, signal.name) for signal, _ in names.values()]
    try:
        for signal, name in names.values():
            signal.name = name
        yield
    finally:
        for signal, name in before:
            signal.name = name


def _walk(top: Any) -> Iterator[tuple[tuple[str, ...], Any]]:
    pending: list[tuple[tuple[str, ...], Any]] = [((), top)]
    for path, fragment in pending:
        yield path, fragment
        names = Names(name for _, name, *_ in fragment.subfragments)
        for child, name, *_ in fragment.subfragments:
            is_level = any(isinstance(origin, Level) for origin in child.origins or ())
            pending.append((path if is_level else (*path, name or names.claim(_kind(child))), child))


def _kind(fragment: Any) -> str:
    """The name for a submodule that has none: `leading_one_detector` for a `LeadingOneDetector`."""
    origin = (fragment.origins or [fragment])[0]
    return re.sub(r"(?<=[a-z])(?=[A-Z])", "_", type(origin).__name__).strip("_").lower()


def _port_signals(fragment: Any) -> Iterator[Any]:
    for origin in fragment.origins or ():
        if isinstance(origin, wiring.Component):
            for _, _, port in origin.signature.flatten(origin):
                if isinstance(signal := Value.cast(port), Signal):
                    yield signal

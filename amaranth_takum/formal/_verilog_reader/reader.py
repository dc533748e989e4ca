"""The steps from files to logic."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from amaranth.hdl import Module

from .._errors import ProofError
from . import rules
from .cones import YosysNetlist, have_the_same_outputs
from .design import Elaboration, module_names
from .gates import to_module
from .guards import Guards
from .hierarchy import processes_of
from .listing import Listing, Rewriter, SourceLine
from .preprocessor import PROOF, View, differences, preprocess, synthesis_views
from .synthesis import synthesise
from .wrapper import TOP, InstancePin, pins_of, wrapper

_MOST_NAMED = 5


class VerilogReader:
    def __init__(self, texts: Mapping[Path, str]) -> None:
        self._texts = texts
        self._listing = preprocess(texts, PROOF)

    def modules(self) -> list[str]:
        return module_names(self._listing)

    def ports(self, top: str) -> dict[str, tuple[str, int]]:
        return Elaboration(self._listing, top).ports()

    def logic(self, instance: Any) -> Module:
        pins = pins_of(instance)
        listing, netlist = self._netlist(self._listing, instance, pins)
        compared = [self._listing.text.split()]
        for view in synthesis_views(self._texts):
            try:
                other = preprocess(self._texts, view)
                if other.text.split() in compared:
                    continue
                compared.append(other.text.split())
                is_same = have_the_same_outputs(netlist, self._netlist(other, instance, pins)[1])
            except ProofError as error:
                raise self._dependence(instance, view, f". In synthesis: {error}") from None
            if not is_same:
                raise self._dependence(instance, view, "; keep only assertions and their helpers there")
        return to_module(netlist, listing, instance.type, {name: pin.value for name, pin in pins.items()})

    def _netlist(
        self, listing: Listing, instance: Any, pins: Mapping[str, InstancePin]
    ) -> tuple[Listing, YosysNetlist]:
        listing = listing.with_line(wrapper(instance, pins), SourceLine(f"the Instance of {instance.type!r}"))
        design, guards, rewriter = Elaboration(listing, TOP), Guards(listing), Rewriter(listing.text)
        rules.check(processes_of(design, guards), listing)
        guards.apply(rewriter)
        return listing, synthesise(Listing(rewriter.result(), listing.places), self._texts)

    def _dependence(self, instance: Any, view: View, more: str) -> ProofError:
        causes = differences(self._texts, view) or ["a macro that only some tools define"]
        named = ", ".join(causes[:_MOST_NAMED]) + (", ..." if len(causes) > _MOST_NAMED else "")
        return ProofError(
            f"What would be proven of {instance.type!r} is not what is synthesised, as its logic depends on "
            f"{'one of ' if len(causes) > 1 else ''}{named}{more}"
        )

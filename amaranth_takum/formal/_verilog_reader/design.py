"""A listing, elaborated by slang under one of its modules."""

from typing import Any

from .._errors import ProofError
from .listing import Listing
from .slang import ast, find, first_bad_node, first_error, parsing, pyslang, span, syntax

_DIRECTIONS = {"In": "input", "Out": "output"}


def module_names(listing: Listing) -> list[str]:
    tree = _parse(listing)
    return [each.header.name.valueText for each in find(tree.root, syntax.SyntaxKind.ModuleDeclaration)]


class Elaboration:
    def __init__(self, listing: Listing, top: str) -> None:
        self.listing, self._tree = listing, _parse(listing)
        options, flags = ast.CompilationOptions(), ast.CompilationFlags
        options.topModules = {top}
        options.flags = (
            flags.DisableInstanceCaching
            # Yosys and most other tools allow these.
            | flags.AllowHierarchicalConst
            | flags.AllowMergingAnsiPorts
            | flags.AllowUseBeforeDeclare
            | flags.RelaxEnumConversions
        )
        self._compilation = compilation = ast.Compilation(pyslang.Bag([options]))
        for name in ("$anyconst", "$anyseq", "$initstate"):
            function = ast.NonConstantFunction(name, compilation.logicType, 0, [compilation.intType])
            compilation.addSystemSubroutine(function)
        compilation.addSyntaxTree(self._tree)
        self._refuse_what_only_some_tools_obey()
        if error := first_error(compilation.getAllDiagnostics(), self._tree.sourceManager):
            raise ProofError(f"{listing.place(error.location.offset)}: {error.message}")
        self.units = list(compilation.getRoot().compilationUnits)
        (self.top,) = compilation.getRoot().topInstances
        if error := first_bad_node(*self.units, [self.top]):
            raise listing.refusal(error.location.offset, error.message)

    def _refuse_what_only_some_tools_obey(self) -> None:
        kinds = syntax.SyntaxKind
        for node in find(self._tree.root, kinds.BindDirective, kinds.AttributeSpec):
            at = span(node).start
            if node.kind == kinds.BindDirective:
                raise self.listing.refusal(at, "the code uses `bind`", "instantiate the module in its place")
            if node.name.valueText == "init":
                raise self.listing.refusal(at, "an attribute gives an initial value", "use `initial`")

    def ports(self) -> dict[str, tuple[str, int]]:
        """The direction and the width of each."""
        return {
            port.name: (_DIRECTIONS.get(port.direction.name, "inout"), port.type.bitstreamWidth)
            for port in self.top.body.portList
            if port.kind != ast.SymbolKind.InterfacePort
        }


def _parse(listing: Listing) -> Any:
    options = pyslang.Bag([parsing.PreprocessorOptions()])
    return syntax.SyntaxTree.fromText(listing.text, pyslang.SourceManager(), "listing", "", options)

"""Parsing a file that holds one module, with no rewriting."""

from typing import Any

from .._errors import ProofError


class Parsed:
    """`top` is slang's instance of the module."""

    def __init__(self, text: str, file: str) -> None:
        # Imported here, since a proof with no Verilog needs no pyslang.
        from .slang import ast, first_bad_node, first_error, pyslang, syntax

        self._file, self._tree = (
            file,
            syntax.SyntaxTree.fromText(text, pyslang.SourceManager(), "file", "", pyslang.Bag()),
        )
        self._compilation = ast.Compilation()
        self._compilation.addSyntaxTree(self._tree)
        if error := first_error(self._compilation.getAllDiagnostics(), self._tree.sourceManager):
            raise ProofError(f"{self._at(error.location)}: {error.message}")
        root = self._tree.root
        members = list(root.members) if root.kind == syntax.SyntaxKind.CompilationUnit else [root]
        if [member.kind for member in members] != [syntax.SyntaxKind.ModuleDeclaration]:
            raise ProofError(f"{file} must hold one module, and nothing else")
        self.top: Any = self._compilation.getRoot().topInstances[0]
        if error := first_bad_node(self.top.body):
            raise ProofError(f"{self._at(error.location)}: {error.message}")

    def place(self, node: Any) -> str:
        return self._at(node.location if hasattr(node, "location") else node.sourceRange.start)

    def _at(self, location: Any) -> str:
        return f"{self._file}:{self._tree.sourceManager.getLineNumber(location)}"

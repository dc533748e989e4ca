"""From files to the one stream of tokens that a tool would compile. Tools differ in what that is."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from .._errors import ProofError
from .listing import Listing, SourceLine, refusal
from .slang import first_error, parsing, pyslang, syntax

HEADERS = (".vh", ".svh", ".h", ".hex", ".mem")  # These are only there to be included.
# The macros that other synthesisers define of their own accord.
_VENDOR_MACROS = (
    "ALTERA_RESERVED_QIS",
    "DC",
    "GENUS",
    "PRESTO",
    "SYNPLIFY",
    "VERIFIC",
    "XILINX",
    "synthesis",
)
_SLANG_MACROS = ["__slang__", "__slang_major__", "__slang_minor__"]
_PRAGMA = r"(?://|/\*)\s*(?i:synopsys|synthesis|pragma|altera|cadence|exemplar|xilinx)\b[^\n]*?"
_YOSYS_SWITCH = re.compile(r"(?://|/\*)[ \t]*(?:synopsys|synthesis)[ \t]*translate_(on|off)\s*(?:\*/)?")
_ANY_SWITCH = re.compile(rf"{_PRAGMA}(?i:(?:translate|synthesis)[_ ](on|off))\b")
_COMMENT_OR_STRING = re.compile(r'//[^\n]*|/\*.*?\*/|"(?:\\.|[^"\\\n])*"', re.DOTALL)
_HARMLESS_DIRECTIVES = {
    *("CellDefine", "EndCellDefine", "Define", "Undef", "UndefineAll", "Line", "TimeScale"),
    *("IfDef", "IfNDef", "ElsIf", "Else", "EndIf", "Include", "MacroUsage", "BeginKeywords", "EndKeywords"),
}
OLD_KEYWORDS = '`begin_keywords "1364-2005"'  # Yosys needs none: it reserves few of SystemVerilog's.


class View(NamedTuple):
    """How a tool reads the files."""

    macros: frozenset[str]
    # Yosys obeys only some spellings of `translate_off`, and only after it has preprocessed.
    skips_early: bool = False


SYNTHESIS = View(frozenset({"SYNTHESIS", "YOSYS"}))
PROOF = View(SYNTHESIS.macros | {"FORMAL"})


def synthesis_views(texts: Mapping[Path, str]) -> list[View]:
    """The views of synthesis tools that may differ from the proof's view."""
    words = {word for text in texts.values() if "`" in text for word in re.findall(r"\w+", text)}
    if not words and not any(map(_ANY_SWITCH.search, texts.values())):
        return []
    vendors = [[], *([macro] for macro in _VENDOR_MACROS if macro in words)]
    return [SYNTHESIS, *(View(frozenset({"SYNTHESIS", *each}), skips_early=True) for each in vendors)]


def differences(texts: Mapping[Path, str], view: View) -> list[str]:
    """What may make the view differ from the proof's, and where."""
    patterns = [rf"`(?:ifn?def|elsif)\b[^\n`]*?\b{macro}\b" for macro in PROOF.macros ^ view.macros]
    if view.skips_early:
        patterns.append(rf"{_PRAGMA}(?i:(?:translate|synthesis)[_ ]off)")
    return [
        f"{found[0].lstrip('/* ')} at {SourceLine(path.name, number)}"
        for path, text in texts.items()
        for number, line in enumerate(text.split("\n"), 1)
        for found in re.finditer("|".join(patterns), line)
    ]


def preprocess(texts: Mapping[Path, str], view: View) -> Listing:
    if view.skips_early:
        texts = {path: _without_skipped_regions(text) for path, text in texts.items()}
    try:
        return _Preprocessor(texts, view).run()
    except ProofError as error:
        try:  # Plain Verilog may have a wire named `before`.
            return _Preprocessor(texts, view).run(OLD_KEYWORDS)
        except ProofError:
            raise error from None


def _without_skipped_regions(text: str) -> str:
    pieces, done, is_on = [], 0, True
    for comment in _COMMENT_OR_STRING.finditer(text):
        if (switch := _ANY_SWITCH.match(comment[0])) and (switch[1].lower() == "on") != is_on:
            piece = text[done : comment.start()]
            pieces.append(piece if is_on else "\n" * piece.count("\n"))
            done, is_on = comment.start(), not is_on
    return "".join(pieces) + text[done:] * is_on


class _Preprocessor:
    def __init__(self, texts: Mapping[Path, str], view: View) -> None:
        self._manager = pyslang.SourceManager()
        self._manager.setDisableProximatePaths(True)
        self._buffers = {path: self._manager.assignText(str(path), text) for path, text in texts.items()}
        self._options = parsing.PreprocessorOptions()
        self._options.predefines = sorted(view.macros)
        self._options.undefines = _SLANG_MACROS
        self._options.additionalIncludePaths = list(dict.fromkeys(path.parent for path in texts))
        self._lines: list[list[str]] = []
        self._places: list[SourceLine] = []
        self._skipped_from: SourceLine | None = None

    def run(self, preamble: str = "") -> Listing:
        buffers = [buffer for path, buffer in self._buffers.items() if path.suffix.lower() not in HEADERS]
        buffers.insert(0, self._manager.assignText(f"{preamble}\n"))
        tree = syntax.SyntaxTree.fromBuffers(buffers, self._manager, pyslang.Bag([self._options]))
        self._check_includes(tree)
        self._lines, self._places = [[preamble]], [SourceLine("")]
        end = None
        for token in _tokens(tree.root):
            place = self._place(token.location)
            trivia = token.trivia
            for each in trivia:
                self._add_trivia(each, place)
            # Tokens that touch may be one to Yosys, as `(*` is.
            self._add(token.rawText, place, touches=not trivia and token.location == end)
            end = token.range.end
        if self._skipped_from:
            raise refusal(self._skipped_from, "a translate_off has no translate_on")
        if error := first_error(tree.diagnostics, self._manager):
            raise ProofError(f"{self._place(error.location)}: syntax error: {error.message}")
        return Listing("\n".join(map("".join, self._lines)), self._places)

    def _check_includes(self, tree: Any) -> None:
        listed = {buffer.id.id for buffer in self._buffers.values()}
        paths = {path.resolve() for path in self._buffers}
        for include in tree.getIncludeDirectives():
            found = include.buffer.id
            if found.id not in listed and Path(self._manager.getFullPath(found)).resolve() not in paths:
                place = self._place(include.syntax.sourceRange.start)
                raise ProofError(f"{place}: {include.path!r} is included, so list it among the sources")

    def _place(self, location: Any) -> SourceLine:
        location = self._manager.getFullyExpandedLoc(location)
        return SourceLine(
            Path(self._manager.getFileName(location)).name, self._manager.getLineNumber(location)
        )

    def _add(self, text: str, place: SourceLine, touches: bool = False) -> None:
        if self._skipped_from or not text:
            return
        if place != self._places[-1] and not touches:
            self._lines.append([])
            self._places.append(place)
        if not text.isascii():  # It is a string.
            text = "".join(chr(byte) if byte < 128 else f"\\{byte:03o}" for byte in text.encode())
        self._lines[-1].append(" " * (not touches) + text.replace("\\\n", "") + " " * text.startswith("\\"))

    def _add_trivia(self, trivia: Any, place: SourceLine) -> None:
        if trivia.kind in (parsing.TriviaKind.LineComment, parsing.TriviaKind.BlockComment):
            self._add_comment(trivia.getRawText(), place)
        elif trivia.kind == parsing.TriviaKind.Directive:
            directive = trivia.syntax()
            place = self._place(directive.directive.location)
            for each in directive.directive.trivia:
                self._add_trivia(each, place)
            self._add_directive(directive, place)

    def _add_comment(self, text: str, place: SourceLine) -> None:
        if switch := _YOSYS_SWITCH.fullmatch(text):
            self._skipped_from = place if switch[1] == "off" else None
        elif re.match(rf"{_PRAGMA}read_comments_as_HDL", text):
            raise refusal(place, "only some tools read these comments as code")
        elif re.match(_PRAGMA, text) and (promises := re.findall(r"\b(?:full|parallel)_case\b", text)):
            self._add(f"/* synopsys {' '.join(promises)} */", self._places[-1])

    def _add_directive(self, directive: Any, place: SourceLine) -> None:
        kind = directive.kind.name.removesuffix("Directive")
        if kind == "ResetAll":
            self._add("`default_nettype wire", place)
        elif kind == "DefaultNetType":
            self._add(f"`default_nettype {directive.netType.rawText}", place)
        elif kind not in _HARMLESS_DIRECTIVES and not self._skipped_from:
            raise refusal(place, f"the code uses {directive.directive.rawText}")


def _tokens(root: Any) -> Iterator[Any]:
    pending = [root]
    while pending:
        if isinstance(node := pending.pop(), parsing.Token):
            if node:
                yield node
        elif node is not None:
            pending += reversed(list(node))

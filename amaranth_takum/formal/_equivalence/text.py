"""Refusing text that different tools may read differently."""

import re
from collections.abc import Iterator
from typing import NoReturn

from ..._verilog import is_reserved
from .._errors import ProofError

_COMMENT = re.compile(r"//[^\n]*|/\*.*?\*/", re.DOTALL)
_HINT = re.compile(r'\(\* no_rw_check(, ram_style = "block")? \*\)')

# A tool knows its directives by how a comment starts, and some need no space after that.
_TOOLS = (
    "0in|altera|ambit|cadence|cds_|exemplar|g2c|get2chip|gowin|lattice|magma|mentor|pragma|psl|quartus|"
    "rtl_synthesis|slang|sugar|surefire|syn_|synopsys|synplicity|synplify|synthesis|vcs|verific(?!ation)|"
    r"verilator|vivado|xilinx|yosys|\$"
)
# These give away a directive even to a tool that is not listed.
_ORDERS = (
    r"(?:translate|synthesis|compile)[\s_-]*o(?:ff|n)\b|(?:full|parallel)_case|read_comments_as_hdl|"
    r"black_?box|script_begin"
)
_DIRECTIVE = re.compile(rf"^\W*?(?:{_TOOLS})\S*|{_ORDERS}", re.IGNORECASE)
_WAIVER = re.compile(r"/\* verilator lint_(?:save|restore|o(?:n|ff) \w+) \*/")  # It changes no circuit.
# A header's lines hold the user's names, but start with none. So only a whole directive counts in them.
_HEADER = re.compile(r"// (?:Module |input |output | +\[| +amaranth-takum generate |')")
_WHOLE_DIRECTIVE = re.compile(rf"(?:{_TOOLS})\s+(?:{_ORDERS})|/[/*]\s*(?:{_TOOLS})", re.IGNORECASE)

_KEYWORDS = {
    *("module", "endmodule", "input", "output", "wire", "reg", "signed", "assign", "initial", "always"),
    *("posedge", "if", "function", "endfunction", "case", "default", "endcase"),
}
_WORD = re.compile(r"[\w$'.]+|[^\s()\[\]{},;:?=<>!~&|^+*@-]")
# A number with no size has 32 bits for some tools, and as many as it needs for others.
_PLAIN_WORD = re.compile(
    r"[A-Za-z_][\w$]*|\$(?:un)?signed|\d{1,9}|\d+'(?:b[01_]+|bx|d[\d_]+|h[\da-fA-F_]+)", re.ASCII
)
# slang works out a declaration's range itself, so nothing else sees the expressions in it.
_COMPUTED_RANGE = re.compile(
    r"\b(?:input|output|wire|reg|function)\b(?:[^;=\[]|\[\s*\d+\s*:\s*\d+\s*\])*+(\[[^\]]*\]?)"
)


def check_comments(text: str, file: str) -> None:
    """Refuse directives, in comments or outside them, and whatever may move the end of a comment."""
    for start, line in _comment_lines(text):
        if found := (_WHOLE_DIRECTIVE.search(line[2:]) if _HEADER.match(line) else _DIRECTIVE.search(line)):
            _refuse(text, file, start, found[0].lstrip("/* \t"))
    for found in (
        re.search(r"\r(?!\n)|[\x00-\x08\x0b\x0c\x0e-\x1f]", text),
        re.search(r"[`\"\\]|\(\*", _code(text)),
    ):
        if found:
            _refuse(text, file, found.start(), found[0])


def check_words(text: str, file: str) -> None:
    """Refuse each keyword, system function, form of number and range that `generate` does not write."""
    code = _code(text)
    words = set(_WORD.findall(code)) - _KEYWORDS
    if strange := {word for word in words if is_reserved(word) or not _PLAIN_WORD.fullmatch(word)}:
        first = next(word for word in _WORD.finditer(code) if word[0] in strange)
        _refuse(text, file, first.start(), first[0])
    if found := _COMPUTED_RANGE.search(code):
        _refuse(text, file, found.start(1), found[1])


def _comment_lines(text: str) -> Iterator[tuple[int, str]]:
    for comment in _COMMENT.finditer(text):
        if not _WAIVER.fullmatch(comment[0]):
            for line in re.finditer(r".+", comment[0]):
                yield comment.start() + line.start(), line[0]


def _code(text: str) -> str:
    """The text with comments and the known attributes blanked out, so that offsets stay the same."""
    code = _COMMENT.sub(lambda comment: " " * len(comment[0]), text)
    return _HINT.sub(lambda hint: " " * len(hint[0]), code)


def _refuse(text: str, file: str, place: int, what: str) -> NoReturn:
    line = text.count("\n", 0, place) + 1
    raise ProofError(f"{file}:{line}: {what!r} may mean one thing to one tool and another to the next")

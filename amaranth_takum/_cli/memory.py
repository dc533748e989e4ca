"""The words of a file, where `$readmemh` would put them."""

import re
from collections.abc import Callable
from typing import TypeVar

from .._support.checks import brief
from .listing import Listing

T = TypeVar("T")
# A word in quotes, or as in Verilog, may have spaces in it.
_TOKEN = re.compile(
    r"""(?:"[^"]*"(?![^\s,])|(?:[0-9]{1,9}\s*)?['\u2019]s?[hbod]\s*[^\s@]+|@[^\s@]*|[^\s@]+)(?:\s+,(?!\S))?""",
    re.IGNORECASE,
)
_ADDRESS = re.compile(r"@[0-9a-fA-F]+")


def load_memory(listing: Listing, function: Callable[[str], T]) -> list[T]:
    """`function` of the word at each address from 0. Of two words for one address, the later one counts."""
    words, address, jumps = {}, 0, {}
    for line, text in listing.lines():
        for token in [text] if text.isalnum() else _TOKEN.findall(text):
            if token[0] != "@":
                words[address] = listing.read(line, token, function)
                address += 1
            elif _ADDRESS.fullmatch(token):
                address = int(token[1:], 16)
                jumps[address] = line
            else:
                raise listing.refusal(line, f"Cannot read {brief(token)} as an address; write it like @1f")
    try:
        return [words[address] for address in range(len(words))]
    except KeyError as error:
        (gap,) = error.args
        after = min(address for address in words if address > gap)
        reason = f"@{after:x} leaves a gap; give a word for each address from @{gap:x}"
        raise listing.refusal(jumps[after], reason) from None

"""Which names of a Verilog module keep it from being used in VHDL."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

# Of VHDL-2008.
_KEYWORDS = """
abs access after alias all and architecture array assert assume assume_guarantee attribute begin block body
buffer bus case component configuration constant context cover default disconnect downto else elsif end
entity exit fairness file for force function generate generic group guarded if impure in inertial inout is
label library linkage literal loop map mod nand new next nor not null of on open or others out package
parameter port postponed procedure process property protected pure range record register reject release rem
report restrict restrict_guarantee return rol ror select sequence severity shared signal sla sll sra srl
strong subtype then to transport type unaffected units until use variable vmode vprop vunit wait when while
with xnor xor
"""
_RESERVED = set(_KEYWORDS.split())


def vhdl_obstacles(module: str, ports: Sequence[str]) -> Iterator[str]:
    """A sentence for each name that VHDL cannot use."""
    spellings = defaultdict(list)
    for kind, name in [("module name", module), *(("port", port) for port in ports)]:
        label = f"the {kind} {name!r}"
        spellings[name.lower()].append(label)
        if flaws := _flaws(name):
            yield f"VHDL cannot use {label}, which {' and '.join(flaws)}"
    for labels in spellings.values():
        if len(labels) > 1:
            yield f"VHDL ignores case, so it cannot tell apart {' and '.join(labels)}"


def _flaws(name: str) -> list[str]:
    flaws = {
        "is a reserved word there": name.lower() in _RESERVED,
        "starts with an underscore": name.startswith("_"),
        "has two underscores in a row": "__" in name,
        "has a dollar sign": "$" in name,
        "ends with an underscore": name.endswith("_"),
    }
    return [flaw for flaw, is_there in flaws.items() if is_there]

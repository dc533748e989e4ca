"""Which names a Verilog module, port or wire may have."""

import re
from collections.abc import Iterable

# The reserved words of Verilog and SystemVerilog, since tools often read the one as the other.
_KEYWORDS = """
accept_on alias always always_comb always_ff always_latch and assert assign assume automatic before begin
bind bins binsof bit break buf bufif0 bufif1 byte case casex casez cell chandle checker class clocking cmos
config const constraint context continue cover covergroup coverpoint cross deassign default defparam design
disable dist do edge else end endcase endchecker endclass endclocking endconfig endfunction endgenerate
endgroup endinterface endmodule endpackage endprimitive endprogram endproperty endsequence endspecify
endtable endtask enum event eventually expect export extends extern final first_match for force foreach
forever fork forkjoin function generate genvar global highz0 highz1 if iff ifnone ignore_bins illegal_bins
implements implies import incdir include initial inout input inside instance int integer interconnect
interface intersect join join_any join_none large let liblist library local localparam logic longint
macromodule matches medium modport module nand negedge nettype new nexttime nmos nor noshowcancelled not
notif0 notif1 null or output package packed parameter pmos posedge primitive priority program property
protected pull0 pull1 pulldown pullup pulsestyle_ondetect pulsestyle_onevent pure rand randc randcase
randsequence rcmos real realtime ref reg reject_on release repeat restrict return rnmos rpmos rtran rtranif0
rtranif1 s_always s_eventually s_nexttime s_until s_until_with scalared sequence shortint shortreal
showcancelled signed small soft solve specify specparam static string strong strong0 strong1 struct super
supply0 supply1 sync_accept_on sync_reject_on table tagged task this throughout time timeprecision timeunit
tran tranif0 tranif1 tri tri0 tri1 triand trior trireg type typedef union unique unique0 unsigned until
until_with untyped use uwire var vectored virtual void wait wait_order wand weak weak0 weak1 while wildcard
wire with within wor xnor xor
"""
_RESERVED = {*_KEYWORDS.split(), "bool", "wone", "wreal"}  # Icarus has these too.
_BUILT_IN_CLASSES = {"mailbox", "process", "semaphore"}  # Verilator takes them for a module, but for no wire.
_NO_WORD = re.compile(r"\W+", re.ASCII)
# With a number after it, a name has at most 1,000 characters. Verilog lets a tool refuse one of over 1,024.
_LONGEST_BASE = 990


def is_reserved(word: str) -> bool:
    return word in _RESERVED


def check_module_name(name: str) -> str:
    if not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_$]{0,199}", name):
        raise ValueError(
            f"The module name {name!r} is no Verilog identifier; "
            f"use up to 200 letters, digits and underscores, and no digit first"
        )
    if name in _RESERVED or name.startswith("PATHPULSE$"):
        raise ValueError(
            f"The module name {name!r} is a Verilog keyword, or reserved by a simulator; "
            f"choose another, such as takum_{name}"
        )
    return name


class Names:
    """Gives out plain identifiers, each one once."""

    def __init__(self, taken: Iterable[str] = ()) -> None:
        self._taken = set(taken)
        self._numbers: dict[str, int] = {}  # the last that each stem has had

    def claim(self, wish: str) -> str:
        base = (wish if wish.isascii() and wish.isidentifier() else _NO_WORD.sub("_", wish)).strip("_")
        if base in _RESERVED or base in _BUILT_IN_CLASSES:
            base += "_"
        elif not base[:1].isalpha():
            base = f"n{base}"
        name = base[:_LONGEST_BASE]
        stem = name.rstrip("_")
        while name in self._taken:
            self._numbers[stem] = self._numbers.get(stem, 1) + 1
            name = f"{stem}_{self._numbers[stem]}"
        self._taken.add(name)
        return name

"""All uses of Amaranth's private API. If a release moves something, only this folder has to follow.

`tests/_support/test_amaranth_internals.py` says what has moved.
The stubs know few members of these classes, hence `Any`.
"""

from .fragments import (
    MemoryCell,
    MemoryPort,
    as_memory,
    assigned_by,
    clocked_domains,
    fields_of,
    fragments,
    message_text,
    propagate_domains,
    read_by,
    targets,
)
from .modules import ast, ir, nir, xfrm
from .netlists import Pin, cone, kind_of, netlist_of_copy, to_netlist, to_rtlil

__all__ = [
    "MemoryCell",
    "MemoryPort",
    "Pin",
    "as_memory",
    "assigned_by",
    "ast",
    "clocked_domains",
    "cone",
    "fields_of",
    "fragments",
    "ir",
    "kind_of",
    "message_text",
    "netlist_of_copy",
    "nir",
    "propagate_domains",
    "read_by",
    "targets",
    "to_netlist",
    "to_rtlil",
    "xfrm",
]

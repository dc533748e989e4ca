"""Users' Verilog, as logic that can take the place of an `Instance`.

Yosys makes the gates, but it silently settles much that Verilog leaves open. So slang reads the code first:
what has no one meaning is refused, or rewritten to give any value, and Yosys gets only the result.
"""

from .parsed import Parsed as Parsed
from .sources import Paths as Paths
from .sources import Sources as Sources

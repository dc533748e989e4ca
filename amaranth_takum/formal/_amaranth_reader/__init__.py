"""Any Amaranth design, made into one circuit that a solver can judge."""

from .harness import Claim, Harness
from .lowering import elaborate
from .ports import declared_ports, loose_ports, undriven_bits

__all__ = ["Claim", "Harness", "declared_ports", "elaborate", "loose_ports", "undriven_bits"]

"""Proofs of the arithmetic units, as they elaborate. docs/proofs.md tells how the parts fit together."""

from .prover import Prover
from .statement import lack_of_proof

__all__ = ["Prover", "lack_of_proof"]

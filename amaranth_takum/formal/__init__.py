"""Formal proofs with SymbiYosys, for our codec and for yours. Needs the `formal` extra."""

from ._api import prove, prove_decoder, prove_encoder
from ._errors import Counterexample, ProofError, ProofTimeout

__all__ = ["Counterexample", "ProofError", "ProofTimeout", "prove", "prove_decoder", "prove_encoder"]

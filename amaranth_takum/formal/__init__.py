"""Formal proofs of our codec and operators, and of your designs. Needs the `formal` extra."""

from ._api import prove, prove_decoder, prove_encoder, prove_operator
from ._codec_proofs import EVERY_FORMAT as EVERY_FORMAT
from ._codec_proofs import foreign_claim as foreign_claim
from ._codec_proofs import suite as suite
from ._errors import Counterexample, ProofError, ProofTimeout

# For the rest of this project; only `__all__` is public.
from ._errors import describe as describe
from ._generated import prove_file
from ._generated import prove_generated as prove_generated
from ._generated import read_verilog as read_verilog
from ._solvers import DEFAULT_TIMEOUT as DEFAULT_TIMEOUT
from ._solvers import SOLVERS as SOLVERS
from ._solvers import Proof as Proof
from ._units import Prover as Prover
from ._units import lack_of_proof as lack_of_proof
from ._verilog_reader import Sources as Sources

__all__ = [
    "Counterexample",
    "ProofError",
    "ProofTimeout",
    "prove",
    "prove_decoder",
    "prove_encoder",
    "prove_file",
    "prove_operator",
]

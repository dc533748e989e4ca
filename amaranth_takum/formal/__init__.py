"""Formal proofs of our codec and operators, and of your designs. Needs the `formal` extra."""

from ._api import prove, prove_decoder, prove_encoder, prove_operator
from ._errors import Counterexample, ProofError, ProofTimeout

# For the rest of this project; only `__all__` is public.
from ._errors import describe as describe
from ._foreign_codec import foreign_claim as foreign_claim
from ._operators import Prover as Prover
from ._operators import lack_of_proof as lack_of_proof
from ._runner import Proof as Proof
from ._solvers import DEFAULT_TIMEOUT as DEFAULT_TIMEOUT
from ._solvers import SOLVERS as SOLVERS
from ._sources import Sources as Sources
from ._suite import EVERY_FORMAT as EVERY_FORMAT
from ._suite import suite as suite

__all__ = [
    "Counterexample",
    "ProofError",
    "ProofTimeout",
    "prove",
    "prove_decoder",
    "prove_encoder",
    "prove_operator",
]

"""What is claimed of a decoder, an encoder and the paper's stages, whether they are ours or a user's."""

from . import spec
from .claims import decoder_claim, encoder_claim
from .foreign import foreign_claim
from .suite import EVERY_FORMAT, suite

__all__ = ["EVERY_FORMAT", "decoder_claim", "encoder_claim", "foreign_claim", "spec", "suite"]

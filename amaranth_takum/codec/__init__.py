"""The takum decoder and encoder, and each stage of the paper's circuit.

The paper is L. Hunhold, "Design and Implementation of a Takum Arithmetic Hardware Codec",
arXiv:2408.10594. Stages and their ports carry its names.
"""

from ._decoder import Decoder
from ._encoder import Encoder
from ._functions import function_of as function_of
from ._in_place import flip_exponent as flip_exponent
from ._in_place import pack as pack
from ._in_place import round_in_place as round_in_place
from ._postencoder import (
    ExtendedTakumGenerator,
    LeadingOneDetector,
    OutputDriver,
    Postencoder,
    PrecursorDeterminator,
    Rounder,
    SaturationPredictor,
)
from ._predecoder import CharacteristicDeterminator, Predecoder, RegimeDeterminator, SpecialCaseDetector
from ._tuned_decoder import DecoderCall as DecoderCall
from ._tuned_decoder import UnshiftedDecoderCall as UnshiftedDecoderCall
from ._tuned_decoder import decode as decode
from ._tuned_decoder import decode_unshifted as decode_unshifted
from ._tuned_encoder import EncoderCall as EncoderCall
from ._tuned_encoder import encode as encode
from ._unpacked import SteppedExponent as SteppedExponent
from ._unpacked import Unpacked as Unpacked
from ._unpacked import Unshifted as Unshifted
from ._wiring import ARCHITECTURES as ARCHITECTURES

__all__ = [
    "CharacteristicDeterminator",
    "Decoder",
    "Encoder",
    "ExtendedTakumGenerator",
    "LeadingOneDetector",
    "OutputDriver",
    "Postencoder",
    "PrecursorDeterminator",
    "Predecoder",
    "RegimeDeterminator",
    "Rounder",
    "SaturationPredictor",
    "SpecialCaseDetector",
]

"""The elementary functions, where they are no tables of words."""

from ..._formats import TakumFormat
from ..._pipeline import Wire, const
from ...codec import Unpacked, Unshifted, decode, decode_unshifted, pack
from .. import functions
from ..site import Site


def core(name: str, site: Site, a: Unpacked, *others: Unpacked, as_twin: Wire | None = None) -> Unpacked:
    match name:
        case "exp":
            # Its first product drops bits, so the result depends on where the fraction lies. A formula
            # must therefore put the fraction back where the lone unit finds it.
            unshifted = a if isinstance(a, Unshifted) else decode_unshifted(pack(a, site.fmt))
            return functions.exponential(unshifted, site.target, is_natural=True)
        case "exp2":
            return functions.exponential(a, site.target, is_natural=False)
        case "log" | "log2":
            return functions.logarithm(a, site.target, is_natural=name == "log")
        case "tanh":
            return functions.tanh(a, site.target)
        case "arctan2":
            return functions.arctan2(a, others[0], site.target)
    is_cosine = const(name.startswith("cos")) if as_twin is None else as_twin
    return functions.sine(a, is_cosine, site.target, in_radians=not name.endswith("pi"))


def unpack(name: str, word: Wire, fmt: TakumFormat) -> Unpacked | Unshifted:
    """An exponential shifts its operand anyway."""
    return decode_unshifted(word) if name.startswith("exp") else decode(word, fmt)

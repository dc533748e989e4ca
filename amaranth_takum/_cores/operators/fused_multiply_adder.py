"""a * b + c."""

from ...codec import Unpacked
from .. import linear_sum
from ..site import Site


def core(site: Site, a: Unpacked, b: Unpacked, c: Unpacked) -> Unpacked:
    return linear_sum.fused_multiply_add(a, b, c, site.target)

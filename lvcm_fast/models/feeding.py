"""What the models of feeding links share. Cannibalism counts as part of self-limitation, and is no link."""

from functools import partial

from lvcm_fast.kernels.draw.diets import cut_twins
from lvcm_fast.kernels.layout import Links
from lvcm_fast.kernels.simd.jit import Array
from lvcm_fast.models.strengths.sizes import Wiring
from lvcm_fast.parameters import Parameter, choice

MUTUAL = Parameter("mutual predation", partial(choice, known=("add", "one_way", "drop")), "add", quiet=True)


def feeding_wiring(key: Array, first: int, links: Links, twins: Array | None, mutual: str) -> Wiring:
    """Where two species eat each other, the effects of both links add, or one link is kept at random, or neither."""
    if twins is None or mutual == "add":
        return Wiring(links, twins=twins)
    cut_twins(key, first, links, twins, mutual == "drop")
    return Wiring(links, gaps=True)

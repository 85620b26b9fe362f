"""Random strengths on a fixed list of feeding links."""

from typing import NamedTuple

from lvcm_fast.kernels.draw.streams import STRENGTHS, open_stream, uniform, uniform_pair
from lvcm_fast.kernels.layout import Strengths
from lvcm_fast.kernels.simd.jit import Array, kernel


class Feeding(NamedTuple):
    """Species and links in the order in which they are drawn. Mutual predators share one `pair`."""

    species: Array
    prey: Array
    predator: Array
    pair: Array


@kernel
def draw_feeding(
    key: Array, first: int, web: Feeding, bounds: tuple[float, float, float], draw_q: bool, q: Array, out: Strengths
) -> None:
    """As `draw_strengths`, with bounds on the prey's loss, the predator's gain and self-limitation."""
    pairs = len(out.upper) // max(len(q), 1)
    out.upper[:] = out.lower[:] = 0.0
    for k in range(len(q)):
        stream = open_stream(key, first + k, STRENGTHS)
        for i in web.species:
            if draw_q:
                stream, q[k, i] = uniform(stream)
            stream, limitation = uniform(stream)
            out.diagonal[k, i] = -limitation * bounds[2] * q[k, i]
        for link in range(len(web.pair)):
            stream, u, v = uniform_pair(stream)
            prey, predator, e = web.prey[link], web.predator[link], k * pairs + web.pair[link]
            loss, gain = -u * bounds[0] * q[k, prey], v * bounds[1] * q[k, predator]
            out.upper[e] += loss if prey < predator else gain
            out.lower[e] += gain if prey < predator else loss

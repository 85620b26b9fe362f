"""Interaction strengths of the Lotka–Volterra cascade model."""

from lvcm_fast.kernels.jit import Array, kernel
from lvcm_fast.kernels.lanes import offset, scalars
from lvcm_fast.kernels.layout import LOWER, UPPER, Links, Strengths
from lvcm_fast.kernels.streams import STRENGTHS, open_stream, uniform, uniform_pair


@kernel
def draw_strengths(key: Array, first: int, links: Links, draw_q: bool, q: Array, out: Strengths) -> None:
    """The Jacobians diag(q) P. `q` is (webs, n): overwritten with U(0, 1) if `draw_q`, else left as it is."""
    low, high, kind = scalars(links.low), scalars(links.high), scalars(links.kind)
    upper, lower = scalars(out.upper), scalars(out.lower)
    for web in range(len(q)):
        stream = open_stream(key, first + web, STRENGTHS)
        abundance = offset(scalars(q), web * links.n)
        for i in range(links.n):
            if draw_q:
                stream, abundance[i] = uniform(stream)
            stream, limitation = uniform(stream)
            out.diagonal[web, i] = -limitation * abundance[i]
        for e in range(links.starts[web], links.starts[web + 1]):
            stream, loss, gain = uniform_pair(stream)
            upper[e] = -loss * abundance[low[e]] if kind[e] & UPPER else 0.0
            lower[e] = gain * abundance[high[e]] if kind[e] & LOWER else 0.0

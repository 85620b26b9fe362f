"""Stability and abscissas of webs that are too large for the lanes."""

from typing import Any

import numpy as np

from lvcm_fast.kernels.graphs.components import ALONE
from lvcm_fast.kernels.simd.jit import Array
from lvcm_fast.models.batch import Batch

#: From this size of core on, matrix products beat the lanes.
LARGE = 171


def _blocks(a: Array, label: Array) -> list[Array]:
    """A label may cover components with no link between them, which do no harm."""
    if (label == label[0]).all():
        return [a]
    return [a[np.ix_(label == own, label == own)] for own in np.unique(label[label != ALONE])]


def _sure_abscissa(a: Array, label: Array, sign_only: bool) -> float:
    from lvcm_fast.measures.dominant import deciding, rightmost  # only now, since SciPy is slow to import
    from lvcm_fast.measures.spectrum import abscissas

    found = []
    for block in _blocks(a, label):
        if len(block) < LARGE:
            found.append(abscissas(Batch.of(block[None]), np.arange(1))[0])
        elif (best := (sign_only and deciding(block)) or rightmost(block)) and abs(best.real) > 1e3 * best.error:
            found.append(best.real)
        else:
            return np.nan
    return max(found)


def large_abscissas(batch: Batch, labels: Array, webs: Array, *, sign_only: bool = False) -> Array:
    """Of the chosen webs' cores. NaN where its sign is not sure."""
    pairs = (pair for chosen, stack in batch.stacks(webs) for pair in zip(chosen, stack, strict=True))
    return np.array([_sure_abscissa(a, labels[web], sign_only) for web, a in pairs])


def products_cost(n: Any) -> Any:
    return 1e-3 + 4e-8 * n**2 + 1.3e-10 * n**3

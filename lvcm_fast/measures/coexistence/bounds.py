"""Quick proofs that no start blows up. Each takes a stack."""

import numpy as np

from lvcm_fast.kernels.simd.jit import Array


def _limitation_outweighs_gains(p: Array) -> Array:
    """The matrix of the diagonal and the gains is stable, which is so if its pivots are negative."""
    gains, holds = np.where(np.eye(p.shape[-1], dtype=bool), p, np.maximum(p, 0)), np.ones(len(p), bool)
    for k in range(p.shape[-1]):
        holds &= gains[:, 0, 0] < -1e-8 * abs(p[:, k, k])
        gains = gains[:, 1:, 1:] - gains[:, 1:, :1] * (gains[:, :1, 1:] / gains[:, :1, :1])
    return holds


def _has_a_falling_total(p: Array, r: Array) -> Array:
    """In some units no link adds to the total, and each species is self-limited or else dies without food.

    There are such units unless some loop of feeding gives back all that it takes.
    """
    diagonal, is_gain = p.diagonal(0, 1, 2), (p > 0) & ~np.eye(p.shape[-1], dtype=bool)
    holds = ((diagonal < 0) | ((diagonal == 0) & (r < 0))).all(axis=1) & ~(is_gain & (p.swapaxes(1, 2) >= 0)).any(
        axis=(1, 2)
    )
    waste = np.where(is_gain, np.log(abs(p.swapaxes(1, 2))) - np.log(p), np.inf)
    for k in range(p.shape[-1]):  # the least along any path, by Floyd and Warshall
        waste = np.minimum(waste, waste[:, :, k, None] + waste[:, None, k])
    return holds & (waste.diagonal(0, 1, 2) > 1e-9).all(axis=1)


def is_bounded(p: Array, r: Array) -> Array:
    """False says only that these proofs fail."""
    with np.errstate(all="ignore"):
        bounded = _limitation_outweighs_gains(p)
        if not bounded.all():
            bounded[~bounded] = _has_a_falling_total(p[~bounded], r[~bounded])
    return bounded

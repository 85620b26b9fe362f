"""Which way each species moves when another is pressed: the signs of −A⁻¹b (Bender, Case and Gilpin 1984)."""

import numpy as np

from lvcm_fast.kernels.simd.jit import Array
from lvcm_fast.kernels.spectra.responses import response_signs
from lvcm_fast.measures.base import ROUNDING


def _exact_signs(a: Array, presses: Array) -> Array:
    """A response is 0 if rounding each entry, by its own size, could make it so."""
    from flint import fmpq, fmpq_mat

    def rational(values: Array) -> fmpq_mat:
        return fmpq_mat(*values.shape, [fmpq(*x.as_integer_ratio()) for x in values.ravel().tolist()])

    def sizes(matrix: fmpq_mat) -> fmpq_mat:
        return fmpq_mat(matrix.nrows(), matrix.ncols(), list(map(abs, matrix.entries())))

    inverse = rational(a).inv()
    responses = inverse * rational(-np.hstack([np.eye(len(a)), presses.T]))
    reach = sizes(inverse) * (rational(abs(a) * ROUNDING) * sizes(responses))
    signs = [(x > doubt) - (x < -doubt) for x, doubt in zip(responses.entries(), reach.entries(), strict=True)]
    return np.reshape(signs, (len(a), -1))


def press_signs(stack: Array, presses: Array) -> Array:
    """For stable matrices: (web, response, press), for a push on each species and then for each row of `presses`."""
    signs, sure = response_signs(stack, presses, ROUNDING)
    for web in np.flatnonzero(~sure):
        signs[web] = _exact_signs(stack[web], presses)
    return signs

"""Better shifts for Francis's iteration on large matrices: an eigenvalue of the last WINDOW rows, and not of two.

The sweeps that this saves are an eighth of the time at n = 100. A poor shift costs time, and never accuracy.
"""

from lvcm_fast.kernels.simd.jit import WIDTH, inline, step
from lvcm_fast.kernels.simd.lanes import (
    Lanes,
    Pointer,
    absolute,
    copysign,
    fast_fma,
    offset,
    splat,
    sqrt,
    where_greater,
)
from lvcm_fast.kernels.spectra.hyman import newton_step

WINDOW, NEWTON_STEPS = 8, 4
#: With fewer active rows, the sweeps that are saved cost less than the search.
FEWEST_ROWS = 20
#: The vectors that `sharpened` needs: the window, and a complex vector with its derivative.
ROOM = WINDOW * WINDOW + 4 * (WINDOW + 1)


@inline
def copy_window(last: Pointer, m: int, window: Pointer) -> None:
    """One lane's last rows, turned so that the entry `last` comes first. They are then lower Hessenberg."""
    for i in range(WINDOW):
        for j in range(min(i + 2, WINDOW)):
            window[(i * WINDOW + j) * WIDTH] = last[-(i * m + j) * WIDTH]


@step
def sharpened(window: Pointer, trace: Lanes, determinant: Lanes) -> tuple[Lanes, Lanes]:
    """From the sum and product of the last two rows' eigenvalues, those of the two shifts."""
    zero, mean = splat(0.0), trace * splat(0.5)
    square = mean * mean - determinant
    root, reach = sqrt(absolute(square)), absolute(window[1]) + absolute(window[WINDOW])
    real = mean + where_greater(square, zero, copysign(root, window[0] - mean), zero)
    imag = where_greater(square, zero, zero, root)
    for _ in range(NEWTON_STEPS):
        across, up = newton_step(window, WINDOW, WINDOW, real, imag, offset(window, WINDOW * WINDOW))
        length = absolute(across) + absolute(up)  # a wild step, or a NaN, is not taken
        real, imag = where_greater(reach, length, real - across, real), where_greater(reach, length, imag - up, imag)
    return real + real, fast_fma(real, real, imag * imag)

"""The measures of a sweep, for the user's own matrix or stack of matrices."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lvcm_fast.kernels.simd.jit import Array
from lvcm_fast.measures.spectrum import margins
from lvcm_fast.measures.spectrum.stability import locally_stable, stable_matrices
from lvcm_fast.measures.transient import amplification
from lvcm_fast.measures.transient.reactivity import numerical_abscissa
from lvcm_fast.models.batch import STACK_ENTRIES, Batch
from lvcm_fast.models.containers import as_matrices, check_matrix_size
from lvcm_fast.parameters import named, real


def apply(evaluate: Callable[[Batch], Array], a: ArrayLike) -> Any:
    return in_parts(lambda stack: evaluate(Batch.of(stack)), a)


def in_parts(evaluate: Callable[[Array], Array], a: ArrayLike) -> Any:
    """A Python scalar for one matrix; for a stack, an array of its leading shape."""
    array = as_matrices(a)
    if array.ndim == 2:
        return evaluate(array[None])[0].tolist()
    n = array.shape[-1]
    stack, size = array.reshape(-1, n, n), max(1, STACK_ENTRIES // n**2)
    parts = [evaluate(stack[start : start + size]) for start in range(0, max(len(stack), 1), size)]
    return np.concatenate(parts).reshape(array.shape[:-2] + parts[0].shape[1:])


def is_locally_stable(a: ArrayLike) -> Any:
    """Does every eigenvalue have a negative real part?

    If rounding the entries could change the answer, the matrix is neutral, which counts as not stable.

    Args:
        a: A square matrix or a stack `(..., n, n)`. A matrix may be a SciPy sparse array. The columns of a DataFrame
            or DataArray are matched to its rows by their labels.

    Returns:
        True or False for one matrix, and an array for a stack. False with a `RuntimeWarning` where unresolved.

    >>> is_locally_stable([[-1, -2], [3, 0]]), is_locally_stable([[0, -2], [3, 0]])
    (True, False)
    """
    return in_parts(stable_matrices, a)


def resolved(values: Any, what: str) -> Any:
    """Turn the mark of an unresolved web into NaN, but not in silence."""
    failed = np.isinf(values)
    if not failed.any():
        return values
    place = f" (first at index {np.argwhere(failed)[0].tolist()})" if failed.ndim else ""
    message = f"{what} could not be resolved for {failed.sum()} of {failed.size} matrices{place}, and is NaN there"
    warnings.warn(message, RuntimeWarning, stacklevel=3)
    return np.where(failed, np.nan, values) if failed.ndim else np.nan


def resilience(a: ArrayLike) -> Any:
    """Minus the largest real part of an eigenvalue (Chen and Cohen 2001, equation 4).

    Args:
        a: A square matrix or a stack `(..., n, n)`, in any form that `is_locally_stable` takes.

    Returns:
        A number for one matrix, and an array for a stack. NaN where unstable or neutral, and NaN with a
        `RuntimeWarning` where unresolved.
    """
    return resolved(apply(margins.resilience, a), "resilience")


def reactivity(a: ArrayLike) -> Any:
    """The largest eigenvalue of (A + Aᵀ)/2, for any matrix (Chen and Cohen 2001, equation 7).

    Args:
        a: A square matrix or a stack `(..., n, n)`, in any form that `is_locally_stable` takes.

    Returns:
        A number for one matrix, and an array for a stack. It is 0 where rounding the entries could make it so, and NaN
        with a `RuntimeWarning` where unresolved.
    """
    return resolved(apply(lambda batch: numerical_abscissa(batch, np.arange(batch.count)), a), "reactivity")


def max_amplification(a: ArrayLike) -> tuple[Any, Any]:
    """The global maximum of ‖exp(At)‖₂ over t ≥ 0, and its time (Chen and Cohen 2001, equations 10 and 11).

    Args:
        a: A square matrix or a stack `(..., n, n)`, in any form that `is_locally_stable` takes. Up to 1,000 species.

    Returns:
        `(rho_max, t_max)`: numbers for one matrix, and arrays for a stack. They are (1, 0) where `a` is stable and not
        reactive, NaN where it is not stable, and NaN with a `RuntimeWarning` where the maximum is unresolved.

    >>> print("{:.4f} at t = {:.4f}".format(*max_amplification([[-1, 10], [0, -2]])))
    2.5635 at t = 0.6627
    """

    def both(batch: Batch) -> Array:
        check_matrix_size(batch.n, "amplification", amplification.MAX_AMPLIFIED)
        never_grows = locally_stable(batch) & np.isnan(amplification.reactivity(batch))
        return np.where(never_grows[:, None], [1.0, 0.0], amplification.peaks_of(batch))

    peaks = np.asarray(apply(both, a))
    rho = resolved(peaks[..., 0], "the maximum amplification")
    t = np.where(np.isinf(peaks), np.nan, peaks)[..., 1]
    return (float(rho), float(t)) if peaks.ndim == 1 else (rho, t)


def amplification_envelope(a: ArrayLike, t: ArrayLike) -> Any:
    """ρ(t) = ‖exp(At)‖₂, the most that any perturbation can have grown at the time t.

    Args:
        a: A square matrix or a stack `(..., n, n)`, in any form that `is_locally_stable` takes.
        t: A time or an array of times, none negative.

    Returns:
        An array with the leading shape of the stack followed by that of `t`; a number for one matrix at one time.
        Infinite where it overflows. Above 100 species, a time so late that rounding may decide gets a `RuntimeWarning`.
    """
    from lvcm_fast.measures.transient.envelope import envelope_at

    stack = as_matrices(a)
    times = [named("t", real, time) for time in np.ravel(t).tolist()]
    flat = stack.reshape(-1, *stack.shape[-2:])
    out = np.transpose([envelope_at(flat, time) for time in times])
    return out.reshape(stack.shape[:-2] + np.shape(t))[()]

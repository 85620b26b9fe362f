"""The eigenvalues of one matrix, with neutral stability told apart from rounding."""

from fractions import Fraction
from typing import Any

import numpy as np

from lvcm_fast.measures.sign_stability import is_sign_stable
from lvcm_fast.measures.spectrum import all_eigenvalues
from lvcm_fast.models.batch import Batch

#: Up to this size, eigenvalues near the axis are found again from the exact characteristic polynomial.
MAX_EXACT = 60
#: A real part below this share of the largest eigenvalue is lost in the digits of the file itself.
NEUTRAL = 1e-13


def _exact_eigenvalues(a: np.ndarray) -> np.ndarray:
    """Of the decimals as written. In doubles, a repeated eigenvalue loses half its digits or more."""
    from flint import fmpq, fmpq_mat

    entries = [[fmpq(*Fraction(repr(x)).as_integer_ratio()) for x in row] for row in a.tolist()]
    roots = fmpq_mat(entries).charpoly().numer().complex_roots()
    return np.array([complex(root.mid()) for root, times in roots for _ in range(times)])


def classify(a: np.ndarray) -> tuple[str, np.ndarray]:
    """The verdict ("stable", "neutral" or "unstable"), and the eigenvalues, the rightmost first."""
    values = all_eigenvalues(Batch.of(a[None]))[0]
    if len(a) <= MAX_EXACT and abs(values.real.max()) < 0.01 * abs(a).max():
        values = _exact_eigenvalues(a)
    values = np.sort(values)[::-1]
    if is_sign_stable(a):
        return "stable", values
    values.real[abs(values.real) <= NEUTRAL * abs(values).max()] = 0
    if values.real.max() == 0:
        return "neutral", values
    return "stable" if values.real.max() < 0 else "unstable", values


def plot_eigenvalues(values: np.ndarray, *, ax: Any) -> None:
    from lvcm_fast.analysis import style

    ax.axvline(0, color=style.GREY, linewidth=1)
    for sign, name, colour, marker in zip(
        (-1, 1, 0), ("decaying", "growing", "neutral"), style.COLOURS, "o^s", strict=False
    ):
        if len(chosen := values[np.sign(values.real) == sign]):
            ax.plot(chosen.real, chosen.imag, marker, color=colour, markersize=4, label=name)
    ax.set(xlabel="Real part", ylabel="Imaginary part")
    style.legend(ax)

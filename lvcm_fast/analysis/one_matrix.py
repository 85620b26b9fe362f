"""The eigenvalues of one matrix, with neutral stability told apart from rounding."""

from typing import Any

import numpy as np

from lvcm_fast.measures.close_calls.verdicts import careful_eigenvalues
from lvcm_fast.measures.local_stability import locally_stable
from lvcm_fast.measures.spectrum import all_eigenvalues
from lvcm_fast.models.batch import Batch

#: Above this size, bounds on every eigenvalue would take minutes, and only the rightmost is looked after.
MAX_CAREFUL = 1_000


def classify(a: np.ndarray) -> tuple[str, np.ndarray]:
    """The verdict ("stable", "neutral" or "unstable"), and the eigenvalues, the rightmost first."""
    batch = Batch.of(a[None])
    values = np.sort(careful_eigenvalues(a) if len(a) <= MAX_CAREFUL else all_eigenvalues(batch)[0])[::-1]
    return "stable" if locally_stable(batch)[0] else "unstable" if values[0].real > 0 else "neutral", values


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

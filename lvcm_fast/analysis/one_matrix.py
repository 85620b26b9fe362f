"""The eigenvalues of one matrix, with neutral stability told apart from rounding."""

import numpy as np

from lvcm_fast.measures.close_calls.verdicts import careful_eigenvalues
from lvcm_fast.measures.local_stability import locally_stable
from lvcm_fast.measures.spectrum import eigenvalues
from lvcm_fast.models.batch import Batch

#: Above this size, bounds on every eigenvalue would take minutes, and only the rightmost is looked after.
MAX_CAREFUL = 1_000


def classify(a: np.ndarray) -> tuple[str, np.ndarray]:
    """The verdict ("stable", "neutral" or "unstable"), and the eigenvalues, the rightmost first."""
    batch = Batch.of(a[None])
    values = np.sort(careful_eigenvalues(a) if len(a) <= MAX_CAREFUL else eigenvalues(batch, np.arange(1))[0])[::-1]
    return "stable" if locally_stable(batch)[0] else "unstable" if values[0].real > 0 else "neutral", values

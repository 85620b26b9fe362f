"""How often a sign pattern is stable, and why it may never be."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from lvcm_fast.analysis.real_webs import affordable_replicates, stable_share
from lvcm_fast.measures.sign_stability import overdetermined
from lvcm_fast.webs.sign_patterns import UNKNOWN, SignPattern
from lvcm_fast.webs.web import listed


def why_never_stable(signs: np.ndarray, names: Sequence[str]) -> str | None:
    """A reason that holds for every matrix with these signs, or with some of them 0."""
    if found := overdetermined(signs):
        rows, columns = ([names[k] for k in part] for part in found)
        cause = (
            f"{listed(rows)} are affected only by {listed(columns)}" if columns else f"nothing affects {listed(rows)}"
        )
        return f"every determinant is 0, because {cause}"
    if not np.isin(signs.diagonal(), [-1, UNKNOWN]).any():
        return "no species is self-limited, so the eigenvalues cannot add up to less than 0"
    return None


def pattern_share(pattern: SignPattern, *, replicates: int | None, seed: int) -> dict[str, Any] | None:
    """With sizes from U(0, 1). None if it is not sampled."""
    if reason := why_never_stable(pattern.matrix(), pattern.names):
        return {"replicates": 0, "count": 0, "p": 0.0, "low": 0.0, "high": 0.0, "reason": reason}
    if replicates is None:
        replicates = affordable_replicates(len(pattern.names), len(pattern.effects))
    return stable_share("signs", {"signs": pattern}, replicates=replicates, seed=seed) if replicates else None

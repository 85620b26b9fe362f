"""What `lvcm simulate` prints and draws, and the parts that several systems' reports share."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from lvcm_fast import dynamics
from lvcm_fast.analysis.one_matrix import classify, plot_eigenvalues
from lvcm_fast.dynamics.communities import Community
from lvcm_fast.dynamics.runs import Trajectory, abundances
from lvcm_fast.errors import InputError


class Report(NamedTuple):
    facts: dict[str, Any]
    #: Each draws on the axes that it is given as `ax`.
    panels: list[Callable[..., Any]]
    run: Trajectory | None = None


def followed(run: Trajectory, facts: dict[str, Any] | None = None, *more: Callable[..., Any], **options: Any) -> Report:
    cycle = dynamics.limit_cycle(run)
    facts = (facts or {}) | (cycle._asdict() if cycle else {"final": run.x[-1, :10]})
    return Report(facts, [partial(dynamics.plot_trajectory, run, **options), *more], run)


def from_equilibrium(community: Community, start: Any, duration: Any, **facts: Any) -> Report:
    start = abundances("start", start, len(community.q)) * community.q
    run = dynamics.lotka_volterra(*community, start=start, duration=duration)
    verdict, values = classify(community.jacobian)
    facts |= {"equilibrium": community.q, "local_stability": verdict}
    return followed(run, facts, partial(plot_eigenvalues, values), relative_to=community.q)


def rest_point(rates: Any, guess: Any) -> dict[str, Any]:
    try:
        found = dynamics.equilibrium(rates, guess)
    except InputError:
        return {"equilibrium": None}
    matrix = np.where(abs(found.matrix) < 1e-9 * abs(found.matrix).max(), 0, found.matrix)  # beyond its digits
    return {"equilibrium": found.x, "community_matrix": matrix, "local_stability": classify(matrix)[0]}

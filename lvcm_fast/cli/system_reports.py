"""What `lvcm simulate` prints and draws, and the parts that several systems' reports share."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from lvcm_fast import dynamics
from lvcm_fast.errors import InputError

if TYPE_CHECKING:
    from lvcm_fast.dynamics.runs import Trajectory
    from lvcm_fast.models.community import Community


class Report(NamedTuple):
    facts: dict[str, Any]
    #: Each draws on the axes that it is given as `ax`.
    panels: list[Callable[..., Any]]
    run: Trajectory | None = None


def followed(run: Trajectory, facts: dict[str, Any] | None = None, *more: Callable[..., Any], **options: Any) -> Report:
    cycle = dynamics.limit_cycle(run)
    facts = (facts or {}) | (cycle._asdict() if cycle else {"final": run.x[-1, :10]})
    return Report(facts, [partial(dynamics.plot_trajectory, run, **options), *more], run)


def from_equilibrium(
    community: Community, start: Any, duration: Any, names: Sequence[str] = (), **facts: Any
) -> Report:
    from lvcm_fast.analysis.one_matrix import classify
    from lvcm_fast.analysis.plots.matrices import plot_eigenvalues
    from lvcm_fast.dynamics.runs import abundances

    start = abundances("start", start, len(community.q), or_absent=True) * community.q
    run = dynamics.lotka_volterra(*community, start=start, duration=duration)
    verdict, spectrum = classify(community.jacobian)
    facts |= {"equilibrium": community.q, "local_stability": verdict}
    return followed(run, facts, partial(plot_eigenvalues, spectrum), relative_to=community.q, names=names)


def from_start(
    p: Any, r: Any, first: Any, duration: Any, threshold: Any = None, names: Sequence[str] = (), /, **facts: Any
) -> Report:
    """Whether or not it has a positive equilibrium."""
    from lvcm_fast.measures.coexistence.systems import fate
    from lvcm_fast.models.community import equilibria
    from lvcm_fast.models.containers import numbered

    run = dynamics.lotka_volterra(p, r=r, start=first, extinction_threshold=threshold, duration=duration)
    facts["feasible"] = bool(equilibria(p[None], r[None]).min() > 0)
    if not np.isnan(end := fate(p, r, start=first, extinction_threshold=threshold).x).any():
        facts |= {"survivors": [(names or numbered(len(r)))[k] for k in np.flatnonzero(end).tolist()], "end_state": end}
    return Report(facts, [partial(dynamics.plot_trajectory, run, names=names)], run)


def _verdict(matrix: np.ndarray, tau: float | None) -> str:
    from lvcm_fast.analysis.one_matrix import classify
    from lvcm_fast.measures.base import overshoot

    verdict, (_, values, _) = classify(matrix)
    if tau is None or verdict == "unstable":
        return verdict
    worst = overshoot(values[values != 0], tau).max(initial=0)
    return verdict if worst < 1 else "unstable" if worst > 1 else "neutral"


def rest_point(rates: Any, *guesses: Any, tau: float | None = None) -> dict[str, Any]:
    """The first equilibrium that a guess leads to. With `tau`, its stability is that in discrete generations."""
    from lvcm_fast.analysis.one_matrix import classify

    for guess in guesses:
        try:
            x, matrix = dynamics.equilibrium(rates, guess)
        except InputError:
            continue
        # The slopes have about ten digits, so a verdict must survive a change in the ninth.
        change = 1e-9 * np.random.default_rng(0).uniform(0.3, 1, matrix.shape)
        verdict, other = (_verdict(matrix * (1 + sign * change), tau) for sign in (-1, 1))
        facts = {"equilibrium": x, "community_matrix": matrix}
        if tau is not None:
            facts["largest_multiplier"] = abs(1 + tau * classify(matrix)[1].values).max()
        return facts | {"local_stability": verdict if verdict == other else "neutral"}
    return {"equilibrium": None}

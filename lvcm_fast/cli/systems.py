"""The systems of `lvcm simulate`. Each takes the command's NAME=VALUE pairs, and says what to print and draw."""

from collections.abc import Callable
from typing import Any, NamedTuple

import lvcm_fast as lv
from lvcm_fast import dynamics
from lvcm_fast.dynamics.trajectory import Trajectory

#: The web of Chen and Cohen's figure 1, for when no parameter of the model is given.
FIGURE_1 = {"n": 8, "r_over_n": 0.1, "s_over_n": 0.1, "t_over_n": 0.1}


class Report(NamedTuple):
    facts: dict[str, Any]
    #: Each draws on one pair of axes.
    panels: list[Callable[[Any], Any]]
    run: Trajectory | None = None


def transient_facts(a: Any) -> dict[str, Any]:
    rho_max, t_max = lv.max_amplification(a)
    facts = {"locally_stable": lv.is_locally_stable(a), "resilience": lv.resilience(a), "reactivity": lv.reactivity(a)}
    return facts | {"rho_max": rho_max, "t_max": t_max}


def cascade(seed: int = 1, web: int = 0, perturbation: float = 0.5, duration: Any = None, **parameters: Any) -> Report:
    """A web of a sweep, from a perturbed equilibrium. Also takes the model's parameters, such as n=10 t=4."""
    community = dynamics.sample_community("lvcm", parameters or FIGURE_1, seed=seed, web=web)
    run = dynamics.lotka_volterra(*community, perturbation=perturbation, duration=duration, seed=seed)
    panels = [
        lambda ax: dynamics.plot_envelope(community.jacobian, ax=ax),
        lambda ax: dynamics.plot_trajectory(run, relative_to=community.q, ax=ax),
    ]
    facts = (parameters or FIGURE_1) | {"qgas": lv.find_cycle(community.p) is None}
    return Report(facts | transient_facts(community.jacobian), panels, run)


SYSTEMS: dict[str, Callable[..., Report]] = {"lvcm": cascade}

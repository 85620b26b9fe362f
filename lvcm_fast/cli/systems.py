"""The systems of `lvcm simulate`. Each takes the command's NAME=VALUE pairs, and says what to print and draw.

Each imports what it needs when it runs, so that listing them is quick.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

import lvcm_fast as lv
from lvcm_fast import dynamics
from lvcm_fast.cli.matrix import transient_facts
from lvcm_fast.cli.system_reports import Report, followed, from_equilibrium, from_start, rest_point
from lvcm_fast.errors import InputError
from lvcm_fast.parameters import named, positive, real, whole

if TYPE_CHECKING:
    from lvcm_fast.dynamics.runs import Trajectory

#: The web of Chen and Cohen's figure 1, and the model of May's figure 4.2.
FIGURE_1 = {"n": 8, "r_over_n": 0.1, "s_over_n": 0.1, "t_over_n": 0.1}
FIGURE_4_2 = {"r": 1, "K": 10, "k": 1, "D": 1, "s": 1 / 6, "gamma": 1}


def _users_function(place: str) -> Callable[..., Any]:
    from lvcm_fast.models.user.functions import Loader

    if ":" not in place:
        raise InputError(f"function: expected FILE.py:NAME of a function in that file, not {place!r}")
    return named("function", Loader().callable_at, place)


def _runs(run: Trajectory) -> list[str]:
    return [f"run {k + 1}" for k in range(run.x.shape[1])]


def web(
    model: str = "lvcm",
    seed: int = 1,
    number: int = 0,
    perturbation: float = 0.5,
    duration: Any = None,
    **parameters: Any,
) -> Report:
    """A web of a sweep, from a perturbed equilibrium. Also takes the model's parameters, such as n=10 t=4.

    With growth or start, it is followed from that start.
    """
    from lvcm_fast.cli.growth import with_growth_of_file, with_species_lists
    from lvcm_fast.models.containers import numbered
    from lvcm_fast.models.growth.parameters import GROWTH_PARAMETERS

    parameters = parameters or (FIGURE_1 if str(model).lower() == "lvcm" else {})
    facts = {name: value.get("file", value) if isinstance(value, dict) else value for name, value in parameters.items()}
    parameters = with_species_lists(with_growth_of_file(parameters))
    community = dynamics.sample_community(model, parameters, seed=seed, web=number)
    names = community.names if community.names != numbered(len(community.q)) else ()
    if parameters.keys() & GROWTH_PARAMETERS.keys() or not community.q.min() > 0:
        threshold = parameters.get("extinction_threshold")
        return from_start(community.p, community.r, community.start, duration, threshold, names, **facts)
    run = dynamics.lotka_volterra(*community, perturbation=perturbation, duration=duration, seed=seed)
    a = community.jacobian
    facts |= {"sign_stable": lv.is_sign_stable(a), "locally_stable": lv.is_locally_stable(a)}
    panels = (
        partial(dynamics.plot_envelope, a),
        partial(dynamics.plot_trajectory, run, relative_to=community.q, names=names),
    )
    return Report(facts | transient_facts(a, stable=bool(facts["locally_stable"])), list(panels), run)


def growth(
    function: Any = None, r: float = 1, K: float = 1, start: Any = 0.5, tau: Any = None, duration: float = 100
) -> Report:
    """The logistic, or your function=FILE.py:NAME of the abundances (2.13). With tau, in generations (2.25)."""
    r, K = named("r", real, r), named("K", positive, K)
    rates = (lambda x: r * x * (1 - x / K)) if function is None else _users_function(str(function))
    if tau is None:
        run = dynamics.trajectory(rates, start, duration)
    else:
        tau = named("tau", positive, tau)
        run = dynamics.discrete_generations(rates, start, tau, max(named("duration", positive, duration) // tau, 1000))
    guesses = [run.x[-1]] if run.outcome == "equilibrium" else [start, run.x[-1]]
    return followed(run, rest_point(rates, *guesses, *[K] * (function is None), tau=tau))


def birth(rate: float = 1, start: int = 5, duration: float = 3, runs: int = 10, seed: int = 1) -> Report:
    """Runs of the pure birth process (2.27), beside its moments (2.29, 2.30)."""
    run = dynamics.birth_process(rate, start, duration, runs=runs, seed=seed)
    factor = np.exp(float(rate) * run.t[-1])
    facts = {"mean": run.x[-1].mean(), "expected_mean": run.x[0, 0] * factor, "variance": run.x[-1].var()}
    return followed(run, facts | {"expected_variance": run.x[0, 0] * factor * (factor - 1)}, names=_runs(run))


def random_growth(
    rate: float = 0.1, variance: float = 0.4, duration: float = 50, runs: int = 10, seed: int = 1
) -> Report:
    """Exponential growth at a randomly varying rate (2.37). The mean can grow while most runs die out."""
    run = dynamics.random_growth(rate, variance, duration, runs=runs, seed=seed)
    with np.errstate(over="ignore"):
        mean, median = np.exp(np.array([rate, float(rate) - float(variance) / 2], float) * run.t[-1])
    facts = {"mean": run.x[-1].mean(), "expected_mean": mean, "median": np.median(run.x[-1]), "expected_median": median}
    return followed(run, facts, names=_runs(run))


def levels(
    a: Any = (3, 3),
    b: Any = (40, 20),
    alpha: Any = ((2, 1), (1, 2)),
    beta: Any = ((3, 1), (1, 1)),
    epsilon: Any = 0,
    start: Any = None,
    duration: float = 10,
) -> Report:
    """Prey and predators (3.4), with competition epsilon among the prey (3.20). start is relative to equilibrium."""
    community = dynamics.predators_and_prey(a, b, alpha, beta, epsilon)
    criteria = {}
    if np.size(epsilon) == 4:
        criteria["criterion_3.21"], criteria["criterion_3.22"] = dynamics.level_criteria(epsilon)
    start = [0.5] + [1] * (len(community.q) - 1) if start is None else start
    names = [f"{level} {k + 1}" for level, rates in (("prey", a), ("predator", b)) for k in range(np.size(rates))]
    return from_equilibrium(community, start, duration, names, **criteria)


def community(a: Any = (1, 1), alpha: Any = ((1, 0.5), (0.5, 1)), start: Any = 0.5, duration: Any = None) -> Report:
    """dN/dt = N (a - alpha N), such as the antisymmetric 3.9 or the symmetric 3.13.

    start is relative to the equilibrium, if that is positive.
    """
    from lvcm_fast.dynamics.levels import rates_of
    from lvcm_fast.dynamics.runs import abundances
    from lvcm_fast.models.community import equilibria

    p, r = rates_of(a, alpha)
    if not equilibria(p[None], r[None]).min() > 0:
        return from_start(p, r, abundances("start", start, len(r), or_absent=True), duration)
    found = dynamics.community_of(a, alpha)
    report = from_equilibrium(found, start, duration)
    assert report.run is not None
    if (ends := report.run.x[[0, -1]]).all():
        report.facts["first_and_last_phi"] = dynamics.conserved_quantity(found, ends)
    report.facts["first_and_last_q"] = dynamics.macarthur_q(found, ends)
    return report


def predator_prey(
    growth: str = "logistic",
    response: str = "holling",
    numerical: str = "leslie",
    start: Any = 1,
    duration: Any = None,
    variance: float = 0,
    seed: int = 1,
    **parameters: Any,
) -> Report:
    """A predator and its prey, from the parts 4.1-4.3, with Kolmogorov's conditions (4.7). variance is of noise in r.
    Also takes the parts' parameters, by default r=1 K=10 k=1 D=1 s=0.167 gamma=1.
    """
    from lvcm_fast.dynamics.runs import abundances

    defaults = FIGURE_4_2 if (growth, response, numerical) == ("logistic", "holling", "leslie") else {}
    parts = (growth, response, numerical)
    parameters = defaults | parameters
    start = abundances("start", start, 2)
    rates = dynamics.predator_prey_growth(*parts, **parameters)
    seed = named("seed", whole, seed, 0, 2**128)
    if named("variance", real, variance):
        noisy = {"variance": variance, "duration": 200 if duration is None else duration, "start": start, "seed": seed}
        run = dynamics.noisy_predator_prey(growth, response, numerical, **noisy, **parameters)
    else:
        run = dynamics.trajectory(rates, start, 1000 if duration is None else duration)
    facts = rest_point(rates, np.exp(np.log(run.x).mean(axis=0)))
    conditions = dynamics.kolmogorov_conditions(rates, start if facts["equilibrium"] is None else facts["equilibrium"])
    for name, verdict in (("kolmogorov_fails", "fails"), ("kolmogorov_equalities", "equality")):
        facts[name] = [condition for condition, found in conditions.items() if found == verdict] or None
    return followed(run, facts, partial(dynamics.plot_phases, run), names=("prey", "predator"))


def delayed_logistic(
    r: float = 1, delay: float = 2, K: float = 1, stages: Any = None, start: float = 0.5, duration: Any = None
) -> Report:
    """The logistic with a delay (4.9). With stages, such as 2, the delay is distributed (4.13)."""
    model = dynamics.delayed_logistic if stages is None else partial(dynamics.distributed_delay, stages=stages)
    return followed(model(r, delay, K, start=start, duration=duration))


def herbivore_carnivore(
    r: float = 1,
    delay: float = 1.885,
    K: float = 2,
    alpha: float = 1,
    b: float = 0.2,
    beta: float = 0.2,
    start: Any = (0.5, 1),
    duration: Any = None,
) -> Report:
    """Vegetation, herbivore and carnivore (4.15). start is relative to equilibrium."""
    run = dynamics.herbivore_carnivore(r, delay, K, alpha, b, beta, start=start, duration=duration)
    return followed(run, names=("herbivore", "carnivore"))


def noise(
    a: Any = 1,
    alpha: Any = ((1,),),
    variance: float = 0.2,
    duration: float = 200,
    seed: int = 1,
    model: Any = None,
    web: int = 0,
    **parameters: Any,
) -> Report:
    """dN/dt = N (a - alpha N) in white noise (5.10, 5.19); or a sampled web, as with model=lvcm n=5 t=1."""
    from lvcm_fast.dynamics.plots.densities import plot_density

    if parameters and model is None:
        raise InputError(f"unknown parameter {next(iter(parameters))!r}; for a sampled web, add model=lvcm")
    if model is None:
        found = dynamics.community_of(a, alpha)
    else:
        found = dynamics.sample_community(model, parameters, seed=seed, web=web)
    run = dynamics.noisy_lotka_volterra(*found, variance, duration, seed=seed)
    facts = {"equilibrium": found.q, "mean": run.x.mean(axis=0), "relative_variance": (run.x / found.q).var(axis=0)}
    if lv.is_locally_stable(found.jacobian):
        facts["linearised_variance"] = dynamics.linearised_covariance(*found, variance).diagonal()
        if float(variance) and run.outcome == "fluctuating":
            return followed(run, facts, partial(plot_density, run, found, float(variance)))
    return followed(run, facts)


def niches(
    species: Any = 3,
    spacing: float = 1,
    noise: float = 0.01,
    resources: Any = None,
    shape: str = "gaussian",
    dimensions: int = 1,
) -> Report:
    """Niche overlap (6.15): the least eigenvalue, the closest packing, and feasible resources. species may be inf.
    shape may also be lorentzian, sech or exponential.
    """
    from lvcm_fast.dynamics.niches import WELL_CONDITIONED
    from lvcm_fast.dynamics.runs import abundances

    form: dict[str, Any] = {"shape": shape, "dimensions": dimensions}
    least = dynamics.least_eigenvalue(species, spacing, **form)
    plain = (str(shape).lower(), dimensions) == ("gaussian", 1)
    facts: dict[str, Any] = {"least_eigenvalue": least}
    facts["closest_packing"] = dynamics.closest_packing(species, noise, **form)
    if plain and species != np.inf and least >= WELL_CONDITIONED:
        facts["feasible_k1/k2"] = dynamics.feasible_ratios(species, spacing)
    if resources is not None:
        if not plain:
            raise InputError("resources: the equilibrium is found only for Gaussian niches in one dimension")
        facts["equilibrium"] = dynamics.niche_equilibrium(abundances("resources", resources, species), spacing)
    return Report(facts, [partial(dynamics.plot_niches, [species], **form)])


_OTHERS = (
    growth,
    birth,
    random_growth,
    levels,
    community,
    predator_prey,
    delayed_logistic,
    herbivore_carnivore,
    noise,
    niches,
)
SYSTEMS: dict[str, Callable[..., Report]] = {"lvcm": web} | {one.__name__.replace("_", "-"): one for one in _OTHERS}

"""The nonlinear dynamics of a whole web: dxᵢ/dt = xᵢ Σⱼ pᵢⱼ (xⱼ − qⱼ)."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lvcm_fast.analysis.one_matrix import classify
from lvcm_fast.dynamics.assembly import from_growth_rates
from lvcm_fast.dynamics.runs import (
    AT_REST,
    EXTINCT,
    LOOK_AHEAD,
    NO_LOSSES,
    Trajectory,
    abundances,
    conclude,
    generator,
    integrate,
    losses_in,
)
from lvcm_fast.engine.api import one_point
from lvcm_fast.errors import InputError
from lvcm_fast.measures.coexistence.systems import checked_system, species_rows
from lvcm_fast.models.base import batches
from lvcm_fast.models.community import Community
from lvcm_fast.models.containers import as_matrices, numbered, row_names
from lvcm_fast.parameters import named, positive, real, whole


def sample_community(
    model: str, parameters: Mapping[str, Any], *, seed: int | str | None = None, web: int = 0
) -> Community:
    """Draw one web of a sweep, with its coefficients and its equilibrium.

    The model "lvcm" draws a random equilibrium, which scales the rows of the Jacobian, unless `equilibrium` is "ones".

    Args:
        model: The model's name, such as "lvcm" or "may".
        parameters: One value for each of its parameters, as in `{"n": 8, "t": 1}`.
        seed: The sweep's seed. None draws a fresh one.
        web: The web's number in the sweep, from 0.

    Returns:
        A `Community`, which unpacks into the coefficients `p` and the equilibrium `q`. It also has the growth rates
        `r`, the species' `names`, the model's `start` and the `jacobian`, which is the matrix that
        `lv.sample` gives.
    """
    ensemble, seed = one_point(model, parameters, seed)
    batch = next(batches(ensemble, seed, named("web", whole, web, 0), 1))
    return batch.community(0, batch.matrices(np.arange(1))[0])


def in_order_of(p: Any, name: str, given: Any) -> Any:
    """If both are labelled, the values are matched to the species by name."""
    is_labelled = hasattr(given, "iloc") and list(given.index) != list(range(len(given)))
    return species_rows(name, given, row_names(p), signed=True) if is_labelled and row_names(p) else given


def checked_community(p: ArrayLike, q: ArrayLike) -> Community:
    matrix = as_matrices(p, single=True)
    return Community(matrix, abundances("q", in_order_of(p, "q", q), len(matrix)))


def _by_place(given: Any, *, is_labelled: bool) -> Any:
    """A list of one number serves for all; and a Series is in the species' order, if they have no names."""
    given = given.to_numpy() if hasattr(given, "iloc") and not is_labelled else given
    return (
        np.ravel(given)[0]
        if isinstance(given, list | tuple | np.ndarray) and len(given) == 1 == np.size(given)
        else given
    )


def lotka_volterra(
    p: ArrayLike,
    q: ArrayLike | None = None,
    *,
    r: Any = None,
    start: Any = None,
    extinction_threshold: Any = None,
    perturbation: float = 0.5,
    duration: float | None = None,
    seed: int = 0,
) -> Trajectory:
    """Follow dx/dt = x (r + P x), given its equilibrium `q` or its growth rates `r`.

    SciPy's LSODA integrates the logarithms of the abundances, so they stay positive. With `r`, a start of 0, a `q` that
    is not positive or a threshold, the outcome is that of `lv.fate`, however short the run, and "extinction" means a
    stable equilibrium without some species of the start. Otherwise no cycle is looked for, and a run that ends with a
    species below 10⁻⁹ of `q` is followed for 15 times as long, to see whether it is dying out.

    Args:
        p: The square matrix of interaction coefficients. Row i holds the effects on species i.
        q: The equilibrium abundances, or one for all. None means 1, unless `r` is given.
        r: The growth rates, in any form that `lv.fate` takes for one system. Give at most one of `q` and `r`.
        start: The first abundances; 0 means absent. None means q · exp(U(−perturbation, perturbation)), or, with `r` or
            a `q` that is not positive, the rare start of `lv.fate`.
        extinction_threshold: The abundance below which a species is gone for good: one for all, or one for each. None
            removes no species.
        perturbation: The most that the default start's natural logarithms differ from those of `q`, from 0 to 20.
        duration: The time to follow it for. None is long enough for the slowest linear mode.
        seed: The seed of the default start.

    Returns:
        A `Trajectory`: the times `t`; the abundances `x`, with a row for each time and a column for each species; the
        `outcome`, which is "equilibrium", "cycle", "extinction", "blow-up", "unsettled" or (in random models only)
        "fluctuating"; a `message` that says so, counting species from 1; and `extinct`, the columns that are dying out,
        counted from 0.

    >>> lotka_volterra([[-1, -1], [1, -0.5]], start=[5, 0.1]).outcome
    'equilibrium'
    >>> lotka_volterra([[-1, -1], [1, -0.5]], r=[1, -2], start=[5, 0.1]).extinct
    (1,)
    """
    if q is not None and r is not None:
        raise InputError("q and r each decide the other; give the equilibrium, or the growth rates")
    matrix = as_matrices(p, single=True)
    species = row_names(p) or numbered(len(matrix))
    q, start = (_by_place(given, is_labelled=bool(row_names(p))) for given in (q, start))
    duration = None if duration is None else named("duration", positive, duration)
    if r is None:
        q = species_rows("q", 1.0 if q is None else q, species, signed=True)
        near_q = q * np.exp(
            named("perturbation", real, perturbation, 0, 20) * generator(seed).uniform(-1, 1, len(species))
        )
        if q.ndim > 1:
            raise InputError(f"q must be {len(species)} numbers")
        if q.min() > 0:
            start = near_q if start is None else species_rows("start", start, species, signed=False, others=near_q)
            if start.ndim == 1 and start.min() > 0 and extinction_threshold is None:
                return _back_to_equilibrium(Community(matrix, q.copy()), np.log(start / q), duration)
        r = -matrix @ q
    matrix, r, start, threshold = checked_system(p, r, start, extinction_threshold)
    if r.ndim > 1:
        raise InputError("a trajectory is of one system and one start; for a stack, see `lv.fate`")
    return from_growth_rates(matrix, r, start, threshold, duration)


def _back_to_equilibrium(community: Community, u: np.ndarray, duration: float | None) -> Trajectory:
    """From u = ln(x/q)."""
    p, q = community
    if duration is None:
        eigenvalues = classify(community.jacobian)[1].values
        slowest, fastest = abs(eigenvalues.real.max()), abs(eigenvalues).max()
        duration = 20 / slowest if slowest else 100 / (fastest or 1)
    relative = p * q
    follow = partial(integrate, lambda u: relative @ np.expm1(u))
    t, u, stopped = follow(u, named("duration", positive, duration))
    losses = NO_LOSSES
    if stopped != "blow-up" and u[-1].min() < np.log(EXTINCT):
        later, ahead, _ = follow(u[-1], LOOK_AHEAD * t[-1])
        losses = losses_in(np.append(t, t[-1] + later), np.vstack([u, ahead]))
    if abs(u[t >= 0.95 * t[-1]]).max() < AT_REST:
        away = t[abs(u).max(axis=1) > 0.01]
        ending = "equilibrium", f"The web returned to equilibrium, within 1% from t = {away.max(initial=0):.4g} on."
    else:
        ending = "unsettled", f"The web had not returned to its equilibrium by t = {t[-1]:.4g}."
    return conclude(t, u, q, stopped, *ending, losses)

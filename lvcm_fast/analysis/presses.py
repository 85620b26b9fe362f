"""What a lasting push on one species does to the others, over the stable draws of a model."""

import logging
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from lvcm_fast.analysis.accepted import Store
from lvcm_fast.engine.api import ModelSetting
from lvcm_fast.engine.plan.grid import Grid
from lvcm_fast.engine.plan.spec import Spec, read_spec, revised
from lvcm_fast.engine.run import run
from lvcm_fast.errors import InputError
from lvcm_fast.measures.presses.observations import Observation, Observations
from lvcm_fast.measures.presses.shares import OUTCOMES
from lvcm_fast.models import MODELS
from lvcm_fast.statistics.views.caveats import caveats
from lvcm_fast.statistics.views.shares import Status, is_split_press

#: With fewer accepted draws, a share's 95% interval is wider than ±0.1.
FEW = 100
#: The most draws that are made again, to find the observation that few of them fit.
MOST_REDRAWN = 10_000


def _rarest_response(spec: Spec, observed: Observations) -> str:
    """Each is tried alone, on the same draws."""
    parts = [(k, press, seen) for k, (press, responses) in enumerate(observed.pairs) for seen in responses]
    cases = {str(k): {"observed": Observations(((press, (seen,)),))} for k, (_, press, seen) in enumerate(parts)}
    alone = revised(spec, cases=cases, replicates=min(spec.replicates, MOST_REDRAWN))
    found = run(alone, Grid(alone), jobs=1, progress=False).dataset
    observation, _, (species, change) = parts[rarest := int(np.argmin(found["accepted"].values))]
    among = "them" if alone.replicates == spec.replicates else f"the first {int(found['stable'].max()):,}"
    response = f"{species!r} {OUTCOMES[int(np.sign(change))][1]} in observation {observation + 1}"
    return f"{response}, in {found['accepted'].values.flat[rarest]:,} of {among}"


def _shortage(found: xr.Dataset, spec: Spec) -> str:
    """Why few draws were accepted, and what to do about it."""
    replicates, stable, accepted = (int(found[name].sum()) for name in ("replicates", "stable", "accepted"))
    grid = Grid(spec)
    is_movable = not any(grid.model.why_not_movable(fixed | grid.axes) for fixed in grid.fixed)
    more = "raise replicates" + ', or use method = "splitting"' * is_movable
    if (stable < FEW and not (stable and not accepted)) or stable == accepted:
        if any(grid.has_growth):
            return f"{stable:,} of {replicates:,} draws are feasible and stable; check the growth rates, {more}"
        return f"{stable:,} of {replicates:,} draws are stable; check the diagonal or self_limitation, {more}"
    shortage = f"{accepted:,} of {stable:,} stable draws agree with what was observed"
    if not found["replicates"].dims:
        rarest = _rarest_response(
            spec.model_copy(update={"seed": int(found.attrs["seed"])}), spec.parameters["observed"]
        )
        shortage += f". The rarest part is that {rarest}"
    return f"{shortage}; check the model against it, {more}"


def _check_runs(found: xr.Dataset) -> None:
    if not found["accepted"].any():
        if (found["press_status"] == Status.EXACTLY_ZERO).all():
            raise InputError("no draw can be accepted: these signs are never stable, or an observed species is removed")
        bound = float(found["press_high"].max())
        chance = f", and the chance of one is below {bound:.1g}" * (bound > 0)
        raise InputError(f"splitting found no draw to accept{chance}; check the model, its growth and any observations")
    caveats(found, ["press"])


def _check_acceptance(found: xr.Dataset, spec: Spec) -> None:
    if is_split_press(found):
        return _check_runs(found)
    is_few = found["accepted"] < np.minimum(FEW, 0.75 * found["replicates"])
    if not found["accepted"].any():
        raise InputError(f"no draw was accepted: {_shortage(found, spec)}")
    log = logging.getLogger(__name__)
    if is_few.any() and is_few.dims:
        message = "The shares are rough or missing at %s of %s grid points, which accept under %s draws."
        log.warning(message, int(is_few.sum()), is_few.size, FEW)
    elif is_few.any():
        log.warning("The shares are rough: only %s.", _shortage(found, spec))


def press_spec(model: ModelSetting, parameters: Mapping[str, Any], observed: Any, **settings: Any) -> Spec:
    if isinstance(parameters, Mapping) and (observed is not None and observed != () and observed != []):
        parameters = {**parameters, "observed": observed}
    settings |= {"model": model, "parameters": parameters, "measures": ["press"]}
    return read_spec(settings, ignoring_other_measures=True)


def run_press(spec: Spec, **options: Any) -> xr.Dataset:
    """`options` are those of `run`."""
    if not spec.ensemble.has_fixed_species:
        fixed = ", ".join(f'"{name}"' for name, model in MODELS.items() if model.has_fixed_species)
        raise InputError(f'the species of "{spec.model}" differ from web to web; use one of {fixed}')
    found = run(spec, Grid(spec), **options).dataset
    if options.get("shard") is None:
        _check_acceptance(found, spec)
    return found


def run_keeping_communities(spec: Spec, **options: Any) -> tuple[xr.Dataset, xr.Dataset]:
    """The press and its communities. A result file does not hold those, so what it has is drawn again."""
    if (grid := Grid(spec)).size > 1:
        raise InputError(f"communities are kept at one grid point; give one value of {', '.join(grid.axes)}")
    is_counted = not spec.estimator.shares_webs  # splitting goes on until it has accepted the replicates
    store = Store(int(grid.species[0]), spec.replicates * is_counted)
    outcome = run(spec, grid, keep=store, **options)
    _check_acceptance(outcome.dataset, spec)
    if (communities := store.dataset(outcome.tally, outcome.dataset)) is None:
        return run_keeping_communities(outcome.tally.spec, **options | {"out": None})
    return outcome.dataset, communities


def press(
    model: ModelSetting,
    parameters: Mapping[str, Any],
    *,
    replicates: int = 10_000,
    seed: int | str | None = None,
    observed: Sequence[Observation] = (),
    method: str = "sampling",
    relative_precision: float | None = None,
    cases: Mapping[str, Mapping[str, Any]] | None = None,
    jobs: int | None = None,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    progress: bool | None = None,
    scheduler: Any = None,
    shard: str | None = None,
) -> xr.Dataset:
    """How often each species rises, stays or falls when the growth of another is raised for good.

    It is a sweep of the measure "press". The draws that are accepted are those that are stable, feasible if there is
    `growth`, and agree with `observed`. If there are none, it raises `InputError`.

    Args:
        model: One with fixed species: "signs", "bounds", "web", "matrix" or your own function.
        parameters: Their values by name. A list, `range` or array is an axis of the grid.
        replicates: Draws at each grid point. With splitting, the draws to accept.
        seed: The same seed gives the same draws. None takes that of a resumed file, or draws one and records it.
        observed: Known outcomes that a draw must agree with, as (press, responses) pairs of dicts by species, such as
            `[({"Fox": -1}, {"Hare": +1})]`. Only the sign of a response counts, and it may be 0.
        method: "sampling", or "splitting" if few draws are accepted.
        relative_precision: For splitting, that of the probability of accepting a draw, as for `sweep`. None means 0.2.
        cases: Named sets of parameters that vary together, as the axis `case`.
        jobs: Worker processes. None means all usable cores.
        out: A file to save to every few seconds. The same call resumes it, and a larger one extends it.
        overwrite: Replace `out` instead of resuming it.
        progress: Force the progress display on or off. None shows it at a terminal or in a notebook.
        scheduler: A Dask client or address, in place of `jobs`. None works on this machine.
        shard: "K/N" does only part K of N, from 1, for a job array. It needs `seed` and `out`; see `merge`.

    Returns:
        A Dataset with the shares `positive`, `zero` and `negative` over (`response`, `pressed`); the counts
        `replicates`, `stable` and `accepted`; and `stable_share` and `accepted_share` (of the stable). Each share has
        `_low` and `_high`. With splitting, `replicates` counts runs, there is no `stable`, and `press_p` is the
        probability of accepting a draw. Its draws are related: `effective_draws` says how many independent ones they
        are worth.

    >>> found = press("signs", {"signs": ["Hare -* Hare", "Hare *-> Fox"]}, seed=1).sel(pressed="Hare")
    >>> found.zero.sel(response="Hare").item(), found.positive.sel(response="Fox").item()
    (1.0, 1.0)
    """
    settings = {"replicates": replicates, "seed": seed, "method": method, "relative_precision": relative_precision}
    spec = press_spec(model, parameters, observed, cases=cases or {}, **settings)
    path = None if out is None else Path(out).expanduser()
    return run_press(
        spec, out=path, jobs=jobs, overwrite=overwrite, progress=progress, scheduler=scheduler, shard=shard
    )


def accepted_communities(
    model: ModelSetting,
    parameters: Mapping[str, Any],
    *,
    replicates: int = 10_000,
    seed: int | str | None = None,
    observed: Sequence[Observation] = (),
    method: str = "sampling",
    relative_precision: float | None = None,
    jobs: int | None = None,
    progress: bool | None = None,
    scheduler: Any = None,
) -> xr.Dataset:
    """The draws that `press` accepts with the same arguments, at one grid point of any model.

    Args:
        model: A model's name or your own function, as for `sweep`.
        parameters: Their values by name, one for each.
        replicates: Draws to make. With splitting, the draws to accept.
        seed: The same seed gives the same draws. None draws one and records it.
        observed: Known outcomes that a draw must agree with, as (press, responses) pairs of dicts by species, such as
            `[({"Fox": -1}, {"Hare": +1})]`. Only the sign of a response counts, and it may be 0.
        method: "sampling", or "splitting" if few draws are accepted.
        relative_precision: For splitting, that of the probability of accepting a draw, as for `sweep`. None means 0.2.
        jobs: Worker processes. None means all usable cores.
        progress: Force the progress display on or off. None shows it at a terminal or in a notebook.
        scheduler: A Dask client or address, in place of `jobs`. None works on this machine.

    Returns:
        A Dataset in which each `community` has `p` (over `species` and `source`) and `r` of dx/dt = x (r + p x), its
        equilibrium `q`, and a `weight` for any mean over them. `web` is the number of its draw. With splitting, `run`
        is that of its run instead, and only runs are independent.

    >>> kept = accepted_communities("may", {"n": 4, "sigma": 0.3, "growth": "normal(0, 1)"}, seed=1)
    >>> kept.p.dims, bool((kept.q > 0).all())
    (('community', 'species', 'source'), True)
    """
    settings = {"replicates": replicates, "seed": seed, "method": method, "relative_precision": relative_precision}
    spec = press_spec(model, parameters, observed, **settings)
    return run_keeping_communities(spec, jobs=jobs, progress=progress, scheduler=scheduler)[1]

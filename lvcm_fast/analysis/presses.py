"""What a lasting push on one species does to the others, over the stable draws of a model."""

import logging
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from lvcm_fast.engine.api import ModelSetting
from lvcm_fast.engine.plan.grid import Grid
from lvcm_fast.engine.plan.spec import Spec, read_spec, revised
from lvcm_fast.engine.run import run
from lvcm_fast.errors import InputError
from lvcm_fast.measures.presses.observations import Observation, Observations
from lvcm_fast.measures.presses.shares import OUTCOMES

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
    if (stable < FEW and not (stable and not accepted)) or stable == accepted:
        if "among_feasible" in found.attrs:
            cure = "check the growth rates, or raise replicates"
            return f"{stable:,} of {replicates:,} draws are feasible and stable; {cure}"
        return (
            f"{stable:,} of {replicates:,} draws are stable; check the diagonal, or raise self_limitation or replicates"
        )
    shortage = f"{accepted:,} of {stable:,} stable draws agree with what was observed"
    if not found["replicates"].dims:
        rarest = _rarest_response(
            spec.model_copy(update={"seed": int(found.attrs["seed"])}), spec.parameters["observed"]
        )
        shortage += f". The rarest part is that {rarest}"
    return f"{shortage}; check the model against it, or raise replicates"


def _check_acceptance(found: xr.Dataset, spec: Spec) -> None:
    is_few = found["accepted"] < np.minimum(FEW, 0.75 * found["replicates"])
    if not found["accepted"].any():
        raise InputError(f"no draw was accepted: {_shortage(found, spec)}")
    log = logging.getLogger(__name__)
    if is_few.any() and is_few.dims:
        message = "The shares are rough or missing at %s of %s grid points, which accept under %s draws."
        log.warning(message, int(is_few.sum()), is_few.size, FEW)
    elif is_few.any():
        log.warning("The shares are rough: only %s.", _shortage(found, spec))


def press(
    model: ModelSetting,
    parameters: Mapping[str, Any],
    *,
    replicates: int = 10_000,
    seed: int | str | None = None,
    observed: Sequence[Observation] = (),
    method: str = "sampling",
    cases: Mapping[str, Mapping[str, Any]] | None = None,
    jobs: int | None = None,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    progress: bool | None = None,
    scheduler: Any = None,
    shard: str | None = None,
) -> xr.Dataset:
    """How often each species rises, stays or falls when the growth of another is raised for good.

    The model must have fixed species: "signs", "web", "matrix" or your own function. Of its `replicates` draws, those
    are accepted that are stable and agree with `observed`, a list such as `[({"Fox": -1}, {"Hare": +1})]`. The result
    has the shares `positive`, `zero` and `negative` over (`response`, `pressed`), each with `_low` and `_high`; the
    counts `replicates`, `stable` and `accepted`; and `stable_share` and `accepted_share` (of the stable draws).

    It is a sweep of the measure "press". A parameter may be an axis, and the other arguments are those of `sweep`.

    >>> found = press("signs", {"signs": ["Hare -* Hare", "Hare *-> Fox"]}, seed=1).sel(pressed="Hare")
    >>> found.zero.sel(response="Hare").item(), found.positive.sel(response="Fox").item()
    (1.0, 1.0)
    """
    if isinstance(parameters, Mapping) and (observed is not None and observed != () and observed != []):
        parameters = {**parameters, "observed": observed}
    settings = {"model": model, "replicates": replicates, "seed": seed, "method": method, "cases": cases or {}}
    spec = read_spec(settings | {"parameters": parameters, "measures": ["press"]}, ignoring_other_measures=True)
    if not spec.ensemble.has_fixed_species:
        raise InputError(f'the species of "{spec.model}" differ from web to web; use "signs", "web" or "matrix"')
    path = None if out is None else Path(out).expanduser()
    options = {"jobs": jobs, "overwrite": overwrite, "progress": progress, "scheduler": scheduler, "shard": shard}
    found = run(spec, Grid(spec), out=path, **options).dataset  # type: ignore[arg-type]
    if shard is None:
        _check_acceptance(found, spec)
    return found

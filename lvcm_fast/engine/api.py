"""The engine's public functions."""

import inspect
import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from lvcm_fast.engine.plan.catalogue import overview
from lvcm_fast.engine.plan.grid import Grid
from lvcm_fast.engine.plan.spec import fresh_seed, read_spec
from lvcm_fast.engine.run import run
from lvcm_fast.errors import InputError
from lvcm_fast.models.base import Model, batches
from lvcm_fast.models.containers import check_matrix_size
from lvcm_fast.parameters import named, whole
from lvcm_fast.statistics.views import views_of

MAX_SAMPLE_BYTES = 8 * 10**9

#: A model's name, a function that draws a matrix, or "FILE.py:NAME" of such a function.
ModelSetting = str | Callable[..., Any]


def sweep(
    model: ModelSetting,
    parameters: Mapping[str, Any] | None = None,
    *,
    measures: Sequence[str | Callable[..., Any]] | None = None,
    replicates: int = 10_000,
    seed: int | str | None = None,
    precision: float | None = None,
    method: str = "sampling",
    relative_precision: float | None = None,
    keep_samples: bool = False,
    cases: Mapping[str, Mapping[str, Any]] | None = None,
    jobs: int | None = None,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    progress: bool | None = None,
    scheduler: Any = None,
    shard: str | None = None,
) -> xr.Dataset:
    """Measure `replicates` random webs at every point of a grid.

    `help(lv.sweep)` and `lvcm list` name every model, parameter and measure.

    Args:
        model: A model's name, your function `f(rng, ...)` that draws a matrix, or "FILE.py:NAME" of such a function.
        parameters: Their values by name, as in a config. A list, `range` or array is an axis of the grid.
        measures: Names, or your functions `f(a, ...)` of a Jacobian. None is `qgas` and `las`; with splitting, `las`.
        replicates: Webs at each grid point. With `precision` it is the cap, and with splitting the most runs.
        seed: The same seed gives the same webs. None takes that of a resumed file, or draws one and records it.
        precision: Stop each point once its probabilities' 95% intervals have this half-width. None never stops early.
        method: "sampling" counts webs. "splitting" measures a probability that is too small to count.
        relative_precision: For splitting, the half-width of the 95% interval over the probability. None means 0.2.
        keep_samples: Keep each web's values, for `load_samples`. It needs `out`.
        cases: Named sets of parameters that vary together, as the axis `case`.
        jobs: Worker processes. None means all usable cores.
        out: A file to save to every few seconds. The same call resumes it, and a larger one extends it.
        overwrite: Replace `out` instead of resuming it.
        progress: Force the progress display on or off. None shows it at a terminal or in a notebook.
        scheduler: A Dask client or address, in place of `jobs`. None works on this machine.
        shard: "K/N" does only part K of N, from 1, for a job array. It needs `seed` and `out`; see `merge`.

    Returns:
        An `xarray.Dataset` over the grid's axes. It has `replicates`; for a probability such as `las`, `las_p` and its
        95% interval `las_low` and `las_high`; and for a mean such as `abscissa`, `abscissa_mean`, `abscissa_sem` and
        the like.

    >>> ds = sweep("lvcm", {"n": [10, 20], "t": [0.5, 1.0]}, replicates=1000, seed=1)
    >>> ds.qgas_p.dims
    ('n', 't')
    >>> bool((ds.qgas_p <= ds.las_p).all())
    True

    {catalogue}
    """
    spec = read_spec(
        {
            "model": model,
            "parameters": {} if parameters is None else parameters,
            **({} if measures is None else {"measures": measures}),
            "method": method,
            "relative_precision": relative_precision,
            "replicates": replicates,
            "seed": seed,
            "precision": precision,
            "keep_samples": keep_samples,
            "cases": {} if cases is None else cases,
        }
    )
    path = None if out is None else Path(out).expanduser()
    dataset = run(
        spec, Grid(spec), out=path, jobs=jobs, overwrite=overwrite, progress=progress, scheduler=scheduler, shard=shard
    ).dataset
    from lvcm_fast.statistics.views.caveats import caveats  # only now, since it loads xarray

    caveats(dataset, views_of(dataset))
    return dataset


sweep.__doc__ = inspect.cleandoc(sweep.__doc__ or "").replace("{catalogue}", overview())


def one_point(model: ModelSetting, parameters: Mapping[str, Any], seed: int | str | None) -> tuple[Model, int]:
    """The ensemble at a single grid point, small enough for matrices; and the seed, drawn if it is None."""
    settings = {"model": model, "parameters": parameters, "seed": seed, "measures": ["links"]}
    spec = read_spec(settings, ignoring_other_measures=True)
    grid = Grid(spec)
    if grid.size > 1:
        raise InputError(f"give one value for each parameter, not a list or range ({', '.join(grid.axes)})")
    check_matrix_size(grid.species[0], "this")
    return grid.model.at(grid.values(0)), fresh_seed() if spec.seed is None else spec.seed


def sample(
    model: ModelSetting,
    parameters: Mapping[str, Any],
    *,
    replicates: int = 1,
    seed: int | str | None = None,
    first: int = 0,
) -> np.ndarray:
    """The Jacobians that `sweep` sees at one grid point.

    Args:
        model: A model's name or your own function, as for `sweep`.
        parameters: Their values by name, one for each.
        replicates: How many webs.
        seed: That of the sweep. None draws one.
        first: The number of the first web, from 0. Those before it are not generated.

    Returns:
        An array `(replicates, n, n)` of the webs `first`, `first + 1`, ... A web with no feasible equilibrium is NaN.

    >>> a = sample("lvcm", {"n": 10, "t": 0.5}, replicates=100, seed=1)
    >>> bool((a[42] == sample("lvcm", {"n": 10, "t": 0.5}, seed=1, first=42)).all())
    True
    """
    ensemble, seed = one_point(model, parameters, seed)
    replicates, first = named("replicates", whole, replicates), named("first", whole, first, 0)
    if (size := 8 * replicates * ensemble.n**2) > MAX_SAMPLE_BYTES:
        raise InputError(f"these matrices would take {size / 1e9:,.0f} GB; fetch them in parts, with `first`")
    out, done = np.empty((replicates, ensemble.n, ensemble.n)), 0
    for batch in batches(ensemble, seed, first, replicates):
        for webs, stack in batch.stacks(np.arange(batch.count)):
            out[done + webs] = stack
        if batch.feasible is not None:
            out[done + np.flatnonzero(~batch.feasible)] = np.nan
        done += batch.count
    return out

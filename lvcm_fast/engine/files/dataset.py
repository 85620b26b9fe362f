"""A tally as Datasets, one for each group of the result file, and back."""

from functools import cache
from importlib.metadata import version
from typing import Any

import numpy as np
import xarray as xr

from lvcm_fast.engine.plan.grid import Grid
from lvcm_fast.engine.plan.shards import Shard
from lvcm_fast.engine.plan.spec import Spec
from lvcm_fast.engine.tally import Tally
from lvcm_fast.engine.witnesses import Witnesses, width_of
from lvcm_fast.version import FORMAT_VERSION, STREAM_VERSION, __version__

#: The axes that measures can have.
AXES = {"species": "species", "response": "responding species", "pressed": "species pressed upward"}


@cache
def _library_versions() -> dict[str, str]:
    return {f"{name}_version": version(name) for name in ("numpy", "numba", "scipy", "h5py", "xarray")}


def _coordinates(tally: Tally) -> dict[str, Any]:
    """The axes; then fixed values as scalars, or along `case` if they differ between cases."""
    grid, known = tally.grid, tally.spec.known_parameters
    coordinates: dict[str, Any] = {}
    for name, values in grid.axes.items():
        coordinates[name] = ((name,), np.array(values))
    for name in dict.fromkeys(name for fixed in grid.fixed for name in fixed):
        if known[name].quiet and name not in grid.mentioned:
            continue
        values = [getattr(fixed.get(name), "source", fixed.get(name)) for fixed in grid.fixed]
        if name == "equilibrium" and grid.model.draws_equilibrium():
            values = ["from growth" if solved else x for x, solved in zip(values, grid.has_growth, strict=True)]
        missing = "" if any(isinstance(value, str) for value in values) else np.nan
        values = [missing if value is None else value for value in values]
        coordinates[name] = ((), np.array(values[0])) if len(set(values)) == 1 else (("case",), np.array(values))
    names = {"case": "case"} | {name: parameter.long_name for name, parameter in known.items()}
    return {name: (*coordinate, {"long_name": names[name]}) for name, coordinate in coordinates.items()}


def summary(tally: Tally) -> xr.Dataset:
    """The root of the result file: one value per grid point, and per species where a measure has such axes."""
    spec, grid = tally.spec, tally.grid
    replicates = tally.counted().reshape(grid.shape)
    variables = {"replicates": (tuple(grid.axes), replicates, {"long_name": f"{spec.estimator.unit} finished"})}
    for statistic in tally.statistics.values():
        for name, (values, long_name) in statistic.variables().items():
            values = np.where(grid.possible, values.T, np.nan).T if values.dtype == float else values
            axes, values = statistic.measure.axes[: values.ndim - 1], values.reshape(grid.shape + values.shape[1:])
            variables[name] = (*grid.axes, *axes), values, {"long_name": long_name}
    attributes = {
        "format_version": FORMAT_VERSION,
        "complete": int(not tally.unfinished().any()),
        "model": spec.model,
        "measures": " ".join(tally.statistics),
        "seed": str(spec.seed),
        "config": spec.config(),
        "lvcm_fast_version": __version__,
        "stream_version": STREAM_VERSION,
    }
    if spec.method != "sampling":
        attributes["method"] = spec.method
    if spec.functions:
        attributes["functions"] = spec.records()
    if not all(grid.has_growth) and (trivial := spec.outputs.keys() & {"feasible", "coexists"} - spec.functions.keys()):
        attributes["assumed_feasible"] = " ".join(sorted(trivial))
    if any(grid.has_growth):
        attributes["among_feasible"] = " ".join(name for name, measure in spec.outputs.items() if measure.of_jacobian)
    if tally.shard:
        attributes["shard"] = str(tally.shard)
    own_axes = {axis: (axis, np.array(tally.species), {"long_name": AXES[axis]}) for axis in tally.axes}
    return xr.Dataset(variables, _coordinates(tally) | own_axes, attributes | _library_versions())


def state(tally: Tally) -> xr.Dataset:
    """The group `state`: what a later run needs in order to go on exactly."""
    variables: dict[str, Any] = {}
    if tally.shard:
        variables["start"] = ("point", tally.start, {"long_name": "this shard's first web"})
        variables["stop"] = ("point", tally.stop, {"long_name": "the web after this shard's last"})
    for statistic in tally.statistics.values():
        variables |= statistic.state()
    for name, checksums in tally.sample_checksums.items():
        variables[f"{name}_checksum"] = ("point", checksums, {"long_name": f"CRC-32 of the kept values of {name}"})
    if tally.witnesses:
        variables["witness_point"] = ("witness", tally.witnesses.points, {"long_name": "grid point of each witness"})
        variables["witness_web"] = ("witness", tally.witnesses.webs, {"long_name": "web of each witness"})
        testimony = np.hstack([tally.witnesses.testimony[name] for name in tally.spec.functions])
        variables["witness_values"] = (("witness", "testimony"), testimony, {"long_name": "what the functions gave"})
    return xr.Dataset(variables, {"point": ("point", np.arange(tally.grid.size), {"long_name": "grid point"})})


def restore(root: xr.Dataset, stored: xr.Dataset) -> Tally:
    """The tally that `summary` and `state` were made from."""
    spec = Spec.of_result(root)
    labels = (root[axis].values.tolist() for measure in spec.outputs.values() for axis in measure.axes)
    tally = Tally(spec, Grid(spec), species=next(labels, ()))
    if "shard" in root.attrs:
        tally.shard = Shard.parse(root.attrs["shard"])
        tally.cut_to(stored["start"].values, stored["stop"].values)
    for statistic in tally.statistics.values():
        statistic.restore(stored)
    tally.reach((tally.start + tally.webs()).max())
    tally.sample_checksums = {
        name: stored[key].values for name in tally.statistics if (key := f"{name}_checksum") in stored
    }
    if "witness" in stored.dims:
        ends = np.cumsum([width_of(one, is_model=name == spec.model) for name, one in spec.functions.items()])
        testimony = dict(zip(spec.functions, np.hsplit(stored["witness_values"].values, ends[:-1]), strict=True))
        tally.witnesses = Witnesses(stored["witness_point"].values, stored["witness_web"].values, testimony)
    summarised = summary(tally)
    counts = [name for name in summarised.data_vars if name == "replicates" or str(name).endswith(("_count", "_total"))]
    as_summarised = all(np.array_equal(summarised[name], root[name], equal_nan=True) for name in counts)
    if not as_summarised or (tally.done() > tally.stop).any():
        raise ValueError("its counts do not match its config")
    return tally

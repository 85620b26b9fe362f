"""The yes/no counts of a result file as they accumulated."""

import os
from pathlib import Path

import numpy as np
import xarray as xr

from lvcm_fast.engine.files import store
from lvcm_fast.errors import InputError
from lvcm_fast.intervals import estimates


def load_history(path: str | os.PathLike[str]) -> xr.Dataset:
    """The yes/no variables of a result file, as they stood after 16, 32, 64, ... webs and after the last.

    A measure with an axis of its own has no history. Unresolved webs have none either: if there are any, earlier
    checkpoints have NaN for their number, and allow for all of them.

    Args:
        path: The result file. It may not be a shard, or a result of splitting.

    Returns:
        A Dataset of `replicates` and each yes/no measure's `_count`, `_total`, `_p`, `_low`, `_high` and any
        `_unresolved`, with one more axis: `checkpoint`, the number of webs so far. A point's final counts stand at the
        first checkpoint that is not below its own number of webs, and later ones are NaN.
    """
    root, state = store.read(Path(path).expanduser(), "state")
    if "shard" in root.attrs:
        raise InputError(f"{path}: this is one shard of a sweep; merge the shards first")
    if "method" in root.attrs:
        raise InputError(f"{path}: splitting keeps no counts to follow; use `lvcm plot`, which draws any exact values")
    grid, most = root["replicates"], max(1, int(root["replicates"].max()))
    recorded = state["checkpoint"].values if "checkpoint" in state.coords else np.arange(0)
    checkpoints = np.append(recorded[recorded < most], most)
    webs = np.minimum(checkpoints, grid.values.reshape(-1, 1))
    reached = np.diff(webs, prepend=0) > 0
    columns = {"replicates": (np.where(reached, webs, 0), grid.attrs)}
    for name in root.attrs["measures"].split():
        if f"{name}_p" not in root or root[f"{name}_p"].dims != grid.dims:
            continue
        counts = {}
        for field in ("count", "total"):
            values = np.repeat(root[f"{name}_{field}"].values.reshape(-1, 1), len(checkpoints), axis=1)
            if len(checkpoints) > 1:
                earlier = state[f"{name}_{field}_history"].values[:, : len(checkpoints) - 1]
                values[:, :-1] = np.where(webs[:, :-1] == checkpoints[:-1], earlier, values[:, :-1])
            counts[field] = np.where(reached, values, np.nan)
        at_the_end = root[f"{name}_unresolved"].values.reshape(-1, 1) if f"{name}_unresolved" in root else 0
        counts |= estimates(counts["count"], counts["total"], np.fmin(at_the_end, counts["total"] - counts["count"]))
        if f"{name}_unresolved" in root:
            is_known = reached & ((at_the_end == 0) | (webs == grid.values.reshape(-1, 1)))
            counts["unresolved"] = np.where(is_known, at_the_end, np.nan)
        columns |= {f"{name}_{field}": (values, root[f"{name}_{field}"].attrs) for field, values in counts.items()}
    if len(columns) == 1 and any(len(one.dims) > grid.ndim for one in root.values()):
        raise InputError(f"{path}: a measure with an axis of species keeps no counts to follow; use `lvcm plot`")
    variables = {
        name: ((*grid.dims, "checkpoint"), values.reshape(*grid.shape, -1), about)
        for name, (values, about) in columns.items()
    }
    history = xr.Dataset(variables, grid.coords, root.attrs)
    return history.assign_coords(checkpoint=("checkpoint", checkpoints, {"long_name": "webs so far"}))

"""The communities that a press accepts, as a Dataset and as files, for users' own scenarios."""

from typing import BinaryIO, TextIO

import numpy as np
import pandas as pd
import xarray as xr

from lvcm_fast.analysis.tables import to_csv
from lvcm_fast.engine.tally import Tally
from lvcm_fast.errors import InputError
from lvcm_fast.measures.presses.accepted import Communities

MAX_BYTES = 10**9


class Store:
    """It is handed the communities of one grid point as they come in."""

    def __init__(self, species: int, expected: int) -> None:
        self._parts: list[Communities] = []
        self._room = self._most = MAX_BYTES // (8 * species * (species + 2))
        self._check(expected)

    def _check(self, count: int) -> None:
        if count > self._room:
            raise InputError(f"at most {self._most:,} communities of this size are kept (1 GB); lower replicates")

    def __call__(self, parts: list[Communities]) -> None:
        self._check(count := sum(len(part.p) for part in parts))
        self._parts += parts
        self._room -= count

    def dataset(self, tally: Tally, found: xr.Dataset) -> xr.Dataset | None:
        """Without the runs that were set aside, or that came in after the stop. None if some never came in."""
        last = int(tally.done()[0]) - 1
        counted = range(last - int(tally.counted()[0]) + 1, last + 1)
        parts = [part for part in self._parts if part.origins[0] in counted]
        if sum(len(part.p) for part in parts) < found["accepted"].sum():
            return None
        p, r, q, origins, weights = (np.concatenate(column) for column in zip(*parts, strict=True))
        each, species = ("community", "species"), np.array(tally.species)
        unit = tally.spec.estimator.unit.removesuffix("s")
        return xr.Dataset(
            {
                "p": ((*each, "source"), p, {"long_name": "effect of the source on the species"}),
                "r": (each, r, {"long_name": "growth rate"}),
                "q": (each, q, {"long_name": "abundance at the equilibrium"}),
                "weight": ("community", weights / weights.sum(), {"long_name": "weight in any mean"}),
                unit: ("community", origins, {"long_name": f"the {unit} that it is from"}),
            },
            {"species": species, "source": species},
            {name: found.attrs[name] for name in ("model", "seed", "config", "lvcm_fast_version")},
        )


def write_table(communities: xr.Dataset, stream: TextIO) -> None:
    """A row for each species of each community, which ends in its row of P."""
    count, n = communities["r"].shape
    columns = {"community": np.repeat(np.arange(1, count + 1), n)}
    columns |= {str(name): np.repeat(one.values, n) for name, one in communities.items() if one.ndim == 1}
    columns |= {"species": np.tile(communities["species"].values, count)}
    columns |= {name: communities[name].values.ravel() for name in ("r", "q")}
    effects = zip(communities["source"].values, communities["p"].values.reshape(-1, n).T, strict=True)
    to_csv(pd.DataFrame(columns | {f"p[{source}]": column for source, column in effects}), stream)


def write_arrays(communities: xr.Dataset, file: BinaryIO) -> None:
    arrays = {str(name): one.values for name, one in communities.items()}
    np.savez(file, allow_pickle=False, species=communities["species"].values, **arrays)

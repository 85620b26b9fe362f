"""Where each web ends up from its start."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from lvcm_fast.kernels.communities.fates import fates
from lvcm_fast.kernels.communities.trajectories import BLOWN_UP, SETTLED
from lvcm_fast.kernels.simd.jit import Array
from lvcm_fast.measures.base import UNDECIDED, nonlinear
from lvcm_fast.measures.coexistence.bounds import is_bounded
from lvcm_fast.models.batch import Batch, once_per_batch

MAX_FOLLOWED = 1_000


class Ends(NamedTuple):
    #: A row for each run, which is NaN where the species that are left are not known.
    x: Array
    outcomes: Array

    @property
    def is_known(self) -> Array:
        return ~np.isnan(self.x[..., 0])

    def unless_unknown(self, values: Array) -> Array:
        """A run that blows up has no value, and any other that has no end is unresolved."""
        return np.where(self.is_known, values, np.where(self.outcomes == BLOWN_UP, np.nan, np.inf))


@once_per_batch
def _ends(batch: Batch) -> Ends:
    ends = Ends(np.empty((batch.count, batch.n)), np.empty(batch.count, np.int8))
    for webs, p, r in batch.systems(np.arange(batch.count)):
        x, outcomes = fates(p, r, batch.starts[webs, None], np.full(batch.n, batch.threshold))
        ends.x[webs], ends.outcomes[webs] = x[:, 0], outcomes[:, 0]
    return ends


def _settles(batch: Batch) -> Array:
    outcomes = _ends(batch).outcomes
    return np.select([outcomes == SETTLED, outcomes == BLOWN_UP], [1, 0], UNDECIDED)


def _explodes(batch: Batch) -> Array:
    ends = _ends(batch)
    answers = np.select([ends.outcomes == BLOWN_UP, ends.is_known], [1, 0], UNDECIDED)
    for webs, p, r in batch.systems(np.flatnonzero(answers == UNDECIDED)):
        answers[webs[is_bounded(p, r)]] = 0
    return answers


def _survives(batch: Batch) -> Array:
    x, outcomes = _ends(batch)
    return np.where(np.isnan(x), np.where(outcomes == BLOWN_UP, -1, UNDECIDED)[:, None], x > 0)


def _of_abundances(total: Callable[[Array], Array], batch: Batch) -> Array:
    return _ends(batch).unless_unknown(total(_ends(batch).x).sum(axis=1))


def cost_of_a_run(n: Any, _links: Any) -> Any:
    return 1e-5 + 1e-7 * n**2 + 1e-9 * n**3


following = partial(
    nonlinear,
    cost=cost_of_a_run,
    fallible=True,
    unpredictable=True,
    max_species=MAX_FOLLOWED,
)
SETTLES = following("settles", "a stable equilibrium in the end", _settles, statistic="share", event="settles")
EXPLODES = following(
    "explodes", "growth without bound", _explodes, statistic="share", event="grows without bound", is_harmful=True
)
SURVIVORS = following("survivors", "number of survivors", partial(_of_abundances, np.sign), never_negative=True)
BIOMASS = following("biomass", "total abundance of the survivors", partial(_of_abundances, np.abs), never_negative=True)
SURVIVES = following(
    "survives", "survival of the species", _survives, statistic="share", event="survives", axes=("species",)
)

"""Collecting the draws that a press accepts: how their species move, and the communities themselves."""

from typing import NamedTuple

import numpy as np

from lvcm_fast.kernels.simd.jit import Array
from lvcm_fast.measures.presses.shares import OUTCOMES, pushed
from lvcm_fast.measures.presses.signs import press_signs
from lvcm_fast.models.batch import Batch


class Communities(NamedTuple):
    """Some accepted draws, along the first axis."""

    p: Array
    r: Array
    q: Array
    #: For each, the web or the run of splitting that it is from.
    origins: Array
    #: The weight of each, up to a factor that all share.
    weights: Array

    @classmethod
    def of(cls, batch: Batch, webs: Array) -> list["Communities"]:
        return [
            cls(p, r, batch.equilibria[chosen], batch.first + chosen, np.ones(len(chosen)))
            for chosen, p, r in batch.systems(webs)
        ]


class Harvest:
    """That of one run of splitting."""

    def __init__(self, n: int, *, keeps_communities: bool) -> None:
        self.draws, self._counts = 0, np.zeros((len(OUTCOMES), n, n))
        self._kept: list[Communities] | None = [] if keeps_communities else None

    def gather(self, batch: Batch, webs: Array) -> None:
        self.draws += len(webs)
        for _, stack in pushed(batch).stacks(webs):
            signs = press_signs(stack, np.empty((0, batch.n)))
            self._counts += [(signs == sign).sum(axis=0) for sign in OUTCOMES]
        if self._kept is not None:
            self._kept += Communities.of(batch, webs)

    def shares(self) -> Array:
        """Over (outcome, response, pressed)."""
        return self._counts / max(self.draws, 1)

    def communities(self, run: int, p: float) -> list[Communities]:
        """They share the run's estimate `p` evenly."""
        return [
            part._replace(origins=np.full(len(part.p), run), weights=part.weights * p / self.draws)
            for part in self._kept or ()
        ]

"""The niche model (Williams and Martinez 2000), with a switch for each rule by which packages reject webs."""

import math
from functools import partial
from typing import Any, ClassVar

import numpy as np

from lvcm_fast.errors import InputError
from lvcm_fast.kernels.draw.diets import find_twins
from lvcm_fast.kernels.draw.niches import CONNECTED, DISTINCT, TOLERANCE, Rules, niche_links
from lvcm_fast.kernels.simd.jit import Array
from lvcm_fast.models.base import SPECIES, Model, Survey, Values
from lvcm_fast.models.batch import Batch
from lvcm_fast.models.feeding import MUTUAL, feeding_wiring
from lvcm_fast.models.strengths.sizes import NO_EFFECTS, Sizes, strength_parameters, survey_sizes
from lvcm_fast.parameters import Parameter, flag, real, significant

#: The attempts at one web, times its species, after which the rules count as out of reach: a few seconds.
PATIENCE = 5 * 10**7
#: The test for `distinct` takes n² steps.
MAX_DISTINCT = 5_000
_CURES = {
    TOLERANCE: "had its links within the tolerance; raise tolerance",
    CONNECTED: "that met the other rules was free of isolated species; raise connectance, or set connected = false",
    DISTINCT: "that met the other rules was free of duplicate species; raise connectance, or set distinct = false",
}


def _connectance(value: Any) -> float:
    if significant(c := real(value)) >= 0.5:
        raise InputError(f"the niche model needs C = L/S² below 0.5, not {c:g}; real webs have 0.02 to 0.3")
    return c


def _link_bounds(n: int, connectance: float, tolerance: float | None) -> tuple[int, int]:
    """The nearest whole number always counts."""
    if tolerance is None:
        return 0, n * n
    wanted = significant(connectance * n * n)
    fewest = math.ceil(significant(wanted * (1 - tolerance)))
    most = math.floor(significant(wanted * (1 + tolerance)))
    return min(fewest, math.ceil(wanted - 0.5)), max(most, math.floor(wanted + 0.5))


class Niche(Model):
    """Each species eats all those in one range of a niche axis. Species are numbered by their niche values."""

    name = "niche"
    title = "Random food webs from the niche model"
    predictions = "cascade:OfTheNicheModel"
    instead: ClassVar = dict.fromkeys(["t", "t_over_n"], "give connectance, L/S², which is about half of t_over_n")
    parameters: ClassVar = {
        "n": SPECIES,
        "connectance": Parameter("directed connectance, L/S²", _connectance, required=True, allowed="0 up to 0.5"),
        "connected": Parameter("no isolated species", flag, False),
        "distinct": Parameter("no duplicate species", flag, False),
        "tolerance": Parameter("relative error allowed in L", partial(real, high=100)),
        "mutual": MUTUAL,
        **strength_parameters(quiet_scales=True),
    }
    impossible = NO_EFFECTS
    unpredictable = True

    def __init__(self, values: Values) -> None:
        self.n, self._connectance = values["n"], significant(values["connectance"])
        self._sizes = Sizes(values)
        self._mutual = values["mutual"]
        bounds = _link_bounds(self.n, self._connectance, values.get("tolerance"))
        switches = bool(values["connected"]), bool(values["distinct"])
        self._rules = Rules(*bounds, *switches, max(100, PATIENCE // (self.n + 25)))
        self.identity = (self.n, self._connectance, *bounds, *switches, self._mutual, *self._sizes.identity)
        self.expected_links = self._connectance * self.n**2

    @classmethod
    def survey(cls, values: Values) -> Survey:
        n = values["n"]
        if np.any(values["distinct"] & (n > MAX_DISTINCT)):
            raise InputError(f"distinct is limited to n ≤ {MAX_DISTINCT:,}")
        return Survey(n, values["connectance"] * n * n, survey_sizes(values))

    def draw(self, key: Array, first: int, count: int) -> Batch:
        links = niche_links(key, first, count, self.n, self._connectance, self._rules)
        if isinstance(links, int):
            point = f"n = {self.n} and connectance = {self._connectance:g}"
            raise InputError(f"at {point}, none of {self._rules.attempts:,} niche webs {_CURES[links]}")
        return self._sizes.batch(key, first, feeding_wiring(key, first, links, find_twins(links), self._mutual))

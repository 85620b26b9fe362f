"""The real elliptic ensemble (Lehmann and Sommers 1991), whose P(LAS) is known exactly."""

import math
from functools import partial
from typing import ClassVar

import numpy as np

from lvcm_fast.kernels.draw.random_links import random_links
from lvcm_fast.kernels.layout import OPPOSED
from lvcm_fast.kernels.simd.jit import Array
from lvcm_fast.models.base import EITHER_SIGN, SPECIES, Model, Survey, Uniforms, Values, with_diagonal
from lvcm_fast.models.batch import Batch, copies
from lvcm_fast.models.strengths.entries import NormalPairs
from lvcm_fast.models.strengths.sizes import SCALE
from lvcm_fast.parameters import Parameter, real, significant


class Gaussian(Model):
    """diagonal · I + σX. X is standard normal with correlation ρ in pairs, and of variance 1 + ρ on its diagonal."""

    name = "gaussian"
    title = "Gaussian matrices, whose P(LAS) is known exactly"
    predictions = "elliptic:OfTheGaussian"
    nonlinear_predictions = "coexistence:OfTheGaussian"
    instead: ClassVar = {"self_limitation": "give diagonal, the mean diagonal entry, such as -1"}
    parameters: ClassVar = {
        "n": SPECIES,
        "sigma": Parameter("standard deviation of the entries, σ", SCALE, required=True),
        "correlation": Parameter("correlation within a pair", partial(real, low=-1, high=1), 0.0),
        "diagonal": Parameter("mean diagonal entry", partial(SCALE, low=-1e30), -1.0),
    }

    def __init__(self, values: Values) -> None:
        self.n = values["n"]
        sigma, correlation, diagonal = (significant(values[name]) for name in ("sigma", "correlation", "diagonal"))
        self.identity, self.expected_links = (self.n, sigma, correlation, diagonal), self.n * (self.n - 1) / 2
        spread = sigma * math.sqrt(1 + correlation)
        self._entries = NormalPairs(0.0, sigma, correlation, (diagonal, spread), normal_diagonal=True)

    @classmethod
    def survey(cls, values: Values) -> Survey:
        n = values["n"]
        return Survey(n, n * (n - 1) / 2, True)

    def draw(self, key: Array, first: int, count: int) -> Batch:
        return self._entries.batch(key, first, random_links(key, first, count, self.n, (0.0, 0.0, 1.0)))

    @classmethod
    def why_not_movable(cls, values: Values) -> str | None:
        return None

    def count_uniforms(self) -> tuple[int, int]:
        return 0, self.n * (self.n - 1) // 2

    def from_uniforms(self, u: Uniforms) -> Batch:
        return self._entries.from_uniforms(copies(self.n, *np.triu_indices(self.n, 1), OPPOSED, len(u.links)), u)

    def pattern(self) -> Array:
        centre, spread = self._entries.diagonal
        return with_diagonal(super().pattern(), EITHER_SIGN if spread or centre < 0 else 1)

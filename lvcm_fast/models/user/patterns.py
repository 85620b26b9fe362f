"""A user's function `pattern(rng, ...)` that gives only signs. The strength parameters give the sizes."""

from typing import ClassVar

import numpy as np

from lvcm_fast.kernels.layout import from_matrices
from lvcm_fast.kernels.simd.jit import Array
from lvcm_fast.models.base import Survey, Values
from lvcm_fast.models.batch import Batch
from lvcm_fast.models.signs import KINDS, WEIGHTED
from lvcm_fast.models.strengths.sizes import NO_EFFECTS, Sizes, Wiring, strength_parameters, survey_sizes
from lvcm_fast.models.user.functions import FunctionError
from lvcm_fast.models.user.generator import Generated


class Patterned(Generated):
    ours: ClassVar = strength_parameters() | {"weighted": WEIGHTED}
    impossible = NO_EFFECTS

    def __init__(self, values: Values) -> None:
        super().__init__(values)
        self._sizes, self._is_weighted = Sizes(values), bool(values["weighted"])
        self.identity += ("signs", self._is_weighted, *self._sizes.identity)

    @classmethod
    def survey(cls, values: Values) -> Survey:
        return super().survey(values)._replace(possible=survey_sizes(values))

    def draw(self, key: Array, first: int, count: int) -> Batch:
        if self.returns_growth:
            raise FunctionError(f"{self.name} must return only a matrix of signs; set the parameter growth", first)
        links, numbers = from_matrices(self.finite_matrices(key, first, count))
        signs = [np.sign(part).astype(np.int8) for part in numbers]
        wiring = Wiring(links._replace(kind=KINDS[signs[1], signs[2]]), signed=True, is_food_web=False)
        if self._is_weighted:
            wiring = wiring._replace(weights=abs(np.array(numbers[1:])))
        return self._sizes.batch(key, first, wiring._replace(damping=-(numbers if self._is_weighted else signs)[0]))

    def has_unused_numbers(self) -> bool:
        """As far as a trial shows."""
        return not self._is_weighted and not np.isin(self.matrices(np.zeros(2, np.uint64), 0, 1), (-1, 0, 1)).all()

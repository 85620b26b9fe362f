"""What the engine needs from a measure."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from lvcm_fast.kernels.layout import ROUNDING as ROUNDING
from lvcm_fast.kernels.simd.jit import Array
from lvcm_fast.models.batch import Batch
from lvcm_fast.models.containers import MAX_MATRIX
from lvcm_fast.parameters import Parameter

MAX_SPARSE = 10**7
#: The answer of a yes/no measure for a web that is unresolved.
UNDECIDED = 2
#: The relative error allowed in an abscissa. Two that are closer than this are a tie.
ACCURACY = 1e-6


def overshoot(values: Array, tau: float) -> Array:
    """Below 1 where |1 + τλ| < 1 (May 1973, equation A.42), for λ left of the axis, at any scale."""
    with np.errstate(all="ignore"):
        return tau * abs(values) * (abs(values) / (2 * abs(values.real)))


def within_the_circle(values: Array, tau: float) -> Array:
    return overshoot(values, tau) < 1 - ROUNDING


@dataclass(frozen=True)
class Measure:
    """A question asked of every web in a batch.

    A yes/no measure answers 1, 0, −1 for a web that it is not taken over, or UNDECIDED. A real one answers a number,
    NaN for a web that has none, or infinity for a web whose number could not be found.
    """

    name: str
    long_name: str
    evaluate: Callable[[Batch], Array]
    #: Rough seconds per web, from arrays of species and links. It sizes blocks and weights the progress bar.
    cost: Callable[[Any, Any], Any]
    #: The key of its kind in STATISTICS.
    statistic: str = "mean"
    #: The axes of one web's answer, each with a place for every species.
    axes: tuple[str, ...] = ()
    #: What a yes means, for the label P(...) of a figure.
    event: str = ""
    #: The mean that a frontier looks for by default.
    critical: float | None = None
    #: Whether more of it means less stability. A map then runs its colours the other way.
    is_harmful: bool = False
    never_negative: bool = False
    positive: bool = False
    #: Whether some webs may have a value that cannot be found.
    fallible: bool = False
    #: Whether `cost` is a mere guess, so that blocks have to be timed.
    unpredictable: bool = False
    max_species: int = MAX_MATRIX
    #: Its own parameters. They can be swept like a model's, and reach it as `batch.settings`.
    parameters: dict[str, Parameter] = field(default_factory=dict)
    #: Raises InputError if the values that are no axes don't fit the species of its own axes.
    check: Callable[[Mapping[str, Any], Sequence[str]], None] = lambda *_: None
    #: Whether it needs the Jacobian, which only a web with a feasible equilibrium has.
    of_jacobian: bool = True
    #: Whether it asks about dx/dt = x (r + P x) away from an assumed equilibrium.
    is_nonlinear: bool = False
    #: If one draw gives several answers: the measures that a result has in this one's place.
    parts: tuple["Measure", ...] = ()

    @property
    def outputs(self) -> tuple["Measure", ...]:
        return self.parts or (self,)


#: Makes a measure of P and r, which every web has, feasible or not.
nonlinear = partial(Measure, of_jacobian=False, is_nonlinear=True)

"""What the engine needs from an ensemble of random matrices."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import partial
from typing import Any, ClassVar, NamedTuple

from lvcm_fast.kernels.layout import Links, Strengths
from lvcm_fast.kernels.simd.jit import Array
from lvcm_fast.parameters import Parameter, choice, whole

Values = Mapping[str, Any]

SPECIES = Parameter("number of species, n", partial(whole, high=10**7), required=True, integer=True)
EQUILIBRIUM = Parameter("equilibrium abundances", partial(choice, known=("uniform", "ones")), "uniform")


class Survey(NamedTuple):
    """The size of the webs at each of many grid points, and whether such webs exist."""

    species: Any
    links: Any
    possible: Any


def significant(value: float) -> float:
    """Round to 14 digits, so that 0.15, 3/20 and 3 × 0.05 are one grid point with one set of webs."""
    return float(f"{value:.14g}")


class Model(ABC):
    """An ensemble. An instance is that ensemble at one grid point; the class describes whole grids."""

    name: ClassVar[str]
    parameters: ClassVar[dict[str, Parameter]]
    #: Why a grid point can be impossible, to follow the word "because".
    impossible: ClassVar[str] = ""

    #: The values that define the ensemble, in one spelling. They key its random streams.
    identity: tuple[Any, ...]
    n: int
    expected_links: float

    @abstractmethod
    def __init__(self, values: Values) -> None: ...

    @classmethod
    @abstractmethod
    def survey(cls, values: Values) -> Survey:
        """Size up a grid, whose values are arrays that broadcast. Raises InputError if they conflict."""

    @abstractmethod
    def links(self, key: Array, first: int, count: int) -> Links:
        """The structure of webs `first`, ..., `first + count − 1`."""

    @abstractmethod
    def draw(self, key: Array, first: int, links: Links) -> tuple[Strengths, Array]:
        """The entries of those webs' Jacobians, and their equilibrium abundances."""

    def strengths(self, key: Array, first: int, links: Links) -> Strengths:
        return self.draw(key, first, links)[0]

    @property
    def self_limited(self) -> bool:
        """Is every diagonal entry sure to be negative?"""
        return True

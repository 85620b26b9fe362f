"""A user's function `generate(rng, ...)` as a model.

It returns a Jacobian, or coefficients and growth rates as (p, r). With a parameter `count`, it returns stacks of them.
"""

import inspect
import reprlib
from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from lvcm_fast.errors import InputError
from lvcm_fast.kernels.simd.jit import Array
from lvcm_fast.models.base import SPECIES, Model, Survey, Values
from lvcm_fast.models.batch import Batch
from lvcm_fast.models.containers import MAX_MATRIX, numbered, plain, row_names
from lvcm_fast.models.user.functions import UNSEEDED, Function, FunctionError, traceback_of, with_parameters
from lvcm_fast.parameters import Parameter, significant

#: The most matrices and entries that one call is asked for. Web k is number k % size of call k // size, whoever needs
#: it, so changing either would change the webs of a seed.
STACK, ENTRIES = 256, 2**20
#: The size that stands in for a function with no parameter n, in estimates of cost.
USUAL_SIZE = 30


def as_generator(function: Function) -> Function:
    """With its parameters read from its signature."""
    try:
        rng, *others = inspect.signature(function.call).parameters.values()
        if rng.name == "n" or rng.kind == rng.KEYWORD_ONLY:
            raise ValueError
    except (TypeError, ValueError):
        raise InputError(
            f"the first parameter of {function.name} must take the generator of random numbers, rng"
        ) from None
    return with_parameters(function, (one for one in others if one.name != "count"))


def _array(result: Any) -> Array:
    try:
        return np.asarray(plain(result))
    except ValueError:
        return np.empty((), object)


class Generated(Model):
    function: ClassVar[Function]
    #: The parameters that the function is not given.
    ours: ClassVar[dict[str, Parameter]] = {}
    unpredictable = has_fixed_species = True

    def __init__(self, values: Values) -> None:
        self._arguments = {
            name: values[name] for name in sorted(self.parameters.keys() - self.ours.keys()) if name in values
        }
        self.identity = tuple(
            (name, x if isinstance(x, str) else significant(x)) for name, x in self._arguments.items()
        )
        self._last: tuple[Any, Array] = None, np.empty(0)

    @classmethod
    def survey(cls, values: Values) -> Survey:
        n = values.get("n", USUAL_SIZE)
        return Survey(n, n * (n - 1) / 2, True)

    @classmethod
    def draws_equilibrium(cls) -> bool:
        return "equilibrium" in cls.ours

    @cached_property
    def _stacks(self) -> bool:
        return "count" in inspect.signature(self.function.call).parameters

    @cached_property
    def _trial_shape(self) -> tuple[int, ...]:
        """That of a trial matrix, which is drawn twice to see that the seed decides it."""
        first, second = (self._call(np.random.default_rng(0), 0, 1, None, trial=True) for _ in range(2))
        if not np.array_equal(first, second, equal_nan=True):
            raise FunctionError(f"{self.name} gave two matrices for one seed; {UNSEEDED}")
        return first.shape[1:]

    @property
    def n(self) -> int:  # type: ignore[override]
        return self._trial_shape[1]

    @property
    def returns_growth(self) -> bool:
        return self._trial_shape[0] > self.n

    @property
    def expected_links(self) -> float:  # type: ignore[override]
        return self.n * self.n

    @property
    def names(self) -> tuple[str, ...]:  # type: ignore[override]
        return numbered(self.n)

    def _call(self, rng: np.random.Generator, web: int, count: int, n: int | None, *, trial: bool = False) -> Array:
        """A checked stack. Growth rates are one more row of each matrix."""
        where = "a trial" if trial else f"web {web}" if count == 1 else f"webs {web} to {web + count - 1}"
        try:
            result = self.function.call(rng, **self._arguments, **{"count": count} if self._stacks else {})
        except (Exception, SystemExit) as error:
            raise FunctionError(f"{self.name} raised an error for {where}:\n{traceback_of(error)}", web) from error
        is_pair = isinstance(result, tuple) and len(result) == 2 and _array(result[0]).ndim == 2 + self._stacks
        result, rates = result if is_pair and _array(result[1]).ndim < 2 + self._stacks else (result, None)
        a = _array(result)
        size = a.shape[-1] if n is None and a.ndim and 0 < a.shape[-1] <= MAX_MATRIX else n
        if a.dtype.kind in "biuf" and a.shape == (count,) * self._stacks + (size, size):
            a = np.array(a, float, ndmin=3)
            return a if rates is None else np.hstack([a, self._rates(rates, result, a.shape, where, web)])
        found = f"an array of shape {a.shape}" if a.ndim and a.dtype.kind in "biuf" else reprlib.repr(result)
        shape = f"of shape {(count,) * self._stacks + (n, n)}, as for its other webs" if n else ""
        shape = shape or f"of shape ({'count, ' * self._stacks}n, n), with n up to {MAX_MATRIX:,}"
        raise FunctionError(f"{self.name} returned {found} for {where}; it must return real numbers {shape}", web)

    def _rates(self, rates: Any, p: Any, shape: tuple[int, ...], where: str, web: int) -> Array:
        """A row for each web. Labelled rates are matched to labelled coefficients."""
        names, (count, n, _) = row_names(p), shape
        labels = list(map(str, rates.index)) if hasattr(rates, "iloc") else []
        r = _array(rates)
        if names and sorted(labels) == sorted(names):
            r = r[[labels.index(name) for name in names]]
        elif names and labels and labels != list(map(str, range(len(labels)))):
            odd = ", ".join(map(repr, sorted(set(labels) ^ set(names))[:5]))
            raise FunctionError(
                f"{self.name} labels its rates unlike its matrix for {where} ({odd}); use one list", web
            )
        if r.dtype.kind not in "biuf" or r.shape not in ((), (n,), (count, n) * self._stacks):
            found = f"{self.name} returned the growth rates {reprlib.repr(rates)} for {where}"
            raise FunctionError(f"{found}; they must be one real number, or one for each of the {n} species", web)
        return np.broadcast_to(r, (count, n))[:, None]

    def matrices(self, key: Array, first: int, count: int) -> Array:
        size = min(STACK, 1 << (max(ENTRIES // self.n**2, 1).bit_length() - 1)) if self._stacks else 1
        out, words = np.empty((count, *self._trial_shape)), key.view(np.uint32).tolist()
        for start in range(first - first % size, first + count, size):
            if self._last[0] != (entropy := [*words, *divmod(start, 2**32)]):
                self._last = (
                    entropy,
                    self._call(np.random.default_rng(np.array(entropy, np.uint32)), start, size, self.n),
                )
            low, high = max(start, first), min(start + size, first + count)
            if self._last[1].shape[1:] != self._trial_shape:
                raise FunctionError(f"{self.name} returned growth rates for some webs, and not for others", low)
            out[low - first : high - first] = self._last[1][low - start : high - start]
        return out

    def finite_matrices(self, key: Array, first: int, count: int) -> Array:
        stack = self.matrices(key, first, count)
        if not np.isfinite(stack).all():
            k, i, j = np.argwhere(~np.isfinite(stack))[0].tolist()
            place = f"entry ({i}, {j})" if i < self.n else f"growth rate {j}"
            raise FunctionError(f"{self.name} returned {stack[k, i, j]} in {place} of web {first + k}", first + k)
        return stack

    def draw(self, key: Array, first: int, count: int) -> Batch:
        stack = self.finite_matrices(key, first, count)
        return Batch.of(stack[:, :-1]).with_growth(stack[:, -1].copy()) if self.returns_growth else Batch.of(stack)


def model_of(function: Function, base: type[Generated]) -> type[Model]:
    parameters = function.parameters()
    for name in parameters.keys() & base.ours.keys():
        raise InputError(f"{name} is a parameter of the strengths, so {function.name} cannot have it; rename its own")
    if own := parameters.get("n"):
        parameters["n"] = replace(SPECIES, long_name="n", default=own.default, required=own.required)
    members = {"function": function, "parameters": parameters | base.ours, "gives_growth": function.gives_growth}
    return type(function.name, (base,), {"name": f"{function.name}()", **members})

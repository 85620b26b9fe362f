"""A user's function as a measure. It gives one answer, one for each species, or a dict of either.

An answer is a number, a bool, or None where there is no value.
"""

import inspect
import math
import numbers
import reprlib
import zlib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from lvcm_fast.errors import InputError
from lvcm_fast.kernels.simd.jit import Array
from lvcm_fast.measures.base import Measure
from lvcm_fast.models.batch import Batch
from lvcm_fast.models.containers import numbered
from lvcm_fast.models.user.functions import Function, FunctionError, Output, traceback_of, with_parameters

#: The arguments that the engine makes.
MADE = ("community", "rng")


def with_arguments(function: Function, reserved: Iterable[str]) -> Function:
    """With the parameters after the first read from its signature. What `functools.partial` has bound stays so."""
    try:
        others = list(inspect.signature(function.call).parameters.values())[1:]
    except (TypeError, ValueError):  # as for some of NumPy's own
        return function
    bound, inner = set[str](), function.call
    while isinstance(inner, partial):
        bound, inner = bound | set(inner.keywords), inner.func
    others = [one for one in others if one.kind != one.POSITIONAL_ONLY and one.name not in bound]
    made = [one.name for one in others if one.name in MADE and (one.default is one.empty or one.default is None)]
    own = [one for one in others if one.name not in MADE and (one.name not in reserved or one.default is one.empty)]
    function = with_parameters(function, own)
    return replace(function, passed=(*made, *function.required))


def _results(function: Function, batch: Batch) -> Iterator[tuple[int, Any]]:
    """What it returns for each web."""
    call, names = function.call, function.passed
    given = {name: batch.settings[name] for name in names if name in batch.settings}
    if missing := [name for name in function.required if name not in given]:
        raise FunctionError(f"{function.name}() needs {missing[0]}, which this sweep does not give", batch.first)
    entropy = [*batch.key.view(np.uint32).tolist(), zlib.crc32(function.name.encode())]
    for webs, stack in batch.stacks(np.arange(batch.count)):
        for k, a in zip(webs.tolist(), stack, strict=True):
            web = batch.first + k
            if "community" in names:
                given["community"] = batch.community(k, a)
            if "rng" in names:
                given["rng"] = np.random.default_rng(np.array([*entropy, *divmod(web, 2**32)], np.uint32))
            try:
                yield web, call(a if batch.feasible is None or batch.feasible[k] else None, **given)
            except (Exception, SystemExit) as error:
                message = f"{function.name}() raised an error for web {web}:\n{traceback_of(error)}"
                raise FunctionError(message, web) from error


def _plain(answer: Any, labels: tuple[str, ...]) -> Any:
    """One of Python's own numbers; or a list of them, in the order of the species."""
    if isinstance(answer, np.generic | np.ndarray):
        return answer.tolist() if answer.dtype != object else _plain(answer.tolist(), labels)
    by_name = {name: one for name, one in answer.items() if one is not None} if hasattr(answer, "items") else None
    if by_name is not None and set(by_name) <= set(labels):
        answer = [by_name.get(label) for label in labels]
    elif by_name and labels != numbered(len(labels)) and all(isinstance(name, str) for name in by_name):
        return by_name  # other names than the species' are refused, and never taken by their order
    elif hasattr(answer, "tolist"):
        answer = answer.tolist()
    if isinstance(answer, list | tuple):
        return [one.item() if isinstance(one, np.generic) else one for one in answer]
    return answer


def _by_key(result: Any, labels: tuple[str, ...]) -> dict[Any, Any]:
    """A lone answer has the key "". A dict whose keys are species is one answer."""
    if isinstance(result, Mapping) and not (result and set(result) <= set(labels)):
        return {key: _plain(answer, labels) for key, answer in result.items()}
    return {} if result is None else {"": _plain(result, labels)}


def _fits(answer: Any, output: Output, n: int) -> bool:
    if output.by_species != isinstance(answer, list) or (output.by_species and len(answer) != n):
        return False
    kind = bool if output.yes_no else numbers.Real
    each = answer if output.by_species else [answer]
    return all(one is None or (isinstance(one, kind) and math.isfinite(one)) for one in each)


def _fault(function: Function, key: Any, answer: Any, web: int, n: int) -> FunctionError:
    found = f"{function.name}() returned {reprlib.repr(answer)}{f' as {key!r}' * (key != '')} for web {web}"
    if (output := next((one for one in function.outputs if one.key == key), None)) is None:
        keys = [one.key for one in function.outputs]
        before = f"a dict with the keys {keys}" if any(keys) else "no dict"
        return FunctionError(f"{found}; at first it returned {before}, and it must keep to that", web)
    wanted = "True or False, as it did at first" if output.yes_no else "one finite, real number"
    each = f", for each of the {n} species" * output.by_species
    return FunctionError(f"{found}; it must return {wanted}{each}, or None where there is no value", web)


def _answers(function: Function, batch: Batch) -> dict[str, Array]:
    outputs, labels = {one.key: one for one in function.outputs}, batch.labels
    found = {key: np.full((batch.count, *[batch.n] * one.by_species), np.nan) for key, one in outputs.items()}
    for web, result in _results(function, batch):
        for key, answer in _by_key(result, labels).items():
            if answer is None:
                continue
            if key not in outputs or not _fits(answer, outputs[key], batch.n):
                raise _fault(function, key, answer, web, batch.n)
            found[key][web - batch.first] = answer
    return {
        key: np.nan_to_num(one, nan=-1).astype(np.int8) if outputs[key].yes_no else one for key, one in found.items()
    }


def _evaluate(function: Function, key: str, batch: Batch) -> Array:
    """One call for each web serves all the keys."""
    if function.name not in batch.memo:
        batch.memo[function.name] = _answers(function, batch)
    return batch.memo[function.name][key]


def with_outputs(function: Function, trials: Iterable[Batch]) -> Function:
    """Its first answers say which kinds it gives. One that is only ever None counts as a number."""
    kinds: dict[Any, Output | None] = {}
    for batch in trials:
        for _, result in _results(function, batch):
            for key, answer in _by_key(result, batch.labels).items():
                if not isinstance(key, str) or not f"{function.name}_{key}".isidentifier():
                    raise InputError(f"{function.name}(): the key {key!r} labels a result, so it must be a plain name")
                known = [one for one in (answer if isinstance(answer, list) else [answer]) if one is not None]
                kind = Output(key, isinstance(known[0], bool), isinstance(answer, list)) if known else None
                kinds[key] = kinds.get(key) or kind
        if kinds and all(kinds.values()):
            break
    return replace(function, outputs=tuple(kind or Output(key) for key, kind in (kinds or {"": None}).items()))


def measure_of(function: Function) -> Measure:
    def part(output: Output) -> Measure:
        name = f"{function.name}_{output.key}" if output.key else function.name
        return Measure(
            name,
            name,
            partial(_evaluate, function, output.key),
            lambda n, _: 2e-5 + 2e-9 * n**3,
            "share" if output.yes_no else "mean",
            axes=("species",) * output.by_species,
            unpredictable=True,
            of_jacobian=False,
        )

    parts = tuple(map(part, function.outputs))
    return replace(parts[0], name=function.name, parts=parts, parameters=function.parameters(quiet=True))

"""Trying users' functions on a few webs, to learn what kinds of thing they return."""

import logging
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from lvcm_fast.engine.plan.grid import Grid
from lvcm_fast.engine.plan.spec import Spec, check_precision
from lvcm_fast.errors import InputError
from lvcm_fast.measures.user import with_outputs
from lvcm_fast.models.base import batches
from lvcm_fast.models.batch import Batch
from lvcm_fast.models.signs import NUMBERS_UNUSED
from lvcm_fast.models.user.functions import FunctionError
from lvcm_fast.models.user.patterns import Patterned

#: A measure that gives only None is tried at this many points, on this many webs each.
POINTS, WEBS = 10, 100


def _check_names(spec: Spec) -> None:
    outputs = [output for name in spec.measures for output in spec.measure(name).outputs]
    names = Counter(output.name for output in outputs) + Counter({axis for one in outputs for axis in one.axes})
    mentioned = {*spec.ensemble.parameters, *spec.parameters}.union(*spec.cases.values())
    for name, times in names.items():
        if times > 1 or (name in mentioned and name not in spec.measures):
            raise InputError(f"the result would use the name {name!r} twice; rename a function, a key or a parameter")


def with_functions_tried(spec: Spec, grid: Grid, earlier: Spec | None) -> Spec:
    """A measure that the result file already holds keeps its outputs."""
    possible, functions, point = np.flatnonzero(grid.possible), dict(spec.functions), 0
    tried = possible[:: -(-len(possible) // POINTS)].tolist()

    def trials() -> Iterator[Batch]:
        nonlocal point
        for point in tried:
            model = grid.model.at(values := grid.values(point))
            for web in range(min(WEBS, spec.replicates)):
                batch = next(batches(model, spec.seed or 0, web, 1))
                batch.settings = values
                yield batch

    if spec.model in functions:
        with suppress(FunctionError):  # a worker will report it, with its place
            gives_growth = any(grid.model.at(grid.values(point)).returns_growth for point in tried)  # type: ignore[attr-defined]
            functions[spec.model] = replace(functions[spec.model], gives_growth=gives_growth)
            model = grid.model.at(grid.values(tried[0]))
            if isinstance(model, Patterned) and "weighted" not in grid.mentioned and model.has_unused_numbers():
                logging.getLogger(__name__).warning("%s: %s", model.name, NUMBERS_UNUSED)
    for name in functions.keys() & spec.measures:
        if earlier is not None and name in earlier.functions:
            functions[name] = replace(functions[name], outputs=earlier.functions[name].outputs)
            continue
        try:
            functions[name] = with_outputs(functions[name], trials())
        except FunctionError as error:
            raise FunctionError(f"at {grid.describe(point)}: {error}") from error.__cause__
    check_precision(spec := spec.model_copy(update={"functions": functions}))
    _check_names(spec)
    return spec

"""Trying users' measures on a few webs, to learn which of them answer yes or no."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lvcm_fast.engine.plan.grid import Grid
from lvcm_fast.engine.plan.spec import Spec, check_precision
from lvcm_fast.measures.user import as_measure
from lvcm_fast.models.base import batches
from lvcm_fast.models.batch import Batch
from lvcm_fast.models.user.functions import FunctionError

#: A measure that gives only None is tried at this many points, on this many webs each. It then counts as a number.
POINTS, WEBS = 10, 100


def with_measures_tried(spec: Spec, grid: Grid, earlier: Spec | None) -> Spec:
    """A measure that the result file already holds keeps its kind."""
    possible, functions, point = np.flatnonzero(grid.possible), dict(spec.functions), 0

    def trials() -> Iterator[Batch]:
        nonlocal point
        for point in possible[:: -(-len(possible) // POINTS)].tolist():
            model = grid.model(grid.values(point))
            for web in range(min(WEBS, spec.replicates)):
                yield from batches(model, spec.seed or 0, web, 1)

    for name in functions.keys() & spec.measures:
        if earlier is not None and name in earlier.functions:
            functions[name] = replace(functions[name], yes_no=earlier.functions[name].yes_no)
            continue
        try:
            functions[name] = as_measure(functions[name], trials())
        except FunctionError as error:
            raise FunctionError(f"at {grid.describe(point)}: {error}") from error.__cause__
    check_precision(spec := spec.model_copy(update={"functions": functions}))
    return spec

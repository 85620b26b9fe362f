"""Naming a cycle that breaks qualitative stability."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csgraph, csr_array

from lvcm_fast.models.containers import as_matrices


def _path(graph: csr_array, start: int, end: int) -> list[int]:
    before = csgraph.breadth_first_order(graph, start)[1]
    path = [end]
    while path[-1] != start:
        path.append(int(before[path[-1]]))
    return path[::-1]


def long_cycle(arcs: csr_array) -> list[int] | None:
    """A directed cycle of length ≥ 3 in a 0/1 graph with no loops."""
    two_way = csr_array(arcs.multiply(arcs.T))
    # A one-way arc inside a strong component: the way back cannot be a single step.
    component = csgraph.connected_components(arcs, connection="strong")[1]
    tails, heads = (arcs - two_way).nonzero()
    for k in np.flatnonzero(component[tails] == component[heads])[:1]:
        return _path(arcs, int(heads[k]), int(tails[k]))
    # Otherwise only two-way links can close a cycle, and one does if it is left out of a spanning forest.
    forest = csgraph.minimum_spanning_tree(two_way)
    forest = csr_array(forest + forest.T)
    tails, heads = (two_way - forest).nonzero()
    return _path(forest, int(heads[0]), int(tails[0])) if len(tails) else None


def find_cycle(a: ArrayLike) -> list[int] | None:
    """Find a directed cycle of three or more species.

    Args:
        a: One square matrix, in any form that `is_locally_stable` takes, but not a stack.

    Returns:
        The species' indices `[i, j, ..., k]`, from the lowest, for which `a[i, j]`, ..., `a[k, i]` are all non-zero.
        None if there is no such cycle.

    >>> find_cycle([[-1, -1, 0], [0, -1, -1], [1, 0, -1]])
    [0, 1, 2]
    """
    present = as_matrices(a, single=True) != 0
    np.fill_diagonal(present, False)
    cycle = long_cycle(csr_array(present).astype(float))
    if cycle is None:
        return None
    start = cycle.index(min(cycle))
    return cycle[start:] + cycle[:start]

"""Strongly connected components. A matrix's eigenvalues are those of its components' diagonal blocks.

Dropping the links between components also drops the non-normality that they cause, which in a nearly
triangular web is enough to carry computed eigenvalues across the imaginary axis.
"""

import numpy as np

from lvcm_fast.kernels.layout import LOWER, OPPOSED, UPPER, Links, most_links
from lvcm_fast.kernels.simd.jit import Array, kernel, step
from lvcm_fast.kernels.simd.lanes import Pointer, offset, scalars

#: The label of a species that is a component by itself.
ALONE = -1


@step
def list_arcs(links: Links, web: int, first_arc: Pointer, next_arc: Pointer, head: Pointer) -> None:
    """Adjacency lists, chained through `next_arc` and ended by −1."""
    for i in range(links.n):
        first_arc[i] = -1
    arcs = 0
    for e in range(links.starts[web], links.starts[web + 1]):
        low, high = links.low[e], links.high[e]
        for bit, source, target in ((UPPER, high, low), (LOWER, low, high)):
            if links.kind[e] & bit:
                head[arcs], next_arc[arcs], first_arc[source] = target, first_arc[source], arcs
                arcs += 1


@step
def tarjan(n: int, cursor: Pointer, next_arc: Pointer, head: Pointer, space: Pointer, label: Pointer) -> int:
    """Label each species with its component's root (Tarjan 1972). Returns how many are not alone."""
    order, reach, path, stack = space, offset(space, n), offset(space, 2 * n), offset(space, 3 * n)
    unseen, closed = -1, n
    for i in range(n):
        order[i] = unseen
    seen = height = grouped = 0
    for start in range(n):
        path[0] = start
        depth = 0 if order[start] == unseen else -1
        while depth >= 0:
            i = path[depth]
            if order[i] == unseen:
                order[i] = reach[i] = seen
                stack[height] = i
                seen += 1
                height += 1
            arc = cursor[i]
            while arc >= 0 and order[head[arc]] != unseen:
                reach[i] = min(reach[i], order[head[arc]])
                arc = next_arc[arc]
            if arc >= 0:
                cursor[i] = next_arc[arc]
                depth += 1
                path[depth] = head[arc]
                continue
            depth -= 1
            if reach[i] < order[i]:
                reach[path[depth]] = min(reach[path[depth]], reach[i])
                continue
            alone = stack[height - 1] == i
            while order[i] != closed:
                height -= 1
                order[stack[height]] = closed
                label[stack[height]] = ALONE if alone else i
                grouped += not alone
    return grouped


@kernel
def _label_webs(links: Links, webs: Array, space: Array, labels: Array, sizes: Array) -> None:
    n, kind = links.n, scalars(links.kind)
    for web in webs:
        start, stop = links.starts[web], links.starts[web + 1]
        label = offset(scalars(labels), web * n)
        shared = np.uint8(OPPOSED)
        for e in range(start, stop):
            shared = np.uint8(shared & kind[e])
        if shared == OPPOSED and stop - start >= n:
            # Two-way links never join components, and this many leave too few species alone to pay for a search.
            for i in range(n):
                label[i] = 0
            sizes[web] = n
            continue
        first_arc = scalars(space)
        next_arc = offset(first_arc, 5 * n)
        head = offset(next_arc, 2 * (stop - start))
        list_arcs(links, web, first_arc, next_arc, head)
        sizes[web] = tarjan(n, first_arc, next_arc, head, offset(first_arc, n), label)


def label_components(links: Links, webs: Array) -> tuple[Array, Array]:
    """Labels (batch, n) and core sizes (batch,), filled for the chosen webs.

    Species share a label if they share a component; components with no link between them may share one too.
    A web's core is its species that are not ALONE.
    """
    count = len(links.starts) - 1
    labels, sizes = np.empty((count, links.n), np.int32), np.zeros(count, np.int64)
    _label_webs(links, webs, np.empty(5 * links.n + 4 * most_links(links.starts, count), np.int32), labels, sizes)
    return labels, sizes

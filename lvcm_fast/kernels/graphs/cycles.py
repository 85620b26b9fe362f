"""The sign pattern's part of qualitative stability, in O(n + links) and with no matrix.

A web has no directed cycle of length ≥ 3 exactly when its two-way links form a forest and, with each tree
shrunk to a point, its one-way links form no cycle or loop.
"""

import numpy as np

from lvcm_fast.kernels.layout import ALIKE, OPPOSED, UPPER, Links, most_links
from lvcm_fast.kernels.simd.jit import Array, inline, kernel, step
from lvcm_fast.kernels.simd.lanes import Pointer, offset, scalars


@inline
def _root(parent: Pointer, i: int) -> int:
    # Two steps reach nearly every root of a sparse forest, and spare the loop its mispredicted branch.
    i = parent[parent[i]]
    while parent[i] != i:
        parent[i] = parent[parent[i]]
        i = parent[i]
    return i


@step
def _rules_out(kind: Pointer, count: int, n: int) -> bool:
    """Do two effects share a sign, or are there more two-way links than any forest has?"""
    two_way, kinds = np.int32(0), np.uint8(0)
    for e in range(count):
        two_way, kinds = np.int32(two_way + (kind[e] >= OPPOSED)), np.uint8(kinds | kind[e])
    return bool(two_way >= n or kinds & ALIKE)


@step
def _drop_leaves(low: Pointer, high: Pointer, count: int, degree: Pointer, n: int, kept: Pointer) -> int:
    """List the links whose species both have another. With one link per two species, that is 40% of them."""
    for i in range(n):
        degree[i] = -2  # so that the sign bit marks a leaf
    for e in range(count):
        a, b = low[e], high[e]
        degree[a] += 1
        degree[b] += 1
    left = 0
    for e in range(count):
        inner = (degree[low[e]] | degree[high[e]]) >= 0
        kept[left] = e
        left += inner
    return left


@inline
def _grow_forest(low: Pointer, high: Pointer, chosen: Pointer, count: int, parent: Pointer) -> bool:
    """Union–find over the chosen links. False if one closes a cycle."""
    for k in range(count):
        a, b = _root(parent, low[chosen[k]]), _root(parent, high[chosen[k]])
        if a == b:
            return False
        parent[max(a, b)] = min(a, b)
    return True


@step
def _drop_dead_ends(tail: Pointer, head: Pointer, count: int, entered: Pointer, left: Pointer) -> int:
    """Keep the arcs that could lie on a cycle. With no branches, this beats sorting while it removes many."""
    while True:
        for k in range(count):
            entered[tail[k]] = left[head[k]] = 0
        for k in range(count):
            entered[head[k]] = left[tail[k]] = 1
        before, count = count, 0
        for k in range(before):
            a, b = tail[k], head[k]
            tail[count], head[count] = a, b
            count += entered[a] & left[b]
        if 4 * count >= 3 * before:
            return count


@inline
def _is_acyclic(tail: Pointer, head: Pointer, count: int, nodes: Pointer, n: int, arcs: Pointer) -> bool:
    """Kahn's topological sort, on a queue of arcs so that unlinked species cost nothing."""
    entering, first_out, next_out, queue = nodes, offset(nodes, n), arcs, offset(arcs, count)
    for k in range(count):
        entering[head[k]] = entering[tail[k]] = 0
        first_out[head[k]] = first_out[tail[k]] = -1
    for k in range(count):
        entering[head[k]] += 1
        next_out[k], first_out[tail[k]] = first_out[tail[k]], k
    queued = done = 0
    for k in range(count):
        queue[queued] = k
        queued += entering[tail[k]] == 0
    while done < queued:
        node = head[queue[done]]
        done += 1
        entering[node] -= 1
        k = first_out[node] | -(entering[node] != 0)
        while k >= 0:
            queue[queued] = k
            queued += 1
            k = next_out[k]
    return done == count


@kernel
def _test_webs(links: Links, node_space: Array, link_space: Array, out: Array) -> None:
    n = links.n
    parent = scalars(node_space)
    for web in range(len(out)):
        start = links.starts[web]
        count = links.starts[web + 1] - start
        low, high = offset(scalars(links.low), start), offset(scalars(links.high), start)
        kind = offset(scalars(links.kind), start)
        out[web] = False
        if _rules_out(kind, count, n):
            continue
        two_way = scalars(link_space)
        one_way, edges = offset(two_way, count + 1), 0
        kept = _drop_leaves(low, high, count, parent, n, two_way)
        for k in range(kept):
            e = two_way[k]
            two_way[edges] = one_way[k - edges] = e
            edges += kind[e] >= OPPOSED
        arcs = kept - edges
        for i in range(n):
            parent[i] = i
        if not _grow_forest(low, high, two_way, edges, parent):
            continue
        tail, head = one_way, offset(one_way, arcs)
        for k in range(arcs):
            e = one_way[k]
            a, b = _root(parent, low[e]), _root(parent, high[e])
            tail[k], head[k] = (b, a) if kind[e] == UPPER else (a, b)
        left = _drop_dead_ends(tail, head, arcs, offset(parent, n), offset(parent, 2 * n))
        out[web] = _is_acyclic(tail, head, left, offset(parent, n), n, offset(head, arcs))


def has_stable_pattern(links: Links) -> Array:
    """For each web: has it no directed cycle of length ≥ 3, and no pair whose two effects share a sign?"""
    out = np.empty(len(links.starts) - 1, bool)
    _test_webs(
        links, np.empty(3 * links.n, np.int32), np.empty(5 * most_links(links.starts, len(out)) + 4, np.int32), out
    )
    return out

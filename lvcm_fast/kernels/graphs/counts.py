"""The sizes of strong components, and the numbers of directed cycles."""

import numpy as np

from lvcm_fast.kernels.graphs.components import ALONE, list_arcs, tarjan
from lvcm_fast.kernels.layout import Links, most_links
from lvcm_fast.kernels.simd.jit import Array, kernel, step
from lvcm_fast.kernels.simd.lanes import Pointer, offset, scalars

#: The most arcs that a search for one web's cycles may follow, in about a second.
MAX_STEPS = 2 * 10**8


@step
def _parts(links: Links, web: int, space: Array) -> tuple[Pointer, Pointer, Pointer, Pointer, Pointer]:
    """A web's adjacency lists, its components' labels, and 4n spare numbers."""
    n, first_arc = links.n, scalars(space)
    label, spare, next_arc = offset(first_arc, n), offset(first_arc, 2 * n), offset(first_arc, 6 * n)
    head = offset(next_arc, 2 * (links.starts[web + 1] - links.starts[web]))
    list_arcs(links, web, first_arc, next_arc, head)
    tarjan(n, first_arc, next_arc, head, spare, label)
    list_arcs(links, web, first_arc, next_arc, head)  # the search has used them up
    return first_arc, next_arc, head, label, spare


@kernel
def _largest_components(links: Links, space: Array, out: Array) -> None:
    for web in range(len(out)):
        _, _, _, label, members = _parts(links, web, space)
        for i in range(links.n):
            members[i] = 0
        for i in range(links.n):
            if label[i] != ALONE:
                members[label[i]] += 1
                out[web] = max(out[web], members[label[i]])


@kernel
def _count_cycles(links: Links, length: int, most_steps: int, space: Array, out: Array) -> None:
    """Each cycle is found once, from its lowest species, by a search that stays in that one's component."""
    for web in range(len(out)):
        first_arc, next_arc, head, label, on_path = _parts(links, web, space)
        path, cursor, found, steps = offset(on_path, links.n), offset(on_path, 2 * links.n), 0, 0
        for i in range(links.n):
            on_path[i] = 0
        for start in range(links.n):
            depth = -1 if label[start] == ALONE else 0
            path[0], cursor[0] = start, first_arc[start]
            while depth >= 0:
                arc = cursor[depth]
                if arc < 0:
                    on_path[path[depth]] = 0
                    depth -= 1
                    continue
                cursor[depth], i, steps = next_arc[arc], head[arc], steps + 1
                if steps > most_steps:
                    out[web] = -1
                    return
                if depth == length - 1:
                    found += i == start
                elif i > start and label[i] == label[start] and not on_path[i]:
                    depth += 1
                    path[depth], cursor[depth], on_path[i] = i, first_arc[i], 1
        out[web] = found


def _space(links: Links) -> Array:
    return np.empty(6 * links.n + 4 * most_links(links.starts, len(links.starts) - 1), np.int32)


def largest_components(links: Links) -> Array:
    _largest_components(links, _space(links), out := np.ones(len(links.starts) - 1, np.int64))
    return out


def count_cycles(links: Links, length: int) -> Array | None:
    """None if a web has too many paths to follow."""
    _count_cycles(links, length, MAX_STEPS, _space(links), out := np.zeros(len(links.starts) - 1, np.int64))
    return None if (out < 0).any() else out

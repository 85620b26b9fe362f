"""A community of the R package cheddar (Hudson et al. 2013): a folder with nodes.csv and trophic.links.csv."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from lvcm_fast.errors import InputError
from lvcm_fast.parameters import at
from lvcm_fast.webs import cells
from lvcm_fast.webs.formats.files import read_file
from lvcm_fast.webs.hints import Hints
from lvcm_fast.webs.rows import choose_part
from lvcm_fast.webs.web import Remarks, Web, listed

LINKS, NODES = "trophic.links.csv", "nodes.csv"


def communities(folder: Path) -> list[Path]:
    """The folder itself, or those of a collection."""
    if (folder / LINKS).is_file():
        return [folder]
    return sorted(path.parent for pattern in ("communities/*/", "*/") for path in folder.glob(pattern + LINKS))


def _nodes(path: Path, hints: Hints, remarks: Remarks) -> list[str]:
    with at(path.name):
        rows = read_file(path, hints, lambda row: "node" in row, remarks)
        if not isinstance(rows, list) or "node" not in rows[0].cells:
            raise InputError("it has no column named node")
    return [cells.name(row.cell(rows[0].cells.index("node"))) for row in rows[1:]]


def folder_web(folder: Path, hints: Hints, remarks: Remarks, read_links: Callable[[Path, Hints], Web]) -> Web:
    """The list of nodes adds the species that have no links."""
    if not (found := communities(folder)):
        raise InputError(f"this is a folder, but not one of cheddar's, since it has no {LINKS}; name a file in it")
    folder = found[choose_part([path.name for path in found], hints.sheet, "community", remarks)]
    with at(LINKS):
        web = read_links(folder / LINKS, hints := replace(hints, sheet=None))
    if not (folder / NODES).is_file():
        return web
    places = {name: k for k, name in enumerate(dict.fromkeys(filter(None, _nodes(folder / NODES, hints, remarks))))}
    if strangers := [name for name in web.names if name not in places]:
        remarks.warnings.append(f"These have links, but are not in {NODES}: {listed(strangers)}.")
    moved = [places.setdefault(name, len(places)) for name in web.names]
    return web._relabelled(list(places), moved)

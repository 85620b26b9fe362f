"""Signs that a web's species were read otherwise than its owner meant."""

import re
from collections.abc import Iterable
from itertools import product

from scipy.sparse import csgraph

from lvcm_fast.webs.cells import folded
from lvcm_fast.webs.tables.labels import are_near_twins
from lvcm_fast.webs.web import Remarks, Web, listed

MANY_PIECES = 12
#: The most pairs of a basal and a top species whose names are compared.
MOST_COMPARED = 10**5
_FLOW = re.compile(r"(in|out)(put|flow)s?|(im|ex)ports?|respirations?|dissipations?|losses|outside", re.IGNORECASE)


def _in_pieces(web: Web) -> int:
    """The number of components, if it is too many for one community."""
    pieces = int(csgraph.connected_components(web.adjacency(), directed=False)[0])
    return pieces if web.links and pieces >= max(MANY_PIECES, web.species / 20) else 0


def _near_twins(web: Web) -> list[list[str]]:
    """A species with one name as prey and another as predator comes out as two, one basal and one on top."""
    basal, top = web.basal, web.top
    ends = product(basal, top) if len(basal) * len(top) <= MOST_COMPARED else ()
    return [[low, high] for low, high in ends if folded(low) != folded(high) and are_near_twins(low, high)]


def doubt_names(names: Iterable[str], remarks: Remarks, twins: Iterable[list[str]] = ()) -> None:
    """Those that differ only in case, accents or punctuation, and any `twins`."""
    spellings: dict[str, list[str]] = {}
    for name in names:
        spellings.setdefault(folded(name), []).append(name)
    groups = (group for group in (*spellings.values(), *twins) if remarks.namesakes.keys().isdisjoint(group))
    if alike := [" / ".join(group) for group in groups if len(group) > 1]:
        remarks.warnings.append(f"Similar names were kept apart: {listed(alike)}. If they are one, spell them alike.")


def add_doubts(web: Web, remarks: Remarks) -> None:
    if pieces := _in_pieces(web):
        remarks.warnings.append(
            f"The web falls into {pieces:,} unlinked pieces. A species may be spelt in two ways, or the file may hold "
            "several webs; if the table was misjudged, see --layout, --header-rows and --label-columns."
        )
    if flows := list(filter(_FLOW.fullmatch, web.names)):
        remarks.warnings.append(
            f"These look like flows, not species, and were counted: {listed(flows)}. See --exclude."
        )
    doubt_names(web.names, remarks, _near_twins(web))
    if not web.links:
        remarks.warnings.append("No links were found.")

"""Graph files, and networkx graphs. An arrow points from prey to predator."""

import re
from typing import Any

from lvcm_fast.errors import InputError
from lvcm_fast.webs import cells
from lvcm_fast.webs.formats.pajek import UNDIRECTED, Arc, read_pajek
from lvcm_fast.webs.namesakes import numbered_apart
from lvcm_fast.webs.rows import as_text, refuse_entities
from lvcm_fast.webs.tables.edge_lists import WEIGHTS, web_of_links
from lvcm_fast.webs.web import Remarks, Web, check_species


def _web(names: list[str], arcs: list[Arc], remarks: Remarks) -> Web:
    remarks.reading = "arrows point from prey to predator (the default)"
    numbered = [(tail, head, cells.plain_number(str(weight))) for tail, head, weight in arcs]
    pairs = [(tail, head) for tail, head, weight in numbered if weight != 0]
    if len(pairs) < len(arcs):
        remarks.notes.append(f"Left out {len(arcs) - len(pairs):,} links whose weight is 0.")
    return web_of_links(
        numbered_apart(names, remarks), pairs, [weight for *_, weight in numbered if weight != 0], remarks
    )


def _weight(attributes: dict[Any, Any]) -> Any:
    folded = {str(key).lower(): value for key, value in attributes.items()}
    return next((folded[key] for key in WEIGHTS if key in folded), None)


def graph_web(graph: Any, remarks: Remarks) -> Web:
    if not graph.is_directed():
        raise InputError(UNDIRECTED)
    index, names = {node: k for k, node in enumerate(graph)}, []
    for node, data in graph.nodes(data=True):
        about = {str(key).lower(): text for key, text in data.items()}
        labels = (as_text(about.get(key)) for key in ("name", "label", "species"))
        names.append(next(filter(None, labels), as_text(node)))
    defaults = graph.graph.get("edge_default", {})
    arcs = [(index[tail], index[head], _weight(defaults | data)) for tail, head, data in graph.edges(data=True)]
    return _web(names, arcs, remarks)


def _parsed(kind: str, text: str) -> Any:
    import networkx as nx

    try:
        if kind == "GraphML":
            return nx.parse_graphml(text.lstrip())
        # networkx takes only ASCII, and repeated links only in a multigraph.
        text = re.sub(r"\bmultigraph\s+\d", "", text.encode("ascii", "xmlcharrefreplace").decode())
        return nx.parse_gml(re.sub(r"\bgraph\s*\[", "graph [ multigraph 1 ", text, count=1), label=None)
    except Exception as error:  # it raises many kinds
        raise InputError(f"it is not readable {kind} ({error})") from None


def graph_file_web(text: str, sheet: str | int | None, remarks: Remarks) -> Web | None:
    """None if the text is not GraphML, GML or Pajek."""
    start = text[:100_000]
    if re.match(r"\s*<(\?xml|!|graphml)", start):
        refuse_entities(text)
        check_species(text.count("<node "))
        if len(re.findall(r"<graph[\s>]", text)) > 1:
            remarks.warnings.append("The file holds several graphs, and only the first was read.")
        return graph_web(_parsed("GraphML", text), remarks)
    if re.search(r"^[ \t]*graph\s*\[", start, re.MULTILINE):
        check_species(len(re.findall(r"\bnode\s*\[", text)))
        return graph_web(_parsed("GML", text), remarks)
    if re.search(r"^[ \t]*\*vertices\s+\d", start, re.IGNORECASE | re.MULTILINE):
        return _web(*read_pajek(text, sheet, remarks), remarks)
    return None

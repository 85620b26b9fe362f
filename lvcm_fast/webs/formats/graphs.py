"""Graph files, and networkx graphs. An arrow points from prey to predator, or from a cause to its effect."""

import re
from typing import Any

from lvcm_fast.errors import InputError
from lvcm_fast.webs.formats.pajek import UNDIRECTED, Arc, read_pajek
from lvcm_fast.webs.hints import Hints
from lvcm_fast.webs.namesakes import numbered_apart
from lvcm_fast.webs.rows import as_text, refuse_entities, rows_of
from lvcm_fast.webs.sign_patterns import SignPattern
from lvcm_fast.webs.tables.links import WEIGHTS, read_links
from lvcm_fast.webs.tables.records import Records
from lvcm_fast.webs.web import Remarks, Web, check_species


def _links(names: list[str], arcs: list[Arc], hints: Hints, remarks: Remarks) -> Web | SignPattern:
    """As an edge list, with a column for each attribute."""
    keys = list(dict.fromkeys(key for *_, attributes in arcs for key in attributes))
    keys.sort(key=lambda key: (*WEIGHTS, str(key).lower()).index(str(key).lower()))
    body = rows_of((k, [tail, head, *map(own.get, keys)]) for k, (tail, head, own) in enumerate(arcs, 1))
    if not names:
        raise InputError("found no species in it")
    remarks.reading, table = "arrows point from prey to predator", Records(["tail", "head", *map(str, keys)], body)
    return read_links(table, (0, 1), "either", hints, remarks, species=numbered_apart(names, remarks))


def graph_content(graph: Any, hints: Hints, remarks: Remarks) -> Web | SignPattern:
    if not graph.is_directed():
        raise InputError(UNDIRECTED)
    index, names = {node: k for k, node in enumerate(graph)}, []
    for node, data in graph.nodes(data=True):
        about = {str(key).lower(): text for key, text in data.items()}
        labels = (as_text(about.get(key)) for key in ("name", "label", "species"))
        names.append(next(filter(None, labels), as_text(node)))
    defaults = graph.graph.get("edge_default", {})
    arcs = [(index[tail], index[head], defaults | data) for tail, head, data in graph.edges(data=True)]
    return _links(names, arcs, hints, remarks)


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


def graph_file_content(text: str, hints: Hints, remarks: Remarks) -> Web | SignPattern | None:
    """None if the text is not GraphML, GML or Pajek."""
    start = text[:100_000]
    if re.match(r"\s*<(\?xml|!|graphml)", start):
        refuse_entities(text)
        if "<graphml" not in start:
            raise InputError("it is XML, but not GraphML; export it as that, or its table as CSV")
        check_species(text.count("<node "))
        if len(re.findall(r"<graph[\s>]", text)) > 1:
            remarks.warnings.append("The file holds several graphs, and only the first was read.")
        return graph_content(_parsed("GraphML", text), hints, remarks)
    if re.search(r"^[ \t]*graph\s*\[", start, re.MULTILINE):
        check_species(len(re.findall(r"\bnode\s*\[", text)))
        return graph_content(_parsed("GML", text), hints, remarks)
    if re.search(r"^[ \t]*\*vertices\s+\d", start, re.IGNORECASE | re.MULTILINE):
        return _links(*read_pajek(text, hints.sheet, remarks), hints, remarks)
    return None

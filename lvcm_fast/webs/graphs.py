"""Graph files, and networkx graphs. An arrow points from prey to predator."""

import re
from typing import Any

from lvcm_fast.errors import InputError
from lvcm_fast.webs import cells
from lvcm_fast.webs.edge_lists import web_of_links
from lvcm_fast.webs.rows import as_text, choose_part, refuse_entities
from lvcm_fast.webs.web import Remarks, Web, check_species

_UNDIRECTED = "its links have no direction, so they do not say who eats whom; save it as a directed graph"


def _web(names: list[str], arcs: list[tuple[int, int, Any]], remarks: Remarks) -> Web:
    remarks.reading = "arrows point from prey to predator (the default)"
    pairs = [(tail, head) for tail, head, weight in arcs if cells.plain_number(str(weight)) != 0]
    if len(pairs) < len(arcs):
        remarks.notes.append(f"Left out {len(arcs) - len(pairs):,} links whose weight is 0.")
    return web_of_links(names, pairs, remarks)


def graph_web(graph: Any, remarks: Remarks) -> Web:
    if not graph.is_directed():
        raise InputError(_UNDIRECTED)
    index, names = {node: k for k, node in enumerate(graph)}, []
    for node, data in graph.nodes(data=True):
        about = {str(key).lower(): text for key, text in data.items()}
        names.append(
            next(
                (as_text(about[key]) for key in ("name", "label", "species") if as_text(about.get(key))), as_text(node)
            )
        )
    return _web(
        names, [(index[tail], index[head], weight) for tail, head, weight in graph.edges(data="weight")], remarks
    )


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


def _pajek_web(text: str, sheet: str | int | None, remarks: Remarks) -> Web:
    """networkx's reader merges species of one name in silence, and knows neither lists of arcs nor projects."""
    networks: list[tuple[str, list[tuple[int, str]]]] = []
    inside = True
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        keyword = line.lower().partition(" ")[0]
        if keyword == "*network" or (inside and not networks and keyword.startswith("*vertices")):
            networks.append((line[8:].strip() if keyword == "*network" else "", []))
        if keyword in ("*network", "*partition", "*vector", "*permutation", "*cluster", "*hierarchy"):
            inside = keyword == "*network"
        elif inside and networks and line and not line.startswith("%"):
            networks[-1][1].append((number, line))
    if not networks:
        raise InputError("this Pajek file has no network")
    names: list[str] = []
    arcs: list[tuple[int, int, Any]] = []
    section, row = "", 0
    for number, line in networks[choose_part([name for name, _ in networks], sheet, "network", remarks)][1]:
        fields = [quoted or bare for quoted, bare in re.findall(r'"([^"]*)"|(\S+)', line)]
        try:
            if line.startswith("*"):
                section, row = fields[0].lower(), 0
                if section == "*vertices":
                    check_species(int(fields[1]))
                    names = [str(k + 1) for k in range(int(fields[1]))]
                continue
            if section.startswith("*edges"):
                raise InputError(_UNDIRECTED)
            ends = [int(field) - 1 for field in fields[: {"*vertices": 1, "*arcs": 2, "*matrix": 0}.get(section)]]
            if not all(0 <= end < len(names) for end in ends):
                raise ValueError
            if section == "*vertices":
                names[ends[0]] = cells.tidy(fields[1]) if fields[1:] and fields[1] else names[ends[0]]
            elif section == "*arcs":
                arcs.append((ends[0], ends[1], fields[2] if fields[2:] else 1))
            elif section == "*arcslist":
                arcs += [(ends[0], head, 1) for head in ends[1:]]
            elif section == "*matrix" and len(fields) == len(names) > row:
                arcs += [(row, head, 1) for head, weight in enumerate(fields) if float(weight)]
                row += 1
            else:
                raise ValueError
        except InputError:
            raise
        except (ValueError, IndexError):
            raise InputError(f"line {number}: {line[:60]!r} does not fit its {section} section") from None
    return _web(names, arcs, remarks)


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
    return _pajek_web(text, sheet, remarks) if re.search(r"^[ \t]*\*vertices\s+\d", start, re.I | re.M) else None

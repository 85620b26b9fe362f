"""Pajek files. networkx's reader merges species of one name in silence, and knows no lists of arcs or projects."""

import re
from typing import Any

from lvcm_fast.errors import InputError
from lvcm_fast.webs import cells
from lvcm_fast.webs.rows import choose_part
from lvcm_fast.webs.web import Remarks, check_species

#: Prey, predator and attributes.
Arc = tuple[int, int, dict[Any, Any]]

UNDIRECTED = "its links have no direction, so they do not say who eats whom; save it as a directed graph"


def _networks(text: str) -> list[tuple[str, list[tuple[int, str]]]]:
    """The name and the numbered lines of each network in a project."""
    networks: list[tuple[str, list[tuple[int, str]]]] = []
    inside = True
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        keyword = (line.lower().split() or [""])[0]
        if keyword == "*network" or (inside and not networks and keyword.startswith("*vertices")):
            networks.append((line[8:].strip() if keyword == "*network" else "", []))
        if keyword in ("*network", "*partition", "*vector", "*permutation", "*cluster", "*hierarchy"):
            inside = keyword == "*network"
        elif inside and networks and line and not line.startswith("%"):
            networks[-1][1].append((number, line))
    return networks


def read_pajek(text: str, sheet: str | int | None, remarks: Remarks) -> tuple[list[str], list[Arc]]:
    if not (networks := _networks(text)):
        raise InputError("this Pajek file has no network")
    names: list[str] = []
    arcs: list[Arc] = []
    section, row = "", 0

    def check_complete() -> None:
        if section == "*matrix" and row < len(names):
            raise InputError(f"its matrix has {row} of {len(names)} rows; the file may be cut short")

    for number, line in networks[choose_part([name for name, _ in networks], sheet, "network", remarks)][1]:
        fields = [quoted or bare for quoted, bare in re.findall(r'"([^"]*)"|(\S+)', line)]
        try:
            if line.startswith("*"):
                check_complete()
                section, row = fields[0].lower(), 0
                if section == "*vertices":
                    check_species(int(fields[1]))
                    names = [str(k + 1) for k in range(int(fields[1]))]
                continue
            if section.startswith("*edges"):
                raise InputError(UNDIRECTED)
            ends = [int(field) - 1 for field in fields[: {"*vertices": 1, "*arcs": 2, "*matrix": 0}.get(section)]]
            if not all(0 <= end < len(names) for end in ends):
                raise ValueError
            if section == "*vertices":
                names[ends[0]] = cells.tidy(fields[1]) if fields[1:] and fields[1] else names[ends[0]]
            elif section == "*arcs":
                arcs.append((ends[0], ends[1], {"weight": fields[2] if fields[2:] else 1}))
            elif section == "*arcslist":
                arcs += [(ends[0], head, {"weight": 1}) for head in ends[1:]]
            elif section == "*matrix" and len(fields) == len(names) > row:
                arcs += [(row, head, {"weight": x}) for head, x in enumerate(fields) if float(x)]
                row += 1
            else:
                raise ValueError
        except InputError:
            raise
        except (ValueError, IndexError):
            raise InputError(f"line {number}: {line[:60]!r} does not fit its {section} section") from None
    check_complete()
    return names, arcs

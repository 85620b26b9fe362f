"""R's .rds and .RData files, as rdata parses them. Only tables are converted, so nothing else can get in the way."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from lvcm_fast.webs.formats.objects import Labelled, Unread
from lvcm_fast.webs.formats.unread import IGRAPH
from lvcm_fast.webs.web import check_species

#: Turns the bytes of a string with no stated encoding into text.
Decoder = Callable[[bytes], str]


def _kind(node: Any) -> str:
    return str(node.info.type.name)


def _resolved(node: Any) -> Any:
    return node.referenced_object if _kind(node) == "REF" else node


def _text(node: Any, decode: Decoder) -> str | None:
    from rdata.parser import CharFlags

    if _kind(node := _resolved(node)) == "SYM":
        return _text(node.value, decode)
    if node.value is None:
        return None
    if node.value.isascii() or node.info.gp & CharFlags.UTF8:
        return str(node.value.decode("utf-8", "replace"))
    return str(node.value.decode("cp1252", "replace")) if node.info.gp & CharFlags.LATIN1 else decode(node.value)


def _tagged(node: Any, decode: Decoder) -> dict[str, Any]:
    """The items of a pairlist: a workspace's objects, or an object's attributes."""
    items: dict[str, Any] = {}
    while node is not None and _kind(node) == "LIST":
        items[(node.tag and _text(node.tag, decode)) or str(len(items) + 1)] = _resolved(node.value[0])
        node = node.value[1]
    return items


def _vector(node: Any, decode: Decoder) -> Any:
    """A list with None for NA, and a factor's levels for its codes. None if it is no plain vector."""
    if node is None or _kind(node) not in ("STR", "LGL", "INT", "REAL"):
        return None
    if _kind(node) == "STR":
        return [_text(one, decode) for one in node.value]
    values, levels = node.value.tolist(), _vector(_tagged(node.attributes, decode).get("levels"), decode)
    if _kind(node) == "LGL":
        return [None if value is None else int(value) for value in values]
    return values if levels is None else [code and levels[code - 1] for code in values]


def _labelled(values: Any, dimnames: Any, decode: Decoder) -> Labelled:
    if dimnames is None or _kind(dimnames) != "VEC":
        return Labelled(values)
    roles = _vector(_tagged(dimnames.attributes, decode).get("names"), decode) or []
    rows, columns = (_vector(_resolved(one), decode) for one in dimnames.value)
    return Labelled(values, rows, columns, "rows are {}; columns are {}".format(*roles) if roles else "")


def _matrix_package(slots: dict[str, Any], kind: str, decode: Decoder) -> Any:
    """Its classes are named for their entries, their structure and their storage, as in dgCMatrix."""
    from scipy import sparse

    i, j, p, x, shape, diag, uplo = (
        _vector(slots.get(name), decode) for name in ("i", "j", "p", "x", "Dim", "diag", "uplo")
    )
    check_species(max(shape))
    if i is None and j is None:
        matrix = np.reshape(np.array(x, float), shape, order="F")
        matrix = sparse.coo_array(matrix if uplo is None else (np.triu if uplo == ["U"] else np.tril)(matrix))
    else:
        runs = p and np.repeat(np.arange(len(p) - 1), np.diff(p))
        places = tuple(np.array(runs if own is None else own, int) for own in (i, j))
        matrix = sparse.coo_array((np.ones(len(places[0])) if x is None else np.array(x, float), places), shape)
    if kind[1] == "s":
        matrix = matrix + sparse.triu(matrix, 1).T + sparse.tril(matrix, -1).T
    return matrix + sparse.eye_array(shape[0]) if diag == ["U"] else matrix


def _frame(node: Any, attributes: dict[str, Any], decode: Decoder) -> Any:
    import pandas as pd

    columns = {k: _vector(_resolved(one), decode) for k, one in enumerate(node.value)}
    rows, headings = (_vector(attributes[name], decode) for name in ("row.names", "names"))
    rows = range(1, abs(rows[1]) + 1) if len(rows) == 2 and rows[0] is None else rows  # as R stores 1 to n
    frame = pd.DataFrame({k: own for k, own in columns.items() if own is not None and len(own) == len(rows)}, rows)
    return frame.set_axis([headings[k] for k in frame.columns], axis=1)


def _object(node: Any, attributes: dict[str, Any], classes: list[str], decode: Decoder) -> Any:
    if "igraph" in classes:
        return Unread(IGRAPH)
    if "data.frame" in classes:
        return _frame(node, attributes, decode)
    if _kind(node) == "S4" and classes[0].endswith("Matrix"):
        return _labelled(_matrix_package(attributes, classes[0], decode), attributes["Dimnames"], decode)
    if (values := _vector(node, decode)) is None:
        return Unread("an object that is no table")
    if len(shape := _vector(attributes.get("dim"), decode) or []) == 2:
        return _labelled(np.array(values, object).reshape(shape, order="F"), attributes.get("dimnames"), decode)
    if shape[2:]:
        return Unread(f"an array of {len(shape)} dimensions; save one of its matrices")
    return Labelled(np.array(values, object), _vector(attributes.get("names"), decode))


def _objects(name: str, node: Any, decode: Decoder) -> Iterator[tuple[str, Any]]:
    """Through lists."""
    attributes = _tagged(node.attributes, decode)
    classes = _vector(attributes.get("class"), decode) or []
    if _kind(node) == "LIST":
        items = _tagged(node, decode)
    elif _kind(node) == "VEC" and not {"igraph", "data.frame"} & set(classes):
        names = _vector(attributes.get("names"), decode) or [""] * len(node.value)
        items = {own or str(k): _resolved(one) for k, (own, one) in enumerate(zip(names, node.value, strict=True), 1)}
    else:
        try:
            yield name or "matrix", _object(node, attributes, classes, decode)
        except (ValueError, TypeError, KeyError, IndexError) as error:
            yield name or "matrix", Unread(f"an object that cannot be read ({error}); save its table as CSV")
        return
    for key, item in items.items():
        yield from _objects(f"{name}.{key}".lstrip("."), item, decode)


def r_objects(data: bytes, decode: Decoder) -> dict[str, Any]:
    from rdata.parser import parse_data

    return dict(_objects("", parse_data(data, extension=".rdata" if data.startswith(b"RD") else ".rds").object, decode))

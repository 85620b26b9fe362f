"""`read_web`: from any source to a Web."""

import os
from collections.abc import Iterable, Iterator, Mapping, Set
from dataclasses import replace
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np

from lvcm_fast.errors import InputError
from lvcm_fast.parameters import at
from lvcm_fast.webs import cells
from lvcm_fast.webs.direction import tell_who_eats, without_example
from lvcm_fast.webs.formats.cheddar import folder_web
from lvcm_fast.webs.formats.files import Content, links_or_matrix, offering_other_parts, read_file, refuse_columns
from lvcm_fast.webs.formats.graphs import graph_content
from lvcm_fast.webs.formats.objects import frame_rows
from lvcm_fast.webs.hints import Hints
from lvcm_fast.webs.namesakes import settled
from lvcm_fast.webs.plausibility import add_doubts
from lvcm_fast.webs.rows import Layout, Row, rows_of
from lvcm_fast.webs.sign_patterns import SignPattern
from lvcm_fast.webs.signed_webs import web_of_pattern
from lvcm_fast.webs.tables.edge_lists import role_columns
from lvcm_fast.webs.tables.frames import CURE, find_layout, framed, is_ecoweb
from lvcm_fast.webs.tables.labels import name_species
from lvcm_fast.webs.tables.matrices import matrix_web, web_of_numbers
from lvcm_fast.webs.web import WEIGHTS_UNUSED, Remarks, Web, check_species, listed

_SOURCES = "a file's name, a matrix of numbers, a list of (prey, predator) pairs, a DataFrame or a networkx graph"


def _find_matrix(rows: list[Row], hints: Hints, remarks: Remarks) -> Layout:
    if is_ecoweb(rows, hints):
        remarks.notes.append("The first row and column number the species, as in ECOWeB; see --header-rows.")
        remarks.evidence = (True, "ECOWeB's rows are prey") if rows[0].cells[0] != "0" else None
        layout = framed(rows, 1, 1, remarks)
    else:
        layout = None if hints.layout == "edges" else find_layout(rows, hints, remarks)
    if layout is None or not layout.body[0].cells:
        raise InputError(
            f"found neither a matrix nor columns named like prey and predator; see --prey and --predator, or {CURE}"
        )
    return layout


def _content_web(content: Content, hints: Hints, remarks: Remarks) -> Web:
    found = links_or_matrix(content, hints, remarks)
    if isinstance(found, list):
        found = _find_matrix(found, hints, remarks)
    if isinstance(found, SignPattern):
        return web_of_pattern(found, remarks)
    return matrix_web(found, hints, remarks) if isinstance(found, Layout) else found


def _array_web(source: Any, remarks: Remarks) -> Web:
    check_species(max(getattr(source, "shape", ()), default=0))
    if np.ma.is_masked(source):
        remarks.notes.append(f"Counted {np.ma.count_masked(source):,} masked cells as no link.")
        source = source.filled(0)
    try:
        numbers = np.asarray(source.toarray() if hasattr(source, "toarray") else source, float)
    except (TypeError, ValueError):
        raise InputError(f"expected {_SOURCES}") from None
    if numbers.ndim != 2 or not numbers.size or not np.isfinite(numbers).all():
        raise InputError(f"expected a matrix of finite numbers; this array has shape {numbers.shape}")
    shape = Layout("", "", None, [], [Row(0, [""] * numbers.shape[1])] * len(numbers))
    return web_of_numbers(numbers, *name_species(shape, remarks), remarks)


def _is_bare_matrix(frame: Any) -> bool:
    unlabelled = all(list(axis) == list(range(len(axis))) for axis in (frame.index, frame.columns))
    return unlabelled and all(dtype.kind in "biuf" for dtype in frame.dtypes) and not frame.shape[1] <= 3 < len(frame)


def _are_pairs(items: Any) -> bool:
    """Of names, perhaps with weights. Numbered species count only in tuples that could not be a matrix's rows."""
    if not isinstance(items, list | tuple | np.ndarray) or not getattr(items, "ndim", 1) or not len(items):
        return False
    if not all(isinstance(item, list | tuple | np.ndarray) and len(item) in (2, 3) for item in items):
        return False
    ends = [end for item in items for end in item[:2]]
    if any(isinstance(end, str) and cells.value(end) is None for end in ends):
        return True
    are_tuples = all(isinstance(item, tuple) and len(item) == 2 for item in items)
    return are_tuples and len(items) != 2 and all(isinstance(end, Integral) for end in ends) and max(ends) > 1


def _read(source: Any, hints: Hints, remarks: Remarks) -> Web:
    if isinstance(source, Web):
        remarks.reading, remarks.says_direction = without_example(source.reading), True
        return source
    if isinstance(source, str | os.PathLike):
        if (path := Path(source).expanduser()).is_dir():
            return folder_web(path, hints, remarks, lambda links, own: _read(links, own, remarks))
        content = read_file(path, hints, lambda row: bool(role_columns(row, hints.ends)), remarks)
        return _content_web(content, hints, remarks)
    if hasattr(source, "is_directed"):
        return _content_web(graph_content(source, hints, remarks), hints, remarks)
    if hasattr(source, "dims") and source.ndim == 2:
        source = source.to_pandas()
    if hasattr(source, "dtypes") and hasattr(source, "columns"):
        if hints.layout == "edges" or not _is_bare_matrix(source):
            return _content_web(frame_rows(source), hints, remarks)
        source = np.ma.masked_invalid(source.to_numpy(float, na_value=np.nan))
    if isinstance(source, Set | Iterator):
        source = sorted(source, key=str) if isinstance(source, Set) else list(source)
    if hints.layout is None and _are_pairs(source):
        rows = rows_of(enumerate(map(list, source), 1))
        header_rows = hints.header_rows or int(bool(rows and role_columns(rows[0].cells)))
        return _content_web(rows, replace(hints, layout="edges", header_rows=header_rows), remarks)
    if hints.layout == "edges":
        return _content_web(rows_of(enumerate(np.atleast_2d(source).tolist(), 1)), hints, remarks)
    refuse_columns(hints)
    return _array_web(source, remarks)


def read_untold(source: Any, stated: Mapping[str, Any]) -> Web:
    """As `read_web`, but nothing is logged until it is known what the web is for."""
    hints, is_file, remarks = Hints.of(stated), isinstance(source, str | os.PathLike), Remarks()
    if hints.negate or hints.fill_diagonal is not None or hints.missing:
        raise InputError("negate, fill_diagonal and missing are for a community matrix, and not for a food web")
    with at(source if is_file else "the web"):
        with offering_other_parts(remarks):
            web = settled(_read(source, hints, remarks), hints.namesakes, remarks)
        if hints.flip:
            web = Web.of(web.names, (pair[::-1] for pair in web.pairs), web.weights)
            remarks.reading = f"flipped, so the reverse of: {remarks.reading}"
            remarks.evidence = remarks.evidence and (not remarks.evidence[0], remarks.evidence[1])
        if hints.exclude:
            web = web._without(hints.exclude)
            remarks.notes.append(f"Excluded {listed(hints.exclude)}.")
        tell_who_eats(web, hints.flip, remarks)
        add_doubts(web, remarks)
        if hints.lump:
            before, web = web.species, web._lumped()
            remarks.notes.append(f"Lumped {before:,} species into {web.species:,} trophic species.")
    notes, warnings = (*remarks.notes, *[WEIGHTS_UNUSED] * bool(web.weights)), tuple(remarks.warnings)
    label = Path(source).name if is_file else source.source if isinstance(source, Web) else "web"
    return replace(web, source=label, reading=remarks.reading, notes=notes, warnings=warnings, _is_untold=True)


def read_web(
    source: Any,
    *,
    prey: str | int | None = None,
    predator: str | int | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
    flip: bool | None = None,
    exclude: Iterable[str] = (),
    lump: bool = False,
    layout: str | None = None,
    header_rows: int | None = None,
    label_columns: int | None = None,
    namesakes: str | None = None,
    column: str | int | None = None,
    only: Mapping[str, Any] | None = None,
) -> Web:
    """Read a food web. Check its `reading`, `notes` and `warnings`; the last are also logged.

    Args:
        source: A file, a cheddar folder, a matrix, a DataFrame, a networkx graph, or a list of (prey, predator) pairs.
        prey: An edge list's column of prey, by its heading or its number from 1.
        predator: Its column of predators.
        sheet: Which of a file's sheets, objects or webs to read, by name or number.
        encoding: A code page, such as "cp1251".
        flip: True swaps prey and predators, and False confirms the reading. With neither, a source that does not say
            which side eats gets a warning.
        exclude: Species to drop.
        lump: Merge species that have the same prey and the same predators.
        layout: "edges" or "matrix", if the reader guesses wrongly.
        header_rows: The rows above a table's values, empty ones aside.
        label_columns: The columns before them.
        namesakes: Whether species of one name are one ("merge") or several ("apart").
        column: An edge list's column of weights.
        only: Keep the links that have these values in these columns, as in `{"type": ["predation", "grazing"]}`.

    Returns:
        A web. `names` are its species, and `pairs` its distinct (prey, predator) links as indices; `species` and
        `links` count them. `weights` has the file's number for each link, or is None. `basal` and `top` are names, the
        most linked first. `source` is the file's name, `reading` its direction, `notes` what was assumed or left out,
        and `warnings` what is doubtful. `adjacency(cannibalism=True)` gives a sparse 0/1 matrix whose rows are prey,
        and `statistics()` the counts and connectances of `lvcm web`.

    >>> web = read_web([("Grass", "Hare"), ("Hare", "Fox")])
    >>> web.species, web.links, web.basal, web.top
    (3, 2, ['Grass'], ['Fox'])
    """
    stated: dict[str, Any] = {
        "prey": prey,
        "predator": predator,
        "sheet": sheet,
        "encoding": encoding,
        "column": column,
        "only": only,
    }
    stated |= {"flip": flip, "exclude": exclude, "lump": lump, "layout": layout, "namesakes": namesakes}
    return read_untold(source, stated | {"header_rows": header_rows, "label_columns": label_columns})._told()

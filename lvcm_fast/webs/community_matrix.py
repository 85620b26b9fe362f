"""Reading one community matrix: of numbers, of the signs +, −, 0 and ?, or as QPress's lines."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from lvcm_fast.errors import InputError
from lvcm_fast.parameters import flag
from lvcm_fast.webs import cells
from lvcm_fast.webs.formats.files import read_file
from lvcm_fast.webs.hints import Hints
from lvcm_fast.webs.rows import Layout
from lvcm_fast.webs.sign_patterns import SignPattern
from lvcm_fast.webs.species_values import take_side_column
from lvcm_fast.webs.tables.frames import CURE, find_layout
from lvcm_fast.webs.tables.labels import name_species
from lvcm_fast.webs.web import Remarks, Web, kept_species, listed

#: NaN is an unknown sign.
SYMBOLS = {"+": 1.0, "-": -1.0, "": 0.0, "?": np.nan, "±": np.nan, "+/-": np.nan}


class CommunityMatrix(NamedTuple):
    names: list[str]
    #: Entry (i, j) is the effect of species j on species i. None if the file has only signs.
    values: np.ndarray | None
    signs: SignPattern | None
    notes: list[str]
    #: From a column beside the matrix.
    growth: np.ndarray | None = None

    def pattern(self, source: str) -> SignPattern:
        if self.signs is not None:
            return replace(self.signs, source=source)
        assert self.values is not None
        return SignPattern.of_matrix(self.names, self.values, source)


def _of_layout(layout: Layout, hints: Hints, remarks: Remarks) -> CommunityMatrix:
    table, found = [], set()
    for row in layout.body:
        found |= set(spelt := [cells.spelling(cell) for cell in row.cells])
        table.append([SYMBOLS.get(cell, cells.plain_number(cell)) for cell in spelt])
        if None in table[-1]:
            raise InputError(f"line {row.line}: {row.cells[table[-1].index(None)]!r} is not a number, +, -, 0 or ?")
    values = np.array(table, float)
    if values.shape[0] != values.shape[1]:
        raise InputError("a community matrix is square, and this one is {} × {}; {}".format(*values.shape, CURE))
    names, columns = name_species(layout, remarks, hints.namesakes)
    if len(names) > len(values):
        raise InputError(f"the columns {listed(names[len(values) :])} match no row; label both alike")
    symbols = found & set(SYMBOLS) - {""}
    has_numbers = any(map(cells.plain_number, found))
    if symbols and has_numbers:
        if "-" in found and "+" not in found:
            raise InputError("it mixes numbers with '-', which could be a sign or a blank; write 0 or a number")
        remarks.notes.append("It mixes numbers and signs, so it was read as a sign matrix.")
    if "" in found:
        remarks.notes.append("Blank cells were read as 0.")
    values, notes = values[:, np.argsort(columns)], remarks.notes + remarks.warnings
    if symbols:
        return CommunityMatrix(names, None, SignPattern.of_matrix(names, values, has_numbers=has_numbers), notes)
    return CommunityMatrix(names, values, None, notes)


def _content(path: Path, hints: Hints, growth_column: str | None) -> CommunityMatrix:
    found, growth = read_file(path, hints, lambda _: False, remarks := Remarks()), None
    if isinstance(found, Web):
        raise InputError("this is a graph, not a matrix; see `lvcm web`")
    if isinstance(found, SignPattern):
        return CommunityMatrix(list(found.names), None, found, remarks.notes)
    if isinstance(found, list):
        found, growth = take_side_column(found, growth_column, remarks)
    if (layout := found if isinstance(found, Layout) else find_layout(found, hints, remarks)) is None:
        raise InputError("found no matrix; write a row of numbers, or of +, -, 0 and ?, for each species")
    read = _of_layout(layout, hints, remarks)
    if growth is not None and len(growth) != len(read.names):
        raise InputError(f"it has {len(growth)} growth rates for {len(read.names)} species; give them in another file")
    return read._replace(growth=None if growth is None else np.array(growth))


def read_matrix(path: Path, stated: Mapping[str, Any], growth_column: str | None = None) -> CommunityMatrix:
    """With the options of `read_web`. `flip` says that row i holds the effects of species i, not those on it."""
    if (hints := Hints.of(stated)).layout == "edges" or flag(stated.get("lump", False)):
        raise InputError("a list of links, and lumping, are for a food web and not for a matrix; see `lvcm web`")
    names, values, signs, notes, growth = _content(path, hints, growth_column)
    if flag(stated.get("flip", False)):
        values, signs = None if values is None else values.T, signs and signs.transposed()
        notes = [*notes, "Flipped: column j of the file holds the effects on species j."]
    if exclude := stated.get("exclude"):
        kept = kept_species(names, exclude := [exclude] if isinstance(exclude, str) else exclude)
        if not kept:
            raise InputError("no species would be left")
        values, signs = None if values is None else values[np.ix_(kept, kept)], signs and signs._without(exclude)
        growth = None if growth is None else growth[kept]
        names, notes = [names[k] for k in kept], [*notes, f"Excluded {listed(exclude)}."]
    return CommunityMatrix(names, values, signs, notes, growth)

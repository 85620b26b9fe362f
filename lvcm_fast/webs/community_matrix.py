"""Reading one community matrix, of numbers or of the signs +, − and 0."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from lvcm_fast.errors import InputError
from lvcm_fast.webs import cells
from lvcm_fast.webs.labels import name_species
from lvcm_fast.webs.layout import find_layout
from lvcm_fast.webs.reading import read_file
from lvcm_fast.webs.web import Remarks, Web, listed

_SIGNS = {"+": 1.0, "-": -1.0, "": 0.0}


class CommunityMatrix(NamedTuple):
    names: list[str]
    #: Entry (i, j) is the effect of species j on species i.
    values: np.ndarray
    signs_only: bool
    notes: list[str]


def read_matrix(path: Path, sheet: str | None, encoding: str | None) -> CommunityMatrix:
    remarks = Remarks()
    rows = read_file(path, sheet, encoding, lambda _: False, remarks)
    if isinstance(rows, Web):
        raise InputError("this is a graph, not a matrix; see `lvcm web`")
    if (layout := find_layout(rows, remarks)) is None:
        raise InputError("found no matrix; write a row of numbers, or of +, - and 0, for each species")
    table, found = [], set()
    for row in layout.body:
        found |= set(spelt := [cells.spelling(cell) for cell in row.cells])
        table.append([_SIGNS.get(cell, cells.plain_number(cell)) for cell in spelt])
        if None in table[-1]:
            raise InputError(f"line {row.line}: {row.cells[table[-1].index(None)]!r} is not a number, +, - or 0")
    values = np.array(table, float)
    if values.shape[0] != values.shape[1]:
        raise InputError("a community matrix is square, and this one is {} × {}".format(*values.shape))
    names, columns = name_species(layout, remarks)
    if len(names) > len(values):
        raise InputError(f"the columns {listed(names[len(values) :])} match no row; label both alike")
    signs_only = bool(found & {"+", "-"})
    if signs_only and any(map(cells.plain_number, found)):
        if "+" not in found:
            raise InputError("it mixes numbers with '-', which could be a sign or a blank; write 0 or a number")
        remarks.notes.append("It mixes numbers and signs, so only the signs were used.")
    if "" in found:
        remarks.notes.append("Blank cells were read as 0.")
    return CommunityMatrix(names, values[:, np.argsort(columns)], signs_only, remarks.notes + remarks.warnings)

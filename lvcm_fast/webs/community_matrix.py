"""Reading one community matrix: of numbers or of the signs +, −, 0 and ?; as a table, a list or QPress's lines."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from lvcm_fast.errors import InputError
from lvcm_fast.webs import cells
from lvcm_fast.webs.direction import ACTING, links_leave_rows, tell_who_acts
from lvcm_fast.webs.formats.files import links_or_matrix, offering_other_parts, read_file
from lvcm_fast.webs.hints import Hints
from lvcm_fast.webs.plausibility import doubt_names
from lvcm_fast.webs.rows import Layout
from lvcm_fast.webs.sign_patterns import Effect, SignPattern
from lvcm_fast.webs.tables.edge_lists import role_columns
from lvcm_fast.webs.tables.frames import CURE, find_layout
from lvcm_fast.webs.tables.labels import name_species
from lvcm_fast.webs.values import take_side_column
from lvcm_fast.webs.web import Remarks, kept_species, listed, tell

#: A list of numbers for more species than this is kept as signs with weights, which need no dense matrix.
MOST_DENSE = 5_000
FILL = "--fill-diagonal -1 (fill_diagonal=-1) makes every such species self-limited"


class CommunityMatrix(NamedTuple):
    names: list[str]
    #: Entry (i, j) is the effect of species j on species i. None if the file has only signs.
    values: np.ndarray | None
    signs: SignPattern | None
    remarks: Remarks
    #: From a column beside the matrix.
    growth: np.ndarray | None = None

    def pattern(self, source: str) -> SignPattern:
        signs = self.signs or SignPattern.of_matrix(self.names, np.asarray(self.values))
        return replace(signs, source=source, reading=self.remarks.reading)

    def tell(self, source: str, *, notes: bool = True, uses_growth: bool = True) -> None:
        if self.growth is not None and not uses_growth:
            self.remarks.notes.append("Its growth rates are used only if the parameter growth names this file too.")
        tell(source, self.remarks.warnings, self.remarks.notes if notes else ())

    def transposed(self) -> "CommunityMatrix":
        values = None if self.values is None else self.values.T
        return self._replace(values=values, signs=self.signs and self.signs.transposed())

    def negated(self) -> "CommunityMatrix":
        values = None if self.values is None else 0.0 - self.values
        return self._replace(values=values, signs=self.signs and self.signs.negated())

    def with_diagonal(self, entry: float) -> "CommunityMatrix":
        """Where it is 0."""
        if self.values is not None:
            return self._replace(values=self.values + np.diag(entry * (self.values.diagonal() == 0)))
        assert self.signs is not None
        effects, size = self.signs.effects, abs(entry) * bool(self.signs.weights.any())
        blank = set(range(len(self.names))) - {one.target for one in effects if one.target == one.source}
        added = (Effect(k, k, int(np.sign(entry)), 0, size) for k in blank if entry)
        return self._replace(signs=SignPattern.of(self.names, (*effects, *added)))

    def without(self, unwanted: tuple[str, ...]) -> "CommunityMatrix":
        if not (kept := kept_species(self.names, unwanted)):
            raise InputError("no species would be left")
        self.remarks.notes.append(f"Excluded {listed(unwanted)}.")
        return self._replace(
            names=[self.names[k] for k in kept],
            values=None if self.values is None else self.values[np.ix_(kept, kept)],
            signs=self.signs and self.signs._without(unwanted),
            growth=None if self.growth is None else self.growth[kept],
        )


def _entries(layout: Layout, columns: list[int], hints: Hints) -> list[list[str]]:
    """The spelling of each cell, with the columns in the order of the rows."""
    order, table = np.argsort(columns).tolist(), []
    for row in layout.body:
        table.append(spelt := [cells.stated(row.cells[k], hints.missing) for k in order])
        if None in (effects := list(map(cells.effect, spelt))):
            raise InputError(f"line {row.line}: {cells.why_no_effect(row.cells[order[effects.index(None)]])}")
    return table


def _of_layout(layout: Layout, hints: Hints, remarks: Remarks) -> CommunityMatrix:
    if (shape := (len(layout.body), len(layout.body[0].cells)))[0] != shape[1]:
        as_list = (
            "; if each row is one effect, name the columns that it comes from and goes to with --prey and --predator"
        )
        cure = as_list if len(layout.labels) > 1 and shape[0] > shape[1] else f"; {CURE}"
        raise InputError("a community matrix is square, and this one is {} × {}{}".format(*shape, cure))
    names, columns = name_species(layout, remarks, hints.namesakes, is_one_list=True)
    if len(names) > len(columns):
        raise InputError(f"the columns {listed(names[len(columns) :])} match no row; label both alike")
    found = set().union(*(table := _entries(layout, columns, hints)))
    symbols, has_numbers = found & set(cells.SYMBOLS) - {""}, any(map(cells.plain_number, found))
    if symbols and has_numbers:
        if "-" in found and "+" not in found:
            raise InputError("it mixes numbers with '-', which could be a sign or a blank; write 0 or a number")
        remarks.notes.append("It mixes numbers and signs, so it was read as a sign matrix.")
    if "" in found:
        remarks.notes.append("Blank cells were read as 0.")
    values = np.array([list(map(cells.effect, row)) for row in table], float)
    if symbols:
        return CommunityMatrix(names, None, SignPattern.of_matrix(names, values, has_numbers=has_numbers), remarks)
    return CommunityMatrix(names, values, None, remarks)


def _of_pattern(pattern: SignPattern, hints: Hints, remarks: Remarks) -> CommunityMatrix:
    names, is_numeric = list(pattern.names), pattern.effects and pattern.weights.all() and pattern.is_definite
    if is_numeric and len(names) <= MOST_DENSE:
        read = CommunityMatrix(names, pattern.entries().toarray(), None, remarks)
    else:
        read = CommunityMatrix(names, None, pattern, remarks)
    if hints.flip:
        remarks.reading = f"flipped, so the reverse of: {remarks.reading}"
    return read.transposed() if hints.flip else read


def _content(path: Path, hints: Hints, growth_column: str | None, remarks: Remarks) -> CommunityMatrix:
    content, growth = read_file(path, hints, lambda row: bool(role_columns(row, hints.ends)), remarks), None
    if isinstance(found := links_or_matrix(content, hints, remarks), SignPattern):
        return _of_pattern(found, hints, remarks)
    if isinstance(found, list):
        found, growth = take_side_column(found, growth_column, remarks)
    layout = find_layout(found, hints, remarks) if isinstance(found, list) else found
    if not isinstance(layout, Layout):
        raise InputError("found no matrix; write a row of numbers, or of +, -, 0 and ?, for each species")
    read = _of_layout(layout, hints, remarks)
    if growth is not None and len(growth) != len(read.names):
        raise InputError(f"it has {len(growth)} growth rates for {len(read.names)} species; give them in another file")
    rows_act = links_leave_rows(layout, ACTING, needs_both=True) if hints.flip is None else hints.flip
    why = " (the default)" if rows_act is None else ", as the header says" if hints.flip is None else ", as stated"
    remarks.reading = f"row i holds the effects {'of' if rows_act else 'on'} species i{why}"
    remarks.says_direction = rows_act is not None
    if rows_act and hints.flip is None:
        remarks.notes.append("The header says that rows act on columns, so it was read so. --no-flip overrules that.")
    return (read.transposed() if rows_act else read)._replace(growth=None if growth is None else np.array(growth))


def _add_doubts(entries: Any, remarks: Remarks) -> None:
    diagonal = entries.diagonal()
    if not diagonal.any() and len(diagonal) > 1:
        remarks.warnings.append(f"The diagonal is blank or 0, so no species limits itself; {FILL}.")
    elif (diagonal > 0).all() and 2 * (entries < 0).sum() < (entries > 0).sum():
        remarks.warnings.append(
            "Every species helps itself. If these are competition coefficients, as in r - Ax, "
            "turn their signs with --negate (negate=True)."
        )


def read_matrix(path: Path, stated: Mapping[str, Any], growth_column: str | None = None) -> CommunityMatrix:
    """With any of FILE_KEYS. `flip` says whether row i holds the effects of species i, whatever the header says."""
    hints, remarks = Hints.of(stated, wants_effects=True), Remarks()
    if hints.lump:
        raise InputError("trophic species are for a food web and not for a matrix; see `lvcm web`")
    with offering_other_parts(remarks):
        read = _content(path, hints, growth_column, remarks)
    if growth_column is not None and read.growth is None:
        raise InputError(f"growth: {growth_column!r} is no law, no file and no column beside this matrix")
    if hints.negate:
        read = read.negated()
        remarks.notes.append("Turned the sign of every entry.")
    if hints.fill_diagonal is not None:
        read = read.with_diagonal(hints.fill_diagonal)
        remarks.notes.append(f"Wrote {hints.fill_diagonal:g} where the diagonal was blank or 0.")
    read = read.without(hints.exclude) if hints.exclude else read
    entries = read.values if read.signs is None else read.signs.entries()
    if not hints.negate and hints.fill_diagonal is None:
        _add_doubts(entries, remarks)
    doubt_names(read.names, remarks)
    tell_who_acts(read.names, entries, hints.flip, read.growth is not None, remarks)
    return read

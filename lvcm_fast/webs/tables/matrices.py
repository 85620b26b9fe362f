"""Prey × predator matrices."""

import re

import numpy as np

from lvcm_fast.errors import InputError
from lvcm_fast.webs import cells
from lvcm_fast.webs.hints import Hints
from lvcm_fast.webs.rows import Layout
from lvcm_fast.webs.sign_patterns import SignPattern
from lvcm_fast.webs.signed_webs import numbers_are_signs, symbols_as_signs, web_of_pattern
from lvcm_fast.webs.tables.frames import CURE
from lvcm_fast.webs.tables.labels import name_species
from lvcm_fast.webs.web import Remarks, Web, listed

_TRAIT = re.compile(
    r"[mn]|id|pb|qb|ee|tl|type|category|biomass|abundance|density|(mean |log |body )*(mass|size|weight|length)( \w+)?"
)
_EATEN, _EATING = "(?:prey|resources?)", "(?:predators?|consumers?)"


def _rows_are_predators(layout: Layout) -> bool | None:
    """The header's word, if it gives one: a corner such as "predator \\ prey", or "rows are predators" above."""
    text = cells.phrase(f"{layout.preamble} {layout.corner}")
    for side, is_rows in (("rows?", True), ("col(?:umn)?s?", False)):
        for role, eats in ((_EATING, True), (_EATEN, False)):
            if re.search(rf"\b({side} (are|is) (the )?{role}|{role} (are )?(in|as|on|along) (the )?{side})\b", text):
                return is_rows == eats
    either = f"({_EATING}|{_EATEN})"
    if found := re.search(rf"\b(rows? {either} col(umn)?s? |{either} rows? {either} col)", text):
        return bool(re.fullmatch(_EATING, found[2] or found[4]))
    roles = rf"(?:id |no )?{either}(?: (?:x |vs )?{either})?(?: (?:name|species|group))?"
    corner = re.fullmatch(roles, cells.phrase(layout.corner))
    return bool(re.fullmatch(_EATING, corner[1])) if corner else None


def _numbers(layout: Layout, remarks: Remarks) -> np.ndarray:
    meanings = {cell: cells.value(cell) for row in layout.body for cell in dict.fromkeys(row.cells)}
    if unclear := [cell for cell, meaning in meanings.items() if meaning is None]:
        cell = unclear[0]
        row = next(row for row in layout.body if unclear[0] in row.cells)
        column = repr(layout.columns[row.cells.index(cell)]) if layout.columns else row.cells.index(cell) + 1
        raise InputError(
            f"line {row.line}, column {column}: cannot tell if {cell[:40]!r} is a link; write a number, or {CURE}"
        )
    if odd := [cell for cell, meaning in meanings.items() if meaning and cells.plain_number(cell) is None]:
        remarks.notes.append(f"Counted these cells as links: {listed(odd)}.")
    if missing := [cell for cell in meanings if cells.spelling(cell) in cells.MISSING]:
        remarks.notes.append(f"Counted these cells as no link: {listed(missing)}.")
    meanings |= {cell: np.nan for cell in odd if not re.search(r"\d", cell)}  # a link, but of no known weight
    return np.array([[meanings[cell] for cell in row.cells] for row in layout.body], float)


def _check_not_traits(layout: Layout) -> None:
    """For a table in which no row is a column."""
    traits = [name for name in layout.columns or () if _TRAIT.fullmatch(cells.phrase(name))]
    if traits and 2 * len(traits) >= len(layout.columns or ()):
        raise InputError(f"its columns {listed(traits)} look like traits; if they are predators, give --layout matrix")


def _are_diets(sums: np.ndarray) -> bool:
    sums = sums[sums > 0]
    return len(sums) > 2 and any(np.mean(abs(sums / whole - 1) < 0.05) >= 0.75 for whole in (1, 100))


def web_of_numbers(
    numbers: np.ndarray, names: list[str], columns: list[int], remarks: Remarks, *, swap: bool = False
) -> Web:
    """Row k is species k, and column j is species `columns[j]`. With `swap`, the rows are the predators."""
    if len(names) == len(numbers) == len(columns) and numbers_are_signs(square := numbers[:, np.argsort(columns)]):
        return web_of_pattern(SignPattern.of_matrix(names, square.T if swap else square), remarks)
    if (numbers == -2).any():
        ecoweb = np.isin(numbers, [-2, -1, 0, 1]).all()
        numbers = np.where(ecoweb & (numbers == -2), 0, numbers)
        remarks.warnings.append(f"In ECOWeB -2 means no link. Here it was read as {'none' if ecoweb else 'a link'}.")
    row, column = np.nonzero(numbers)
    pairs = zip(row.tolist(), np.take(columns, column).tolist(), strict=True)
    entries = dict(zip(pairs, numbers[row, column], strict=True))
    if (numbers < 0).any():
        remarks.notes.append(f"Counted {(numbers < 0).sum():,} negative cells as links.")
        entries = {pair: np.nan if number < 0 else number for pair, number in entries.items()}
    numbers = np.nan_to_num(numbers, nan=1)
    if (numbers % 1).any() or numbers.max(initial=0) > 1:
        by_rows, by_columns = _are_diets(numbers.sum(axis=1)), _are_diets(numbers.sum(axis=0))
        remarks.diets_backwards = None if by_rows == by_columns else by_rows != swap
    return Web.of(names, (pair[::-1] if swap else pair for pair in entries), entries.values())


def matrix_web(layout: Layout, hints: Hints, remarks: Remarks) -> Web:
    names, columns = name_species(layout, remarks, hints.namesakes)
    if remarks.two_sided and hints.layout is None:
        _check_not_traits(layout)
    if len(names) == len(layout.body) == len(columns):
        order = np.argsort(columns).tolist()
        in_order = [[row.cells[k] for k in order] for row in layout.body]
        if (signs := symbols_as_signs(in_order, remarks)) is not None:
            return web_of_pattern(SignPattern.of_matrix(names, signs), remarks)
    numbers, swap = _numbers(layout, remarks), _rows_are_predators(layout)
    remarks.two_sided &= swap is None
    if swap:
        remarks.reading = "rows are predators and columns are prey"
    remarks.reading += " (the default)" if swap is None else ", as the header says"
    return web_of_numbers(numbers, names, columns, remarks, swap=bool(swap))

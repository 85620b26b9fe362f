"""Prey × predator matrices."""

import re

import numpy as np

from lvcm_fast.errors import InputError
from lvcm_fast.webs import cells
from lvcm_fast.webs.direction import FEEDING, links_leave_rows
from lvcm_fast.webs.hints import Hints
from lvcm_fast.webs.rows import Layout
from lvcm_fast.webs.sign_patterns import SignPattern
from lvcm_fast.webs.signed_webs import note_negatives, numbers_are_signs, symbols_as_signs, web_of_pattern
from lvcm_fast.webs.tables.frames import CURE
from lvcm_fast.webs.tables.labels import name_species, shares_no_label
from lvcm_fast.webs.web import Remarks, Web, listed

_TRAIT = re.compile(
    r"[mnw]|id|pb|qb|ee|tl|type|category|biomass|abundance|density|(mean |log |body )*(mass|size|weight|length)( \w+)?"
    r"|value|strength|count|freq(uency)?|prop(ortion)?|percent(age)?|fraction|year"
)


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


def _check_is_a_matrix(layout: Layout, hints: Hints) -> None:
    """Where no row is a column, the columns may be traits, or numbers beside a list of links."""
    columns = layout.columns or []
    traits = [name for name in columns if _TRAIT.fullmatch(cells.phrase(name))]
    texts = [strip for strip in layout.labels if None in map(cells.plain_number, strip)]
    if hints.layout is None and traits and 2 * len(traits) >= len(columns) and shares_no_label(layout):
        as_links = "if each row is a link, name its columns with --prey and --predator; " * (len(texts) > 1)
        raise InputError(
            f"its columns {listed(traits)} look like traits; {as_links}if they are predators, give --layout matrix"
        )


def _tops_the_rest(numbers: np.ndarray) -> bool:
    """Whether the last row is the largest in every column, of which there are several with more than marks."""
    last, rest = numbers[-1], numbers[:-1].max(axis=0)
    return bool((last >= rest).all() and (last > rest).sum() > 2 and rest.max() > 0 and last.max() > 1)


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
    note_negatives(int((numbers < 0).sum()), remarks)
    entries = {pair: np.nan if number < 0 else number for pair, number in entries.items()}
    numbers = np.nan_to_num(numbers, nan=1)
    if (numbers % 1).any() or numbers.max(initial=0) > 1:
        by_rows, by_columns = _are_diets(numbers.sum(axis=1)), _are_diets(numbers.sum(axis=0))
        if by_rows != by_columns:
            remarks.evidence = by_rows == swap, f"the {'rows' if by_rows else 'columns'} add up like diets"
    return Web.of(names, (pair[::-1] if swap else pair for pair in entries), entries.values())


def matrix_web(layout: Layout, hints: Hints, remarks: Remarks) -> Web:
    _check_is_a_matrix(layout, hints)
    names, columns = name_species(layout, remarks, hints.namesakes)
    rows_are_prey = links_leave_rows(layout, FEEDING)
    remarks.says_direction |= rows_are_prey is not None
    if len(names) == len(layout.body) == len(columns):
        order = np.argsort(columns).tolist()
        in_order = [[row.cells[k] for k in order] for row in layout.body]
        if (signs := symbols_as_signs(in_order, remarks)) is not None:
            return web_of_pattern(SignPattern.of_matrix(names, signs.T if rows_are_prey is False else signs), remarks)
    numbers = _numbers(layout, remarks)
    last = len(numbers) - 1
    if last > 2 and last not in columns and _tops_the_rest(numbers):
        remarks.warnings.append(f"The last row, {names[last]!r}, may be totals or sample sizes. If so, see --exclude.")
    if rows_are_prey is False:
        remarks.reading = "rows are predators and columns are prey"
    remarks.reading += " (the default)" if rows_are_prey is None else ", as the header says"
    return web_of_numbers(numbers, names, columns, remarks, swap=rows_are_prey is False)

"""An edge list whose links are effects, with a column of signs, of strengths, or both."""

import math
import re

import numpy as np
from scipy.sparse import csr_array

from lvcm_fast.errors import InputError
from lvcm_fast.webs import cells
from lvcm_fast.webs.rows import Row, note_left_out
from lvcm_fast.webs.sign_patterns import UNKNOWN, Effect, SignPattern
from lvcm_fast.webs.signed_webs import numbers_are_signs
from lvcm_fast.webs.tables.kinds import KIND_HEADING
from lvcm_fast.webs.tables.records import Records, is_number
from lvcm_fast.webs.web import Remarks

_SIGN_WORDS = cells.SYMBOLS | {"p": 1.0, "n": -1.0, "u": math.nan, "z": 0.0, "0": 0.0, "unknown": math.nan}
_SIGN_WORDS |= {"positive": 1.0, "pos": 1.0, "negative": -1.0, "neg": -1.0}
_SIGN_HEADING = re.compile(r"((interaction|link|edge|effect) )?(sign|polarity)")


def _signed(cell: str, missing: str | None = None) -> float | None:
    return _SIGN_WORDS.get(text := cells.stated(cell, missing), cells.plain_number(text))


def sign_column(table: Records, ends: tuple[int, int]) -> int | None:
    for k in (k for k in range(min(table.width, 300)) if k not in ends):
        words, heading = set(map(cells.spelling, table.strip(k))), cells.phrase(table.heading(k))
        are_signs = words <= _SIGN_WORDS.keys() and bool(words - {"", "0"})
        is_likely = KIND_HEADING.fullmatch(heading) or not table.headings or {"+", "-"} <= words
        if _SIGN_HEADING.fullmatch(heading) or (are_signs and is_likely):
            return k
    return None


def are_signed(table: Records, n: int, pairs: list[tuple[int, int]], sign: int | None, weight: int | None) -> bool:
    """A column of signs says so by any minus. Negative weights may be logarithms, so they are judged as a matrix's."""
    if (column := weight if sign is None else sign) is None:
        return False
    if not ((values := np.array([_signed(cell) or 0 for cell in table.strip(column)])) < 0).any():
        return False
    return column != weight or numbers_are_signs(csr_array((values, tuple(np.transpose(pairs))), shape=(n, n)))


def _sign_and_size(row: Row, sign: int | None, weight: int | None, missing: str | None) -> tuple[int, float]:
    """A column of signs overrules those of the weights."""
    values = []
    for cell in filter(None, (row.cell(k) for k in (sign, weight) if k is not None)):
        if (value := _signed(cell, missing)) is None:
            raise InputError(f"line {row.line}: {cells.why_no_effect(cell)}")
        values.append(value)
    if not values or 0 in values:
        return 0, 0.0
    size = abs(values[-1]) if weight is not None and is_number(row.cell(weight)) else 0.0
    return UNKNOWN if math.isnan(values[0]) else 1 if values[0] > 0 else -1, size


def qpress_columns(table: Records) -> list[int]:
    """In QPress's tables, the edges of a Group other than 0 are uncertain, and those of a Pair go together."""
    found = [k for heading in ("group", "pair") if (k := table.headed([heading])) is not None]
    return found if len(found) == 2 and all(cell.isdecimal() for k in found for cell in table.strip(k)) else []


def pattern_of(
    table: Records,
    names: list[str],
    pairs: list[tuple[int, int]],
    columns: tuple[int | None, int | None],
    missing: str | None,
    remarks: Remarks,
) -> SignPattern:
    """`columns` are those of the signs and the strengths, and `pairs` each row's source and target."""
    if columns == (None, None):
        raise InputError("its links have no signs or strengths; add a column of them, or see `lvcm web`")
    blank = [row for row in table.body if not any(row.cell(k) for k in columns if k is not None)]
    note_left_out(blank, "rows with no sign or strength", remarks)
    qpress, links = qpress_columns(table), dict[str, int]()
    effects: dict[tuple[int, int], tuple[Effect, int]] = {}
    for row, pair in zip(table.body, pairs, strict=True):
        sign, size = _sign_and_size(row, *columns, missing)
        is_certain = not qpress or row.cell(qpress[0]) == "0"
        link = 0 if is_certain else links.setdefault(row.cell(qpress[1]), len(links) + 1)
        effect = Effect(pair[1], pair[0], sign, link, size)
        earlier, line = effects.setdefault(pair, (effect, row.line))
        if earlier != effect:
            raise InputError(
                f"lines {line} and {row.line} disagree on the effect of {names[pair[0]]!r} on {names[pair[1]]!r}; "
                "keep one of them, or choose rows with --only COLUMN=VALUE"
            )
    if links:
        remarks.notes.append(f"As in QPress, the pairs of a group other than 0 are uncertain ({len(links):,}).")
    return SignPattern.of(names, (effect for effect, _ in effects.values() if effect.sign))

"""From the records of an edge list or a graph to a food web, or to a pattern of effects."""

import math
import re
from typing import Literal

from lvcm_fast.errors import InputError
from lvcm_fast.webs import cells
from lvcm_fast.webs.hints import Hints
from lvcm_fast.webs.rows import Row, is_footnote, is_total, note_left_out
from lvcm_fast.webs.sign_patterns import SignPattern
from lvcm_fast.webs.signed_webs import note_negatives
from lvcm_fast.webs.tables import effects
from lvcm_fast.webs.tables.kinds import meals
from lvcm_fast.webs.tables.records import Records, is_number
from lvcm_fast.webs.web import Remarks, Web, check_species, listed

#: What the headings of the two ends say of the links: "from" and "to" could be either.
Meaning = Literal["feeding", "effects", "either"]

WEIGHTS = ("weight", "value", "strength", "flow", "flux", "diet", "fraction", "link", "interaction", "presence")
_SIZES_OF_EFFECTS = ("alpha", "coefficient", "effect", "estimate", "interaction strength", "aij")


def _weight_column(table: Records, ends: tuple[int, int], sign: int | None, of_effects: bool) -> int | None:
    usual = WEIGHTS + _SIZES_OF_EFFECTS * of_effects
    found = [k for k, heading in enumerate(table.headings) if k not in ends and cells.phrase(heading) in usual]
    found = [k for k in found if any(cells.value(cell) is not None for cell in table.strip(k) if cell)]
    if not found and of_effects and sign is None:
        found = [k for k in table.numeric() if k not in ends]
        if len(found) > 1:
            choices = listed(table.heading(k) or k + 1 for k in found)
            raise InputError(f"cannot tell which of the columns {choices} holds the effects; name it with --column")
    return min(found, key=lambda k: k == sign, default=None)


def _complete(table: Records, ends: tuple[int, int], remarks: Remarks) -> Records:
    """The rows that are links."""
    kept: list[Row] = []
    skipped: dict[str, list[Row]] = {}
    width = Row(0, table.headings).extent or table.width
    for row in (row for row in table.body if row.extent):
        names, first = [row.cell(k) for k in ends], row.filled[0]
        if is_total(first) or (is_footnote(first) and (row.extent != width or ":" in first or first[1:2] == " ")):
            skipped.setdefault("totals and notes", []).append(row)
        elif any(map(cells.is_missing, names)):
            skipped.setdefault("rows that lack one of the two species", []).append(row)
        elif max(map(len, names)) > 300:
            raise InputError(f"line {row.line}: a name runs on for over 300 characters; check the quotation marks")
        elif row.extent > max(width, len(table.headings)):
            raise InputError(
                f"line {row.line} has {row.extent} cells, not {width}; put quotes around names with separators"
            )
        else:
            kept.append(row)
    for what, rows in skipped.items():
        note_left_out(rows, what, remarks)
    if strays := [row for row in kept if row.extent > width]:  # text may be a name that a separator has split
        texts = [cell for row in strays for cell in row.cells[width:] if cell]
        own = remarks.notes if all(map(is_number, texts)) else remarks.warnings
        own.append(f"Left out cells beyond the last heading, first on line {strays[0].line}: {listed(texts, 3)}.")
    return table._replace(body=[Row(row.line, row.cells[:width]) for row in kept] if strays else kept)


def _numbered(table: Records, ends: tuple[int, int], species: list[str]) -> tuple[list[str], list[tuple[int, int]]]:
    """The species in the order in which they come, and each row's pair of them."""
    if species:
        return species, [(int(row.cell(ends[0])), int(row.cell(ends[1]))) for row in table.body]
    index: dict[str, int] = {}
    places = [index.setdefault(cells.name(row.cell(k)), len(index)) for row in table.body for k in ends]
    check_species(len(index))
    return list(index), list(zip(places[::2], places[1::2], strict=True))


def _web(names: list[str], pairs: list[tuple[int, int]], weights: list[str], remarks: Remarks) -> Web:
    absent = {text for text in set(weights) if cells.value(text) == 0 and re.search(r"(?i)\d|^(no|false)$", text)}
    kept = [k for k, text in enumerate(weights) if text not in absent]
    if len(kept) < len(pairs):
        remarks.notes.append(f"Left out the links whose weight is 0 ({len(pairs) - len(kept):,}).")
    web = Web.of(names, (pairs[k] for k in kept), (cells.value(weights[k]) or math.nan for k in kept))
    if unclear := [text for text in dict.fromkeys(weights) if text and text not in absent and not cells.value(text)]:
        remarks.notes.append(f"Counted links whose weight is no number: {listed(unclear)}.")
    note_negatives(sum((cells.plain_number(text) or 0) < 0 for text in weights), remarks)
    if repeats := len(kept) - web.links:
        remarks.notes.append(f"Counted repeated links once ({repeats:,} repeats).")
    return web


def read_links(
    table: Records,
    ends: tuple[int, int],
    meaning: Meaning,
    hints: Hints,
    remarks: Remarks,
    *,
    weight: int | None = None,
    species: list[str] | None = None,
) -> Web | SignPattern:
    """Links come from the first of `ends`. If `species` are given, the ends are places among them."""
    chosen = [table.named(column) for column in hints.only]
    table = _complete(table, ends, remarks).only(hints.only, remarks)
    if hints.wants_effects and meaning == "feeding" and not hints.ends:
        raise InputError("this is a list of who eats whom, and not of effects; see `lvcm web`")
    sign, of_effects = effects.sign_column(table, ends), hints.wants_effects or meaning == "effects"
    if hints.column is not None:
        weight = table.named(hints.column)
    elif table.headings:
        weight = _weight_column(table, ends, sign, of_effects)
    names, pairs = _numbered(table, ends, species or [])
    if of_effects or (meaning == "either" and effects.are_signed(table, len(names), pairs, sign, weight)):
        table.note_unused([*ends, *chosen, sign, weight, *effects.qpress_columns(table)], remarks)
        source, target, *values = (
            f"column {table.heading(k) or k + 1!r}" for k in (*ends, sign, weight) if k is not None
        )
        links = "an arrow acts on its head" if species else f"{source} acts on {target}"
        remarks.reading = f"{links}, by {' and '.join(dict.fromkeys(values))}"
        remarks.says_direction = bool(table.headings or hints.ends)
        return effects.pattern_of(table, names, pairs, (sign, weight), hints.missing, remarks)

    remarks.says_direction = meaning == "feeding"
    table = meals(table, ends, meaning == "either", chosen, weight, remarks)
    weights = [""] * len(table.body) if weight is None else table.strip(weight)
    return _web(*_numbered(table, ends, species or []), weights, remarks)

"""What the records of an edge list or a graph mean: feeding links, or effects with signs.

A column may give each link's weight, its sign, or its kind and direction, as in GloBI (Poelen et al. 2014).
"""

import math
import re
from typing import Literal

import numpy as np
from scipy.sparse import csr_array

from lvcm_fast.errors import InputError
from lvcm_fast.webs import cells
from lvcm_fast.webs.hints import Hints
from lvcm_fast.webs.rows import Row, is_footnote, is_total, note_left_out
from lvcm_fast.webs.sign_patterns import UNKNOWN, Effect, SignPattern
from lvcm_fast.webs.signed_webs import note_negatives, numbers_are_signs
from lvcm_fast.webs.tables.records import Records, is_number
from lvcm_fast.webs.web import Remarks, Web, check_species, listed

#: What the headings of the two ends say of the links: "from" and "to" could be either.
Meaning = Literal["feeding", "effects", "either"]

WEIGHTS = ("weight", "value", "strength", "flow", "flux", "diet", "fraction", "link", "interaction", "presence")
_SIZES_OF_EFFECTS = ("alpha", "coefficient", "effect", "estimate", "interaction strength", "aij")
_SIGN_WORDS = cells.SYMBOLS | {"p": 1.0, "n": -1.0, "u": math.nan, "z": 0.0, "0": 0.0, "unknown": math.nan}
_SIGN_WORDS |= {"positive": 1.0, "pos": 1.0, "negative": -1.0, "neg": -1.0}
_SIGN_HEADING = re.compile(r"((interaction|link|edge|effect) )?(sign|polarity)")
_KIND_HEADING = re.compile(
    r"((interaction|link|edge|relation|effect) ?)?(type|kind|sign|polarity)( name)?|interaction|relation(ship)?|effect"
)

#: Folded words that say "the first eats the second", the reverse, that one eats the other, or that neither does.
_EATS = re.compile("eats?|preys(up)?on|feedson|consumes|grazes(on)?|predatorof|ro0002470|ro0002439")
_EATEN = re.compile("(is)?eatenby|preyed(up)?onby|consumedby|preyof|foodof|ro0002471|ro0002458")
_FEEDING = re.compile(r"(preda|parasit|trophic|feed|graz|consum|scaveng|cannibal|\w+vor)\w*")
_NO_FEEDING = re.compile(
    r"(compet|mutualis|facilitat|commensal|amensal|pollinat|symbiont|epiphyte|dispersal)(ition|ion|ism|m|es|ed|ist|t)?"
    r"(with|of|by|vectorof)?|interactswith|(flowers)?visit(s|edby)(flowersof)?|nontrophic|adjacentto|cooccurswith"
)


def _says(cell: str, *kinds: re.Pattern[str]) -> bool:
    return any(kind.fullmatch(cells.folded(cell.rpartition("/")[2])) for kind in kinds)


def kind_column(body: list[Row], besides: tuple[int, ...]) -> int | None:
    """The column with the most such words. Of equals, the last, since GloBI puts its ids before its names."""
    sample = body[:: len(body) // 500 + 1]
    columns = [k for k in range(min(max((row.extent for row in sample), default=0), 300)) if k not in besides]
    scores = ((sum(_says(row.cell(k), _EATS, _EATEN, _NO_FEEDING) for row in sample), k) for k in columns)
    score, best = max(scores, default=(0, 0))
    return best if score else None


def gives_direction(body: list[Row], kind: int) -> bool:
    return any(_says(row.cell(kind), _EATS, _EATEN) for row in body)


def _feeding_rows(table: Records, ends: tuple[int, int], kind: int, directs: bool, remarks: Remarks) -> list[Row]:
    """If the kinds give the direction, the first of `ends` is made the prey."""
    kept: list[Row] = []
    others: dict[str, list[Row]] = {}
    for row in table.body:
        word = row.cell(kind)
        if _says(word, _NO_FEEDING) or (directs and not _says(word, _EATS, _EATEN)):
            others.setdefault(word, []).append(row)
        elif directs and _says(word, _EATS):
            swapped = dict(zip(ends, ends[::-1], strict=True))
            kept.append(Row(row.line, [row.cell(swapped.get(k, k)) for k in range(max(len(row.cells), *ends) + 1)]))
        else:
            kept.append(row)
    if others and not kept:
        raise InputError(
            f"none of its links is a meal; to read them anyway, give --only {_condition(table, kind, min(others))}"
        )
    for word, rows in list(others.items())[:20]:
        note_left_out(rows, f"rows whose kind is {word[:40]!r}, which is not eating", remarks)
    return kept


def _condition(table: Records, k: int, value: str) -> str:
    condition = f"{table.heading(k) or k + 1}={value[:60]}"
    return condition if re.fullmatch(r"[\w.=+-]+", condition) else repr(condition)


def _doubt_kinds(table: Records, used: list[int | None], remarks: Remarks) -> None:
    """A column of kinds or signs, whose words are not known to mean eating."""
    for k, heading in enumerate(table.headings[:300]):
        words = (
            list(dict.fromkeys(filter(None, table.strip(k)))) if _KIND_HEADING.fullmatch(cells.phrase(heading)) else []
        )
        unclear = [word for word in words if not _says(word, _FEEDING, _EATS, _EATEN)]
        if k not in used and unclear and len(words) > 1:
            example = _condition(table, k, next((word for word in words if word not in unclear), words[0]))
            remarks.warnings.append(
                f"Links whose {heading!r} is {listed(unclear)} were counted as meals. To choose, give --only {example}."
            )


def _sign_column(table: Records, ends: tuple[int, int]) -> int | None:
    for k in range(min(table.width, 300)):
        words, heading = set(map(cells.spelling, table.strip(k))), cells.phrase(table.heading(k))
        are_signs = words <= _SIGN_WORDS.keys() and bool(words - {"", "0"})
        is_headed_so = _KIND_HEADING.fullmatch(heading) or not table.headings
        if k not in ends and (
            _SIGN_HEADING.fullmatch(heading) or (are_signs and (is_headed_so or {"+", "-"} <= words))
        ):
            return k
    return None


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


def _are_signed(table: Records, n: int, pairs: list[tuple[int, int]], sign: int | None, weight: int | None) -> bool:
    """A column of signs says so by any minus. Negative weights may be logarithms, so they are judged as a matrix's."""
    if (column := weight if sign is None else sign) is None:
        return False
    if not ((values := np.array([_signed(cell) or 0 for cell in table.strip(column)])) < 0).any():
        return False
    return column != weight or numbers_are_signs(csr_array((values, tuple(np.transpose(pairs))), shape=(n, n)))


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
    kept = [
        k for k, text in enumerate(weights) if cells.plain_number(text) != 0 and text.lower() not in ("no", "false")
    ]
    if len(kept) < len(pairs):
        remarks.notes.append(f"Left out the links whose weight is 0 ({len(pairs) - len(kept):,}).")
    web = Web.of(names, (pairs[k] for k in kept), (cells.value(weights[k]) or math.nan for k in kept))
    if unclear := [text for text in dict.fromkeys(weights) if cells.value(text) is None]:
        remarks.notes.append(f"Counted links whose weight is no number: {listed(unclear)}.")
    note_negatives(sum((cells.plain_number(text) or 0) < 0 for text in weights), remarks)
    if repeats := len(kept) - web.links:
        remarks.notes.append(f"Counted repeated links once ({repeats:,} repeats).")
    return web


def _signed(cell: str, missing: str | None = None) -> float | None:
    return _SIGN_WORDS.get(text := cells.stated(cell, missing), cells.plain_number(text))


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


def _pattern(
    table: Records, names: list[str], pairs: list[tuple[int, int]], columns: list[int | None], missing: str | None
) -> SignPattern:
    """In QPress's tables, the edges of a group other than 0 are uncertain, and those of a pair go together."""
    (sign, weight, group, both), links = columns, dict[str, int]()
    effects: dict[tuple[int, int], tuple[Effect, int]] = {}
    for row, pair in zip(table.body, pairs, strict=True):
        own, size = _sign_and_size(row, sign, weight, missing)
        is_certain = group is None or both is None or row.cell(group) == "0"
        link = 0 if is_certain else links.setdefault(row.cell(both or 0), len(links) + 1)
        effect = Effect(pair[1], pair[0], own, link, size)
        earlier, line = effects.setdefault(pair, (effect, row.line))
        if earlier != effect:
            raise InputError(
                f"lines {line} and {row.line} disagree on the effect of {names[pair[0]]!r} on {names[pair[1]]!r}; "
                "keep one of them, or choose rows with --only COLUMN=VALUE"
            )
    return SignPattern.of(names, (effect for effect, _ in effects.values() if effect.sign))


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
    sign, of_effects = _sign_column(table, ends), hints.wants_effects or meaning == "effects"
    if hints.column is not None:
        weight = table.named(hints.column)
    elif table.headings:
        weight = _weight_column(table, ends, sign, of_effects)
    names, pairs = _numbered(table, ends, species or [])
    if of_effects or (meaning == "either" and _are_signed(table, len(names), pairs, sign, weight)):
        if sign is None and weight is None:
            raise InputError("its links have no signs or strengths; add a column of them, or see `lvcm web`")
        groups = [table.headed([heading]) for heading in ("group", "pair")]
        columns = [sign, weight, *(groups if None not in groups else (None, None))]
        table.note_unused([*ends, *chosen, *columns], remarks)
        blank = [row for row in table.body if not any(row.cell(k) for k in (sign, weight) if k is not None)]
        note_left_out(blank, "rows with no sign or strength", remarks)
        first, second = (f"column {table.heading(k) or k + 1!r}" for k in ends)
        remarks.reading = "an arrow is an effect on its head" if species else f"{first} acts on {second}"
        remarks.says_direction = bool(table.headings or hints.ends)
        return _pattern(table, names, pairs, columns, hints.missing)

    kind = kind_column(table.body, ends)
    directs = kind is not None and meaning == "either" and gives_direction(table.body, kind)
    if kind is not None and (directs or kind not in chosen):
        table = table._replace(body=_feeding_rows(table, ends, kind, directs, remarks))
    if kind is not None and directs:
        remarks.reading = f"column {table.heading(kind) or kind + 1!r} says which of the two species eats"
    remarks.says_direction = meaning == "feeding" or directs
    _doubt_kinds(table, [*ends, *chosen, weight], remarks)
    table.note_unused([*ends, *chosen, kind, weight], remarks)
    weights = [""] * len(table.body) if weight is None else table.strip(weight)
    return _web(*_numbered(table, ends, species or []), weights, remarks)

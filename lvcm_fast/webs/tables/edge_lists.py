"""Tables with one link in each row."""

import math

from lvcm_fast.errors import InputError
from lvcm_fast.webs import cells
from lvcm_fast.webs.cells import phrase, words
from lvcm_fast.webs.rows import SEARCHED_ROWS, Row, choose_part, is_footnote, is_total, note_left_out
from lvcm_fast.webs.web import Remarks, Web, check_species, listed

PREY = ("prey", "resource", "res", "victim", "donor", "from", "source")
PREDATOR = ("predator", "consumer", "con", "pred", "recipient", "to", "target")
#: Words that may stand beside those in a column's name, the best first.
_QUALIFIERS = ("name", "taxonomy", "species", "taxon", "scientific", "sp", "group", "node", "code", "id")
_WEIGHTS = {"weight", "link", "value", "strength", "interaction", "flow", "flux", "presence", "diet", "fraction"}
_WEB_NAMES = {"foodweb name", "foodweb", "food web", "web", "web name", "web id", "network", "network name"}


def _best_column(header: list[str], roles: tuple[str, ...]) -> int | None:
    ranks = {}
    for k, heading in enumerate(header[:300]):
        parts = [word if word in (*roles, *_QUALIFIERS) else word.removesuffix("s") for word in words(heading)]
        own, rest = [word for word in parts if word in roles], [word for word in parts if word not in roles]
        if len(own) == 1 and set(rest) <= set(_QUALIFIERS):
            vague = own[0] in roles[-2:]
            ranks[k] = vague, max((_QUALIFIERS.index(word) for word in rest), default=-1)
    return min(ranks, key=ranks.__getitem__, default=None)


def role_columns(header: list[str], chosen: tuple[str, str] | None = None) -> tuple[int, int] | None:
    """The columns of the prey and the predator, if this row names both."""
    if chosen:
        folded, (prey, predator) = [cell.casefold() for cell in header], (name.casefold() for name in chosen)
        return (folded.index(prey), folded.index(predator)) if prey in folded and predator in folded else None
    first, second = _best_column(header, PREY), _best_column(header, PREDATOR)
    return None if first is None or second is None else (first, second)


def _one_web(header: Row, body: list[Row], sheet: str | int | None, remarks: Remarks) -> list[Row]:
    for k, heading in enumerate(header.cells):
        if phrase(heading) in _WEB_NAMES:
            webs = list(dict.fromkeys(row.cell(k) for row in body if row.cell(k)))
            if len(webs) > 1 and sheet is None:
                raise InputError(
                    f"its column {heading!r} names {len(webs)} webs ({listed(webs)}); choose one with --sheet"
                )
            if len(webs) > 1:
                chosen = webs[choose_part(webs, sheet, "web", remarks)]
                return [row for row in body if row.cell(k) == chosen]
    return body


def _means_no_link(weight: str) -> bool:
    return cells.plain_number(weight) == 0 or weight.lower() in ("no", "false")


def _collect(body: list[Row], columns: tuple[int, int], width: int, weight: int | None, remarks: Remarks) -> Web:
    index: dict[str, int] = {}
    pairs: list[tuple[int, int]] = []
    weights: list[float | None] = []
    skipped: dict[str, list[Row]] = {}
    for row in body:
        ends = [cells.name(row.cell(k)) for k in columns]
        first = row.filled[0]
        if is_total(first) or (is_footnote(first) and (row.extent != width or ":" in first or first[1:2] == " ")):
            skipped.setdefault("totals and notes", []).append(row)
        elif not all(ends) or any(cells.spelling(end) in cells.MISSING for end in ends):
            skipped.setdefault("rows that lack a prey or a predator", []).append(row)
        elif max(map(len, ends)) > 300:
            raise InputError(f"line {row.line}: a name runs on for over 300 characters; check the quotation marks")
        elif row.extent > width:
            raise InputError(
                f"line {row.line} has {row.extent} cells, not {width}; put quotes around names with separators"
            )
        elif weight is not None and _means_no_link(row.cell(weight)):
            skipped.setdefault("links whose weight is 0", []).append(row)
            for end in ends:
                index.setdefault(end, len(index))
        else:
            pairs.append((index.setdefault(ends[0], len(index)), index.setdefault(ends[1], len(index))))
            weights.append(None if weight is None else cells.value(row.cell(weight)))
        check_species(len(index))
    for what, rows in skipped.items():
        note_left_out(rows, what, remarks)
    return web_of_links(list(index), pairs, weights, remarks)


def web_of_links(names: list[str], pairs: list[tuple[int, int]], weights: list[float | None], remarks: Remarks) -> Web:
    web = Web.of(names, pairs, (weight or math.nan for weight in weights))
    if repeats := len(pairs) - web.links:
        remarks.notes.append(f"Counted repeated links once ({repeats:,} repeats).")
    return web


def named_edge_list(
    rows: list[Row], chosen: tuple[str, str] | None, sheet: str | int | None, remarks: Remarks
) -> Web | None:
    """The web of a table whose header, or `chosen`, says which columns hold the prey and the predator."""
    for at, header in enumerate(rows[:SEARCHED_ROWS]):
        body = [row for row in rows[at + 1 : at + SEARCHED_ROWS] if len(row.filled) > 1]
        columns = role_columns(header.cells, chosen)
        if not columns or (not chosen and _is_false_header(header, body, columns)):
            continue
        body = [row for row in rows[at + 1 :] if row.cells != header.cells]
        if all(len(row.cells) == len(header.cells) + 1 and row.cells[0].isdecimal() and row.cells[-1] for row in body):
            body = [Row(row.line, row.cells[1:]) for row in body]  # R writes row numbers with no heading
        note_left_out(rows[:at], "the text above the header", remarks)
        prey, predator = (header.cells[k] for k in columns)
        remarks.reading = f"column {prey!r} is the prey and column {predator!r} the predator"
        if not chosen and set(words(prey)) & set(PREY[-2:]):
            remarks.notes.append("Assumed that links point from prey to predator.")
        weights = [k for k, heading in enumerate(header.cells) if phrase(heading) in _WEIGHTS and k not in columns]
        weight = weights[0] if weights else None
        return _collect(_one_web(header, body, sheet, remarks), columns, header.extent, weight, remarks)
    if chosen is None:
        return None
    if not all(name.isdecimal() and int(name) for name in chosen):
        raise InputError(f"no header has the columns {listed(chosen)}; the first line has {listed(rows[0].filled, 12)}")
    remarks.reading = "column {} is the prey and column {} the predator".format(*chosen)
    remarks.notes.append("Columns were chosen by number, so the first line was read as a link.")
    return _collect(rows, (int(chosen[0]) - 1, int(chosen[1]) - 1), max(row.extent for row in rows), None, remarks)


def _is_false_header(header: Row, body: list[Row], columns: tuple[int, int]) -> bool:
    """A title may mention prey and predators, and a matrix may have species of those names."""
    if not body:
        return False
    if role_columns(body[0].cells) and body[0].cells != header.cells:
        return True
    ends = {cells.value(row.cell(k)) for row in body for k in columns}
    labelled_so = any(header.cells[k] in {row.cells[0] for row in body} for k in columns)
    return (None not in ends and labelled_so) or (len(body) > 4 and ends <= {0, 1})


def bare_edge_list(rows: list[Row], remarks: Remarks) -> Web | None:
    """The web of two columns of species, and perhaps one of weights, under no known header."""
    body = [row for row in rows if len(row.filled) > 1 and not is_footnote(row.filled[0])]
    if not body or not all(row.cells[0] for row in body[1:]):
        return None
    width, second = max(row.extent for row in body), [row.cell(1) for row in body[1:] or body]
    ids = [[cells.plain_number(row.cell(k)) for row in body[1:]] for k in (0, 1)]
    numbered = width <= 3 < len(body) and all(x is not None and x.is_integer() for x in ids[0] + ids[1])
    if numbered:  # a narrow matrix with numbered rows looks much the same
        numbered = len(set(ids[1]) - {0, 1}) > 0 and bool(body[0].cells[0])
    named = sum(cells.value(cell) is None for cell in second) > len(second) / 2
    if not numbered and not (named and width <= 3 and all(cells.value(row.cell(2)) is not None for row in body[1:])):
        return None
    later = {cell for row in body[1:] for cell in row.cells[:2]}
    if not later & set(body[0].cells[:2]) and None in map(cells.plain_number, body[0].cells[:2]):
        raise InputError(
            f"line {body[0].line} ({listed(body[0].filled)}) does not say which column is the prey; name the columns "
            "with --prey and --predator, or number them (1 and 2) if there is no header"
        )
    remarks.reading = "the first column is the prey and the second the predator"
    remarks.notes.append("There is no header, so the table was taken for a list of links from prey to predator.")
    return _collect(rows, (0, 1), width, 2 if width == 3 else None, remarks)

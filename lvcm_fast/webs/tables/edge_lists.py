"""Tables with one link in each row."""

import math
from itertools import takewhile

from lvcm_fast.errors import InputError
from lvcm_fast.webs import cells
from lvcm_fast.webs.cells import phrase, words
from lvcm_fast.webs.hints import Hints
from lvcm_fast.webs.rows import SEARCHED_ROWS, Row, choose_part, is_comment, is_footnote, is_total, note_left_out
from lvcm_fast.webs.tables.interactions import feeding_rows, gives_direction, kind_column
from lvcm_fast.webs.web import Remarks, Web, check_species, listed

PREY = ("prey", "resource", "res", "victim", "donor", "from", "source")
PREDATOR = ("predator", "consumer", "con", "pred", "recipient", "to", "target")
#: Words that may stand beside those in a column's name, the best first.
_QUALIFIERS = ("name", "taxonomy", "species", "taxon", "scientific", "sp", "group", "node", "code", "id")
WEIGHTS = ("weight", "value", "strength", "flow", "flux", "diet", "fraction", "link", "interaction", "presence")
#: Headings that R and pandas make up.
_MADE_UP = (["v1", "v2", "v3", "v4"], ["x1", "x2", "x3", "x4"], ["0", "1", "2", "3"])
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
        folded = [cell.casefold() for cell in header]
        prey, predator = (name.casefold() for name in chosen)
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


def _is_false_header(header: Row, body: list[Row], columns: tuple[int, int]) -> bool:
    """A title may mention prey and predators, and a matrix may have species of those names."""
    if not body:
        return False
    if role_columns(body[0].cells) and body[0].cells != header.cells:
        return True
    ends = {cells.value(row.cell(k)) for row in body for k in columns}
    labelled_so = any(header.cells[k] in {row.cells[0] for row in body} for k in columns)
    return (None not in ends and labelled_so) or (len(body) > 4 and ends <= {0, 1})


def _without_comments(rows: list[Row], chosen: tuple[str, str] | None, remarks: Remarks) -> list[Row]:
    """Without the comment lines at the top, unless the last of them heads the columns."""
    comments = list(takewhile(lambda row: is_comment(row.cells[0]), rows[:-1]))
    if not comments:
        return rows
    body, last = rows[len(comments) :], comments[-1]
    names = [last.cells[0].lstrip("#%/ "), *last.cells[1:]]
    names = names[1:] if not names[0] and last.extent > body[0].extent else names
    names = names if len(names) > 1 else names[0].split()
    if (
        role_columns(names, chosen)
        and len(names) <= max(row.extent for row in body)
        and not role_columns(body[0].cells)
    ):
        comments, body = comments[:-1], [Row(last.line, names), *body]
    note_left_out(comments, "comments", remarks)
    return body


def _under_header(header: Row, body: list[Row], columns: tuple[int, int], hints: Hints, remarks: Remarks) -> Web:
    body = [row for row in body if row.cells != header.cells]
    if all(len(row.cells) == len(header.cells) + 1 and row.cells[0].isdecimal() and row.cells[-1] for row in body):
        body = [Row(row.line, row.cells[1:]) for row in body]  # R writes row numbers with no heading
    body = _one_web(header, body, hints.sheet, remarks)
    prey, predator = (header.cell(k) for k in columns)
    remarks.reading = f"column {prey!r} is the prey and column {predator!r} the predator"
    vague = not hints.columns and bool(set(words(prey)) & set(PREY[-2:]))
    kind = kind_column(body, columns)
    if kind is not None and vague and gives_direction(body, kind):
        remarks.reading = f"column {header.cell(kind)!r} says whether {prey!r} eats {predator!r} or is eaten by it"
        body = feeding_rows(body, columns, kind, True, remarks)
    else:
        body = body if kind is None else feeding_rows(body, columns, kind, False, remarks)
        remarks.notes += ["Assumed that links point from prey to predator."] * vague
    weights = [k for k, heading in enumerate(header.cells) if phrase(heading) in WEIGHTS and k not in (*columns, kind)]
    return _collect(body, columns, header.extent, weights[0] if weights else None, remarks)


def _by_heading(rows: list[Row], hints: Hints, remarks: Remarks) -> Web | None:
    """If a header, or the user, names the columns of the prey and the predator."""
    for at, header in enumerate(rows[: SEARCHED_ROWS if hints.header_rows is None else hints.header_rows]):
        body = [row for row in rows[at + 1 : at + SEARCHED_ROWS] if len(row.filled) > 1]
        columns = role_columns(header.cells, hints.columns)
        if columns and (hints.columns or not _is_false_header(header, body, columns)):
            note_left_out(rows[:at], "the text above the header", remarks)
            return _under_header(header, rows[hints.header_rows or at + 1 :], columns, hints, remarks)
    return None


def _by_number(rows: list[Row], hints: Hints, remarks: Remarks) -> Web:
    chosen = hints.columns or (str(1 + (hints.label_columns or 0)), str(2 + (hints.label_columns or 0)))
    skipped = hints.header_rows or 0
    if not all(name.isdecimal() and int(name) for name in chosen):
        raise InputError(f"no header has the columns {listed(chosen)}; the first line has {listed(rows[0].filled, 12)}")
    remarks.reading = "column {} is the prey and column {} the predator".format(*chosen)
    note_left_out(rows[:skipped], "the header", remarks)
    if hints.header_rows is None:
        remarks.notes.append("Columns were chosen by number, so the first line was read as a link; see --header-rows.")
    prey = int(chosen[0]) - 1
    predator = int(chosen[1]) - 1
    width = max(row.extent for row in rows)
    weight = predator + 1 if not hints.columns and width == predator + 2 else None
    return _collect(rows[skipped:], (prey, predator), width, weight, remarks)


def _under_made_up_headings(rows: list[Row], remarks: Remarks) -> list[Row]:
    """R's write.csv heads two unnamed columns V1 and V2, and numbers the rows. The rows as they are, if it did not."""
    for at, header in enumerate(rows[: min(SEARCHED_ROWS, len(rows) - 3)]):
        headings, body = [cell.lower() for cell in header.cells], rows[at + 1 :]
        for names in _MADE_UP:
            is_pandas = names[0] != "0" or (at == 0 and not headings[0])  # else it may be the link from 0 to 1
            if is_pandas and set(names[:2]) <= set(headings) and len(header.filled) <= 4 and names[3] not in headings:
                shift = len(body[0].cells) > len(headings)  # write.table puts no heading above the row numbers
                columns = [headings.index(name) + shift for name in names if name in headings]
                if len(columns) < len(body):
                    note_left_out(rows[:at], "the text above the header", remarks)
                    return [Row(row.line, [row.cell(k) for k in columns]) for row in body]
    return rows


def _as_sentences(rows: list[Row], remarks: Remarks) -> Web | None:
    """Three columns such as Fox, eats, Hare."""
    if max(row.extent for row in rows) != 3 or kind_column(rows, ()) != 1 or not gives_direction(rows, 1):
        return None
    remarks.reading = "the second column says which of the other two eats"
    return _collect(feeding_rows(rows, (0, 2), 1, True, remarks), (0, 2), 3, None, remarks)


def _by_shape(rows: list[Row], stated: bool, remarks: Remarks) -> Web | None:
    """Two columns of species, and perhaps one of weights, under no known header."""
    rows = _under_made_up_headings(rows, remarks)
    body = [row for row in rows if len(row.filled) > 1 and not is_footnote(row.filled[0])]
    if not body or not all(row.cells[0] for row in body[1:]):
        return None
    width = max(row.extent for row in body)
    second = [row.cell(1) for row in body[1:] or body]
    ids = [[cells.plain_number(row.cell(k)) for row in body[1:]] for k in (0, 1)]
    numbered = width <= 3 < len(body) and all(x is not None and x.is_integer() for x in ids[0] + ids[1])
    if numbered:  # a narrow matrix with numbered rows looks much the same
        numbered = len(set(ids[1]) - {0, 1}) > 0 and bool(body[0].cells[0])
    mostly_text = sum(cells.value(cell) is None for cell in second) > len(second) / 2
    named = mostly_text and width <= 3 and all(cells.value(row.cell(2)) is not None for row in body[1:])
    if not (stated or numbered or named):
        return None
    later = {cell for row in body[1:] for cell in row.cells[:2]}
    if not later & set(body[0].cells[:2]) and None in map(cells.plain_number, body[0].cells[:2]):
        raise InputError(
            f"line {body[0].line} ({listed(body[0].filled)}) does not say which column is the prey; name the columns "
            "with --prey and --predator, or give --layout edges --header-rows 0 if it is a link from prey to predator"
        )
    remarks.reading = "the first column is the prey and the second the predator"
    remarks.notes.append("There is no header, so the table was taken for a list of links from prey to predator.")
    return _collect(rows, (0, 1), width, 2 if width == 3 else None, remarks)


def edge_list(rows: list[Row], hints: Hints, remarks: Remarks) -> Web | None:
    """None if the table does not look like one."""
    stated = hints.layout == "edges"
    rows = rows if hints.header_rows else _without_comments(rows, hints.columns, remarks)
    if web := _by_heading(rows, hints, remarks):
        return web
    if hints.columns or (stated and (hints.header_rows is not None or hints.label_columns)):
        return _by_number(rows, hints, remarks)
    if rows := rows[hints.header_rows or 0 :]:
        return _as_sentences(rows, remarks) or _by_shape(rows, stated, remarks)
    return None

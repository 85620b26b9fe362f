"""Finding a table with one link in each row, and the columns that its links come from and go to."""

import re
from itertools import takewhile

from lvcm_fast.errors import InputError
from lvcm_fast.webs import cells
from lvcm_fast.webs.cells import phrase, words
from lvcm_fast.webs.hints import Hints
from lvcm_fast.webs.rows import SEARCHED_ROWS, Row, choose_part, is_comment, is_footnote, note_left_out
from lvcm_fast.webs.sign_patterns import SignPattern
from lvcm_fast.webs.tables.kinds import gives_direction, kind_column
from lvcm_fast.webs.tables.links import Meaning, read_links
from lvcm_fast.webs.tables.records import Records
from lvcm_fast.webs.web import Remarks, Web, listed

PREY = ("prey", "resource", "res", "victim", "donor", "from", "source")
PREDATOR = ("predator", "consumer", "con", "pred", "recipient", "to", "target")
#: In a table of effects. In each of the four lists, the last two words could mean either.
ACTING = ("neighbour", "neighbor", "competitor", "cause", "actor", "from", "source")
AFFECTED = ("focal", "affected", "response", "receiver", "to", "target")
#: Words that may stand beside those in a column's name, the best first.
_QUALIFIERS: tuple[str, ...] = (
    "name",
    "taxonomy",
    "species",
    "taxon",
    "scientific",
    "sp",
    "group",
    "node",
    "code",
    "id",
)
_QUALIFIERS += ("latin", "common", "trophic", "troph")
#: Headings that R and other programs make up for an edge list's columns.
_MADE_UP = re.compile(r"(v|x|var|col|column|node|vertex)[ _.]?([1-4])")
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
    """The columns that the links come from and go to, if this row names both."""
    if chosen:
        folded = [cell.casefold() for cell in header]
        prey, predator = (name.casefold() for name in chosen)
        return (folded.index(prey), folded.index(predator)) if prey in folded and predator in folded else None
    for roles in ((PREY, PREDATOR), (ACTING, AFFECTED)):
        first, second = (_best_column(header, own) for own in roles)
        if first is not None and second is not None:
            return first, second
    return None


def _meaning(headings: list[str]) -> Meaning:
    own = {word.removesuffix("s") for heading in headings for word in words(heading)} | set(words(" ".join(headings)))
    if own & {*PREY[:-2], *PREDATOR[:-2]}:
        return "feeding"
    return "effects" if own & {*ACTING[:-2], *AFFECTED[:-2]} else "either"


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


def _under_header(
    header: Row, body: list[Row], columns: tuple[int, int], hints: Hints, remarks: Remarks
) -> Web | SignPattern:
    body = [row for row in body if row.cells != header.cells]
    if all(len(row.cells) == len(header.cells) + 1 and row.cells[0].isdecimal() and row.cells[-1] for row in body):
        body = [Row(row.line, row.cells[1:]) for row in body]  # R writes row numbers with no heading
    if _WEB_NAMES.isdisjoint(map(phrase, hints.only)):
        body = _one_web(header, body, hints.sheet, remarks)
    headings = [header.cell(k) for k in columns]
    remarks.reading = "column {!r} is the prey and column {!r} the predator".format(*headings)
    meaning = "feeding" if hints.ends else _meaning(headings)
    return read_links(Records(header.cells, body), columns, meaning, hints, remarks)


def _by_heading(rows: list[Row], hints: Hints, remarks: Remarks) -> Web | SignPattern | None:
    """If a header, or the user, names the columns of the prey and the predator."""
    for at, header in enumerate(rows[: SEARCHED_ROWS if hints.header_rows is None else hints.header_rows]):
        body = [row for row in rows[at + 1 : at + SEARCHED_ROWS] if len(row.filled) > 1]
        columns = role_columns(header.cells, hints.ends)
        if columns and (hints.ends or not _is_false_header(header, body, columns)):
            note_left_out(rows[:at], "the text above the header", remarks)
            return _under_header(header, rows[hints.header_rows or at + 1 :], columns, hints, remarks)
    return None


def _by_number(rows: list[Row], hints: Hints, remarks: Remarks) -> Web | SignPattern:
    chosen = hints.ends or (str(1 + (hints.label_columns or 0)), str(2 + (hints.label_columns or 0)))
    skipped = hints.header_rows or 0
    if not all(name.isdecimal() and int(name) for name in chosen):
        raise InputError(f"no header has the columns {listed(chosen)}; the first line has {listed(rows[0].filled, 12)}")
    remarks.reading = "column {} is the prey and column {} the predator".format(*chosen)
    note_left_out(rows[:skipped], "the header", remarks)
    if hints.header_rows is None:
        remarks.notes.append("Columns were chosen by number, so the first line was read as a link; see --header-rows.")
    prey, predator = (int(number) - 1 for number in chosen)
    table = Records([], rows[skipped:])
    if hints.header_rows and (hints.only or hints.column):
        table = Records.under(rows[:skipped][-1], table.body)
    weight = predator + 1 if not hints.ends and table.width == predator + 2 else None
    return read_links(table, (prey, predator), "feeding" if hints.ends else "either", hints, remarks, weight=weight)


def _under_made_up_headings(rows: list[Row], remarks: Remarks) -> list[Row]:
    """R's write.csv heads two unnamed columns V1 and V2, and numbers the rows. The rows as they are, if it did not."""
    for at, header in enumerate(rows[: min(SEARCHED_ROWS, len(rows) - 3)]):
        headings, body = [cell.lower() for cell in header.cells], rows[at + 1 :]
        numbers = {int(found[2]): k for k, found in enumerate(map(_MADE_UP.fullmatch, headings)) if found}
        if at == 0 and headings[:3] == ["", "0", "1"]:  # as pandas writes them
            numbers = {k: k for k in range(1, header.extent)}
        is_a_link = not set(header.filled).isdisjoint(cell for row in body[:2] for cell in row.cells) and bool(
            header.cells[0]
        )
        if {1, 2} <= numbers.keys() and len(header.filled) <= 4 and len(numbers) < 4 and not is_a_link:
            shift = len(body[0].cells) > len(headings)  # write.table puts no heading above the row numbers
            if len(numbers) < len(body):
                note_left_out(rows[:at], "the text above the header", remarks)
                return [Row(row.line, [row.cell(numbers[k] + shift) for k in sorted(numbers)]) for row in body]
    return rows


def _are_diets(rows: list[Row]) -> bool:
    """Rows of names alone and of several lengths, each for another species, of which some are eaten in turn."""
    eaters, eaten = [row.cells[0] for row in rows], {cell for row in rows for cell in row.cells[1:] if cell}
    is_ragged = len({row.extent for row in rows if row.extent > 1}) > 2
    are_names = all(cells.value(cell) is None for cell in (*eaters, *eaten))
    return is_ragged and are_names and len(set(eaters)) == len(eaters) and 4 * len(eaten & set(eaters)) >= len(eaters)


def _by_shape(rows: list[Row], hints: Hints, remarks: Remarks) -> Web | SignPattern | None:
    """Under no known header: sentences such as Fox, eats, Hare; diets; or two columns, and perhaps one of weights."""
    if max(row.extent for row in rows) == 3 and kind_column(rows, ()) == 1 and gives_direction(rows, 1):
        return read_links(Records([], rows), (0, 2), "either", hints, remarks)
    if _are_diets(rows):
        remarks.reading = "each line is a predator, and then its prey"
        links = [Row(row.line, [prey, row.cells[0]]) for row in rows for prey in row.filled[1:]]
        return read_links(Records([], links), (0, 1), "either", hints, remarks)
    rows = _under_made_up_headings(rows, remarks)
    body = [row for row in rows if len(row.filled) > 1 and not is_footnote(row.filled[0])]
    if len(body) <= hints.wants_effects or not all(row.cells[0] for row in body[1:]):
        return None
    width = max(row.extent for row in body)
    second = [row.cell(1) for row in body[1:] or body]
    ids = [[cells.plain_number(row.cell(k)) for row in body[1:]] for k in (0, 1)]
    numbered = width <= 3 < len(body) and all(x is not None and x.is_integer() for x in ids[0] + ids[1])
    if numbered:  # a narrow matrix with numbered rows looks much the same
        numbered = len(set(ids[1]) - {0, 1}) > 0 and bool(body[0].cells[0])
    mostly_text = sum(cells.value(cell) is None for cell in second) > len(second) / 2
    named = mostly_text and width <= 3 and all(cells.value(row.cell(2)) is not None for row in body[1:])
    if not (hints.layout == "edges" or numbered or named):
        return None
    later = {cell for row in body[1:] for cell in row.cells[:2]}
    if not later & set(body[0].cells[:2]) and None in map(cells.plain_number, body[0].cells[:2]):
        raise InputError(
            f"line {body[0].line} ({listed(body[0].filled)}) does not say which column is the prey; name the columns "
            "with --prey and --predator, or give --layout edges --header-rows 0 if it is a link from prey to predator"
        )
    remarks.reading = "the first column is the prey and the second the predator"
    remarks.notes.append("There is no header, so the table was taken for a list of links.")
    table = Records([], rows)
    return read_links(table, (0, 1), "either", hints, remarks, weight=2 if width == 3 else None)


def edge_list(rows: list[Row], hints: Hints, remarks: Remarks) -> Web | SignPattern | None:
    """None if the table does not look like one."""
    stated = hints.layout == "edges"
    rows = rows if hints.header_rows else _without_comments(rows, hints.ends, remarks)
    if web := _by_heading(rows, hints, remarks):
        return web
    if hints.ends or (stated and (hints.header_rows is not None or hints.label_columns)):
        return _by_number(rows, hints, remarks)
    rows = rows[hints.header_rows or 0 :]
    return _by_shape(rows, hints, remarks) if rows else None

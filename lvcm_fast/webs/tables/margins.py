"""What lies around a matrix's values and is no species: totals, traits, headings and footnotes."""

import re

from lvcm_fast.webs import cells
from lvcm_fast.webs.rows import Row, is_footnote, is_total, note_left_out, summary_lines
from lvcm_fast.webs.tables.headers import MAX_LABEL_COLUMNS, holds_values, label_span
from lvcm_fast.webs.web import Remarks, listed

_NOT_SPECIES = re.compile(
    r"(trophic (level|position)|tl|biomass|body (mass|size)|abundance|notes?|comments?)( ?\(.*\))?"
)


def _adds_up(totals: list[str], parts: list[list[str]]) -> bool:
    """Are most of the totals the sums of their parts, or the counts of those that are not 0?"""
    right = 0
    for total, own in zip(totals, parts, strict=True):
        number = cells.value(total) or 0
        values = [cells.value(cell) or 0 for cell in own]
        right += abs(number - sum(values)) <= 0.03 * abs(number) or number == sum(map(bool, values))
    return right >= 0.75 * len(totals)


def _is_unlabelled_summary(row: Row, above: list[Row]) -> bool:
    """A last row with no name is a species after all if it has the same values as the rest and does not add them up."""
    if not row.cell(1) or not all(other.cells[0] for other in above):
        return False
    alike = set(row.filled) <= {cell for other in above for cell in other.cells[1:]}
    columns = [[other.cell(k) for other in above] for k in range(1, len(row.cells))]
    return not alike or _adds_up(row.cells[1:], columns)


def _is_footer(row: Row, labels: list[str], rows: list[Row], after: list[Row], full: int) -> bool:
    """For the last row that is not dropped yet. `after` are those that were; `full` is 0 unless zeros are written."""
    if not holds_values(row) or 2 * len(row.filled) <= full:
        return True
    if labels[-1].lower() == "import":  # Ecopath ends a diet matrix with Import, Sum and (1 - Sum)
        empty = not any(map(cells.value, row.cells[len(labels) :]))
        return empty or (bool(after) and any(map(is_total, after[-1].cells[:MAX_LABEL_COLUMNS])))
    unlabelled = not any(labels) and _is_unlabelled_summary(row, rows[: rows.index(row)])
    return unlabelled or (is_footnote(row.filled[0]) and len(row.filled) != full)


def _is_a_name_alone(row: Row) -> bool:
    return len(row.filled) == 1 and cells.value(row.filled[0]) is None


def trim_body(rows: list[Row], known: set[str], remarks: Remarks) -> list[Row]:
    """Without totals, headings and footnotes. A row that is labelled like a column always stays."""
    usual = sorted(len(row.filled) for row in rows)[len(rows) // 2]
    mostly_usual = 2 * sum(len(row.filled) == usual for row in rows) > len(rows)
    full = usual if mostly_usual and usual == max(row.extent for row in rows[: len(rows) // 2 + 1]) else 0
    body: list[Row] = []
    dropped: list[Row] = []
    summaries = summary_lines(rows)
    # Where zeros are left blank, a name alone is a species with no links, unless the table starts with a heading.
    writes_zeros = any(cells.plain_number(cell) == 0 for row in rows[:50] for cell in row.cells[1:]) or full > 2
    has_headings = writes_zeros or (_is_a_name_alone(rows[0]) and cells.folded(rows[0].filled[0]) not in known)
    for row in reversed(rows):
        labels = row.cells[: max(label_span(row), 1)]
        is_last = not body and not any(one.cells[0].lower() == "import" for one in dropped)
        heading = _is_a_name_alone(row) and (has_headings or is_last or not row.cells[0] or row.cells[0][-1] == ":")
        remark = is_footnote(row.filled[0]) and not holds_values(row)
        is_trait = row.line in summaries or _NOT_SPECIES.fullmatch(labels[-1].lower())
        foreign = heading or remark or is_trait or (not body and _is_footer(row, labels, rows, dropped, full))
        unwanted = any(map(is_total, labels)) or (foreign and known.isdisjoint(map(cells.folded, labels)))
        (dropped if unwanted else body).append(row)
    note_left_out(dropped[::-1], "totals, headings and notes", remarks)
    if alone := [row.filled[0] for row in body if _is_a_name_alone(row) and cells.folded(row.filled[0]) not in known]:
        remarks.notes.append(f"Counted as species with no links: {listed(alone[::-1])}. For a heading, see --exclude.")
    return body[::-1]


def species_columns(headings: list[str], body: list[Row], count: int, remarks: Remarks) -> list[int]:
    """Without totals, traits and remarks."""
    labels, keep, extra = {cell for row in body for cell in row.cells[:count]}, [], []
    for k, name in enumerate(headings[count:], count):
        filled = [row.cell(k) for row in body if row.cell(k)]
        last = k == len(headings) - 1
        if (
            not name
            and filled
            and last
            and _adds_up([row.cell(k) for row in body], [row.cells[count:k] for row in body])
        ):
            name = "(totals)"
        all_text = count and len(filled) > 1 and all(cells.value(cell) is None for cell in filled)
        if is_total(name) or (name not in labels and (all_text or _NOT_SPECIES.fullmatch(name.lower()))):
            extra.append(name)
        elif name or filled:
            keep.append(k)
    if extra:
        remarks.notes.append(f"Left out columns that are not species: {listed(extra)}.")
    return keep

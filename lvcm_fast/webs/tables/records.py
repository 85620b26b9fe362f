"""Tables with one record in each row, such as a link, a species or a measurement, under a row of headings."""

from collections.abc import Callable, Collection, Iterable, Mapping
from typing import NamedTuple

from lvcm_fast.errors import InputError, unknown
from lvcm_fast.webs import cells
from lvcm_fast.webs.rows import SEARCHED_ROWS, Row, is_footnote, note_left_out, summary_lines
from lvcm_fast.webs.web import Remarks, listed

_INDEX_HEADINGS = ("", "index", "id", "no", "row", "x", "unnamed 0")


def is_number(cell: str) -> bool:
    return cells.plain_number(cell) is not None


def has_numbers(row: Row) -> bool:
    return any(map(is_number, row.cells))


def counts(strip: list[str]) -> bool:
    """0, 1, 2, ... or 1, 2, 3, ..."""
    return any(list(map(cells.plain_number, strip)) == list(range(first, first + len(strip))) for first in (0, 1))


def without_remarks(rows: list[Row], remarks: Remarks) -> list[Row]:
    """Without totals, means and footnotes. A name may start with a footnote's mark."""
    gone = summary_lines(rows)
    gone |= {r.line for r in rows if is_footnote(r.filled[0]) and not (r.filled[0][0] in "*†" and has_numbers(r))}
    note_left_out([row for row in rows if row.line in gone], "summaries and notes", remarks)
    return [row for row in rows if row.line not in gone]


class Records(NamedTuple):
    #: Empty if there is no header.
    headings: list[str]
    body: list[Row]

    @classmethod
    def under(cls, header: Row | None, body: list[Row]) -> "Records":
        """R writes no heading above its row names."""
        if header is None:
            return cls([], body)
        has_row_names = min((row.extent for row in body), default=0) == len(header.cells) + 1
        return cls([""] * has_row_names + header.cells, body)

    @property
    def width(self) -> int:
        return max((row.extent for row in self.body), default=0)

    def strip(self, k: int) -> list[str]:
        return [row.cell(k) for row in self.body]

    def heading(self, k: int) -> str:
        return self.headings[k] if k < len(self.headings) else ""

    def headed(self, usual: Iterable[str]) -> int | None:
        """The column with the first of these phrases that heads one."""
        phrases = list(map(cells.phrase, self.headings[:300]))
        return next((phrases.index(one) for one in usual if one in phrases), None)

    def named(self, wanted: str) -> int:
        """By its heading, or by its number from 1."""
        if (k := self.headed([cells.phrase(wanted)])) is not None:
            return k
        if wanted.isdecimal() and 1 <= int(wanted) <= self.width:
            return int(wanted) - 1
        raise unknown("column", wanted, filter(None, self.headings))

    def numeric(self) -> list[int]:
        """The columns that hold numbers, but for one that only counts the rows."""
        found = [k for k in range(self.width) if any(is_number(row.cell(k)) for row in self.body)]
        if not found or (len(found) == 1 and (len(self.headings) < 2 or self.heading(found[0]))):
            return found
        first = self.strip(found[0])
        is_headed_so = bool(self.headings) and cells.phrase(self.heading(found[0])) in _INDEX_HEADINGS
        is_index = counts(first) or (
            is_headed_so and all(cells.name(cell).isdecimal() for cell in first) and len(found) > 1
        )
        return found[is_index:]

    def numbers(self, k: int) -> list[float]:
        for row in self.body:
            if not is_number(row.cell(k)):
                raise InputError(f"line {row.line}: expected a number, not {row.cell(k)!r}")
        return [cells.plain_number(cell) or 0.0 for cell in self.strip(k)]

    def only(self, conditions: Mapping[str, Collection[str]], remarks: Remarks) -> "Records":
        body = self.body
        for wanted, values in conditions.items():
            k, spelt = self.named(wanted), {cells.tidy(value).casefold() for value in values}
            for value in spelt - set(map(str.casefold, self.strip(k))):
                raise unknown(f"value of {wanted!r}", value, dict.fromkeys(self.strip(k)))
            body = [row for row in body if row.cell(k).casefold() in spelt]
            remarks.notes.append(f"Kept the {len(body):,} rows whose {wanted!r} is {listed(values)}.")
        if conditions and not body:
            raise InputError("no row meets every condition of `only`")
        return self._replace(body=body)

    def note_unused(self, used: Collection[int | None], remarks: Remarks) -> None:
        others = [k for k in range(self.width) if k not in used and any(row.cell(k) for row in self.body)]
        if others and not self.heading(others[0]) and counts(self.strip(others[0])):
            remarks.notes.append(f"Left out column {others.pop(0) + 1}, an index that counts the rows.")
        if others:
            names = listed((self.heading(k) or k + 1 for k in others), 8)
            remarks.notes.append(f"Left out the column{'s' * (len(others) > 1)} {names}.")


def _is_units(row: Row) -> bool:
    return not row.cells[0] or all(cell[0] in "([" for cell in row.filled)


def _first_record(rows: list[Row], is_header: Callable[[list[str]], bool]) -> tuple[int | None, int]:
    """Where the header is, and where the records start. Those that lack their number count too."""
    first = next(k for k, row in enumerate(rows) if has_numbers(row))
    columns = {k for row in rows[first:][:SEARCHED_ROWS] for k, cell in enumerate(row.cells) if is_number(cell)}
    if rows[first + 1 :] and not rows[first].cells[0] and cells.plain_number(rows[first].cell(1)) == 0:
        below = rows[first + 1]
        if below.cells[0] and counts(rows[first].filled):  # as pandas heads columns with no names
            return first, first + 1

    def heads_the_numbers(row: Row) -> bool:
        shift = len(row.cells) + 1 == len(rows[first].cells) and len(row.filled) >= len(columns) - 1
        return not all(cells.is_missing(row.cell(k - shift)) for k in columns if k >= shift)

    if not (above := [at for at in range(first) if heads_the_numbers(rows[at])]):
        return None, next((at for at in range(first) if any(rows[at].cell(k) for k in columns)), first)
    at = next((at for at in reversed(above) if is_header(rows[at].cells)), above[-1])
    return at, at + 1 + (at + 1 in above and _is_units(rows[at + 1]))


def records_with_numbers(
    rows: list[Row], header_rows: int | None, is_header: Callable[[list[str]], bool], remarks: Remarks
) -> Records:
    """`is_header` knows the usual headings."""
    if not any(map(has_numbers, rows[header_rows:])):
        raise InputError("found no numbers; write one on each line, after a name if you like")
    at, first = _first_record(rows, is_header) if header_rows is None else (header_rows - 1, header_rows)
    header, is_wide = None if at is None or at < 0 else rows[at], len(rows[first].cells) > 1
    last = max(k for k, row in enumerate(rows) if has_numbers(row) or (row.cells[0] and len(row.cells) > is_wide)) + 1
    note_left_out([row for row in rows[:first] + rows[last:] if row is not header], "text around the table", remarks)
    return Records.under(header, rows[first:last])

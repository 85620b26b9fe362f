"""Text tables as rows, whatever separates their cells."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from itertools import takewhile

from lvcm_fast.errors import InputError
from lvcm_fast.webs import cells
from lvcm_fast.webs.rows import Row, is_comment, rows_of
from lvcm_fast.webs.web import Remarks, check_species

#: Its verb separates its names, which may have spaces.
_SENTENCE = re.compile(r'^([^\n\t,;|"]{1,200}?) (eats|preys on|feeds on|(?:is )?eaten by) ([^\n\t,;|"]+)$', re.M)


def _is_valid(record: str, separator: str) -> bool:
    try:
        return bool(list(csv.reader([record], delimiter=separator, skipinitialspace=True, strict=True)))
    except csv.Error:
        return False


def _split(text: str, separator: str, remarks: Remarks | None = None) -> Iterator[tuple[int, list[str]]]:
    """With `remarks`, a cell of several lines is checked, since a stray quotation mark would swallow rows."""
    lines = list(io.StringIO(text))
    if separator == " ":
        lines = [line.replace("\t", " ").strip() + "\n" for line in lines]
    reader, end = csv.reader(lines, delimiter=separator, skipinitialspace=True), 0
    try:
        for fields in reader:
            start, end = end, reader.line_num
            holds_rows = end > start + 1 and any(separator in one and "\n" in one.strip() for one in fields)
            if remarks is not None and holds_rows:
                if not _is_valid("".join(lines[start:end]), separator):
                    raise InputError(f"line {start + 1}: a quotation mark is not closed; close it, or delete it")
                if any(one.count(separator) >= one.count("\n") * (len(fields) - 1) > 0 for one in fields):
                    remarks.notes.append(f"Lines {start + 1} to {end} are one row, as their quotation marks say.")
            yield end, fields
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}; check the quotation marks before it") from None


def _heads(top: list[str], below: list[list[str]], separator: str) -> bool:
    """Do the lines below fit this header? Split at spaces, any sentence about predators and prey looks like one."""
    usual = sorted(map(len, below))[len(below) // 2] if below else 0
    if separator == " ":
        return 0 <= usual - len(top) <= 1 and not re.search(r"[,;|\\/]", "".join(top))
    return usual >= max(2, len(top) / 2)


def _choose_separator(text: str, is_header: Callable[[list[str]], bool]) -> str:
    """The one that shows a known header; else that gives the most numbers; else that splits most lines."""
    filled_lines = [line for line in text[: 2 * 10**6].split("\n") if line.strip()]
    remarks = len(list(takewhile(lambda line: is_comment(line) and not re.match(r"#\w*[,;\t]", line), filled_lines)))
    sample = "\n".join(filled_lines[remarks:][:80] or filled_lines[:80])
    scores = {}
    for separator in "\t;|, ":
        try:
            lines = _split(sample, separator)
            table = [[cells.tidy(field) for field in fields[:300]] for _, fields in lines]
        except InputError:
            continue
        split = [fields for fields in table if len(fields) > 1]
        filled = [field for fields in split for field in fields if field]
        numeric = sum(cells.value(field) is not None for field in filled) / max(len(filled), 1)
        covers = 2 * len(split) >= len(table)
        header = any(is_header(top) and _heads(top, table[k + 1 :], separator) for k, top in enumerate(table))
        blanks_mean_none = separator != " " and len(filled) < 0.8 * sum(map(len, split))
        sparse_matrix = covers and blanks_mean_none and numeric > 0.05
        cuts_numbers = separator == "," and 2 * sum(bool(re.search(r";[-+]?\d+$", one[0])) for one in split) > len(
            split
        )
        scores[separator] = header, covers and not cuts_numbers, sparse_matrix, round(numeric, 1) * (numeric > 0.45)
    return max(scores, key=scores.__getitem__, default=",")


def delimited_rows(text: str, is_header: Callable[[list[str]], bool], remarks: Remarks) -> list[Row]:
    if declared := re.match(r'"?sep=(.)"?\n', text):  # Excel's own hint
        return rows_of(_split("\n" + text[declared.end() :], declared[1], remarks))
    sentences = _SENTENCE.findall(text)
    if 2 * len(sentences) > text.strip().count("\n") + 1:
        return rows_of(_split(_SENTENCE.sub(r"\1\t\2\t\3", text), "\t", remarks))
    check_species(max(text[: 2 * 10**6].partition("\n")[0].count(mark) for mark in ",;\t ") // 10)
    return rows_of(_split(text, _choose_separator(text, is_header), remarks))


def single_column(text: str) -> list[Row] | None:
    """The rows of a heading and one number a line, whose commas are then decimal. None for any other text."""
    rows = rows_of((k, [line.strip().strip('"')]) for k, line in enumerate(text.split("\n"), 1))
    texts = [row.cells[0] for row in rows if cells.value(row.cells[0]) is None or row.cells[0][-1] == ","]
    headed = bool(texts) and not re.search("[,;]", texts[-1]) and not any(re.search(r"\d[,;\s]+\d", t) for t in texts)
    # With no heading, 1,5 could also be two whole numbers. 0,5 is a size beside a loss of 0 only in theory.
    decimal = not texts and (all("," not in row.cells[0] for row in rows) or "\n0," in "\n" + text)
    return rows if decimal or (headed and 2 * len(texts) <= len(rows)) else None

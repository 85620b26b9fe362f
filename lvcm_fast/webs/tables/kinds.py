"""A column that gives the kind of each link, and perhaps its direction, as in GloBI (Poelen et al. 2014)."""

import re
import shlex

from lvcm_fast.webs import cells
from lvcm_fast.webs.rows import Row, note_left_out
from lvcm_fast.webs.tables.records import Records
from lvcm_fast.webs.web import Remarks, listed

KIND_HEADING = re.compile(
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
        remarks.warnings.append(
            f"No link is a meal, so all were kept: {listed(others)}. See the parameter interaction."
        )
        return table.body
    for word, rows in list(others.items())[:20]:
        note_left_out(rows, f"rows whose kind is {word[:40]!r}, which is not eating", remarks)
    return kept


def _doubt_kinds(table: Records, used: list[int | None], remarks: Remarks) -> None:
    """A column of kinds or signs, whose words are not known to mean eating."""
    for k, heading in enumerate(table.headings[:300]):
        if k in used or not KIND_HEADING.fullmatch(cells.phrase(heading)):
            continue
        words = list(dict.fromkeys(filter(None, table.strip(k))))
        if words[1:] and (unclear := [word for word in words if not _says(word, _FEEDING, _EATS, _EATEN)]):
            example = shlex.quote(f"{heading}={next((word for word in words if word not in unclear), words[0])[:60]}")
            remarks.warnings.append(
                f"Links whose {heading!r} is {listed(unclear)} were counted as meals. To choose, give --only {example}."
            )


def meals(
    table: Records, ends: tuple[int, int], may_turn: bool, chosen: list[int], weight: int | None, remarks: Remarks
) -> Records:
    """The rows that are feeding links, with the prey first. The user has `chosen` rows by those columns."""
    kind = kind_column(table.body, ends)
    if kind is not None and may_turn and gives_direction(table.body, kind):
        table = table._replace(body=_feeding_rows(table, ends, kind, True, remarks))
        remarks.reading = f"column {table.heading(kind) or kind + 1!r} says which of the two species eats"
        remarks.says_direction = True
    elif kind is not None and kind not in chosen:
        table = table._replace(body=_feeding_rows(table, ends, kind, False, remarks))
    _doubt_kinds(table, [*ends, *chosen, weight], remarks)
    table.note_unused([*ends, *chosen, kind, weight], remarks)
    return table

"""A column that gives the kind of each interaction, and perhaps its direction, as in GloBI (Poelen et al. 2014)."""

import re

from lvcm_fast.webs import cells
from lvcm_fast.webs.rows import Row, note_left_out
from lvcm_fast.webs.web import Remarks

#: Folded words that say "the first eats the second", the reverse, or that neither eats the other.
_EATS = re.compile("eats?|preys(up)?on|feedson|consumes|grazes(on)?|predatorof|ro0002470|ro0002439")
_EATEN = re.compile("(is)?eatenby|preyed(up)?onby|consumedby|preyof|foodof|ro0002471|ro0002458")
_NO_FEEDING = re.compile(
    r"(compet|mutualis|facilitat|commensal|amensal|pollinat|symbiont|epiphyte|dispersal)(ition|ion|ism|m|es|ed|ist|t)?"
    r"(with|of|by|vectorof)?|interactswith|(flowers)?visit(s|edby)(flowersof)?|nontrophic|adjacentto|cooccurswith"
)
_FEEDING = re.compile(f"{_EATS.pattern}|{_EATEN.pattern}")


def _says(cell: str, *kinds: re.Pattern[str]) -> bool:
    return any(kind.fullmatch(cells.folded(cell.rpartition("/")[2])) for kind in kinds)


def kind_column(body: list[Row], besides: tuple[int, ...]) -> int | None:
    """The column with the most such words. Of equals, the last, since GloBI puts its ids before its names."""
    sample = body[:: len(body) // 500 + 1]
    columns = [k for k in range(min(max((row.extent for row in sample), default=0), 300)) if k not in besides]
    score, best = max(
        ((sum(_says(row.cell(k), _FEEDING, _NO_FEEDING) for row in sample), k) for k in columns), default=(0, 0)
    )
    return best if score else None


def gives_direction(body: list[Row], kind: int) -> bool:
    return any(_says(row.cell(kind), _FEEDING) for row in body)


def feeding_rows(body: list[Row], columns: tuple[int, int], kind: int, directs: bool, remarks: Remarks) -> list[Row]:
    """The rows of feeding links. If the kinds give the direction, the first of `columns` is made the prey."""
    kept: list[Row] = []
    others: dict[str, list[Row]] = {}
    for row in body:
        word = row.cell(kind)
        if _says(word, _NO_FEEDING) or (directs and not _says(word, _FEEDING)):
            others.setdefault(word, []).append(row)
        elif directs and _says(word, _EATS):
            swapped = dict(zip(columns, columns[::-1], strict=True))
            kept.append(Row(row.line, [row.cell(swapped.get(k, k)) for k in range(max(len(row.cells), *columns) + 1)]))
        else:
            kept.append(row)
    for word, rows in list(others.items())[:20]:
        note_left_out(rows, f"rows whose kind is {word[:40]!r}, which is not eating", remarks)
    return kept

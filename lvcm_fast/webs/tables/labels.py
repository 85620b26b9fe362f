"""Which columns of a matrix are the same species as which rows."""

import re
from collections import Counter
from collections.abc import Callable
from difflib import SequenceMatcher
from functools import lru_cache

from lvcm_fast.errors import InputError
from lvcm_fast.webs import cells
from lvcm_fast.webs.cells import folded
from lvcm_fast.webs.namesakes import UNNAMED, numbered_apart
from lvcm_fast.webs.rows import Layout
from lvcm_fast.webs.tables.frames import CURE
from lvcm_fast.webs.web import Remarks, listed

#: How alike two spellings of one name are, at least.
CLOSE = 0.84


@lru_cache(maxsize=2**12)
def _marks_and_letters(label: str) -> tuple[list[str], str]:
    label = _without_count(label)
    return re.findall(r"\d+|\b[^\W\d]\b|\b[ivx]{2,4}\b", label.casefold().replace("_", " ")), folded(label)


def _is_misspelling(a: str, b: str) -> bool:
    """Close, and not told apart on purpose as "sp. 1" and "sp. 2", or "type A" and "type B", are."""
    (our_marks, ours), (their_marks, theirs) = map(_marks_and_letters, (a, b))
    if our_marks != their_marks:
        return False
    matcher = SequenceMatcher(None, ours, theirs)
    return matcher.real_quick_ratio() >= CLOSE and matcher.ratio() >= CLOSE


@lru_cache(maxsize=2**12)
def _bare_words(label: str) -> list[str]:
    return [word for word in cells.words(_without_brackets(label)) if word not in ("sp", "spp")]


def are_near_twins(a: str, b: str) -> bool:
    """One is the other with a word more, as a species is its genus; or it is the other, misspelt."""
    short, long = sorted(map(_bare_words, (a, b)), key=len)
    if not short or short[0][0] != long[0][0] or len("".join(short)) < 4 or len(long) > len(short) + 1:
        return False
    return long[: len(short)] == short or _is_misspelling(a, b)


def _abbreviates(short: str, long: str) -> bool:
    short, long = sorted((folded(short), folded(long)), key=len)
    letters = iter(long)
    return short[0] == long[0] and len(short) < len(long) and all(letter in letters for letter in short)


def _is_counter(labels: list[str]) -> bool:
    """As programs make them up: 1, 2, 3 or V1, V2, V3."""
    stem = re.sub(r"\d+$", "", labels[0])
    counts = ([f"{stem}{k}" for k in range(first, first + len(labels))] for first in (0, 1))
    return stem in ("", "V", "X", "[,") and labels in counts


def _without_count(label: str) -> str:
    return re.sub(r"\s*[(\[]\s*n\s*[=:]\s*\d+\s*[)\]]|[ ,]+n\s*=\s*\d+$", "", cells.spelling(label))


def _without_tags(label: str) -> str:
    """Without a leading number, or a word for the role."""
    role = r"(prey|resource|res|predator|pred|consumer|con)"
    return re.sub(rf"^\d+[.):_ -]+(?=\D)|^{role}[._: ]+|[._ ]+{role}$", "", _without_count(label), flags=re.IGNORECASE)


def _without_brackets(label: str) -> str:
    return re.sub(r"(\s*(\([^()]*\)|\[[^\[\]]*\]))+$", "", _without_tags(label))


def _leading_number(label: str) -> str:
    return re.sub(r"^(\d+)[.):_ -]+\D.*", r"\1", label)


#: Ever looser ways to spell a row's and a column's label alike. Two different remarks in brackets never match.
_SPELLINGS: list[tuple[Callable[[str], str], Callable[[str], str]]] = [
    (str, str),
    (_without_count, _without_count),
    (_without_tags, _without_tags),
    (_leading_number, str),
    (_without_brackets, _without_tags),
    (_without_tags, _without_brackets),
]


def _only_ones(labels: list[str], spell: Callable[[str], str]) -> dict[str, int]:
    keys = [folded(spell(label)) for label in labels]
    times = Counter(keys)
    return {key: k for k, key in enumerate(keys) if key and times[key] == 1}


def _match(rows: list[str], columns: list[str]) -> dict[int, int]:
    """Column to row: the same label, or else the only one on each side that is the same in a looser spelling."""
    exact = {label: k for k, label in enumerate(rows)}
    matches = {j: exact[label] for j, label in enumerate(columns) if label in exact}
    for of_row, of_column in _SPELLINGS if len(matches) < min(len(rows), len(columns)) else ():
        ours, taken = _only_ones(rows, of_row), set(matches.values())
        for key, j in _only_ones(columns, of_column).items():
            if j not in matches and key in ours and ours[key] not in taken:
                matches[j] = ours[key]
    return matches


def _match_misspelt(rows: list[str], columns: list[str], matches: dict[int, int], remarks: Remarks) -> None:
    """A near spelling counts only where the order of the other labels puts it too."""
    free = dict.fromkeys(set(range(len(rows))) - set(matches.values()))
    loose = [j for j in range(len(columns)) if j not in matches]
    in_step = len(rows) == len(columns) and all(j == k for j, k in matches.items())
    for j in loose if len(loose) * len(free) < 10**5 else []:
        before = next((matches[k] for k in range(j, -1, -1) if k in matches), -1)
        after = next((matches[k] for k in range(j, len(columns)) if k in matches), len(rows))
        near = [k for k in free if _is_misspelling(rows[k], columns[j])]
        placed = [k for k in near if before < k < after]
        if in_step and j in free and (j in near or _abbreviates(rows[j], columns[j])):
            placed = [j]
        if len(placed) == 1 and 2 * len(matches) >= min(len(rows), len(columns)):
            matches[j] = placed[0]
            del free[placed[0]]
        elif in_step and j in free and 5 * len(loose) <= len(columns):  # one list of species, written twice
            matches[j] = j
            del free[j]
            remarks.warnings.append(
                f"Column {columns[j]!r} was taken to be row {rows[j]!r}, since the other labels match in order."
            )


def _row_names(layout: Layout, key: list[str]) -> list[str]:
    """Of several label columns, the one that a person would read: names before ids, codes and groups."""
    numeric = all(cells.plain_number(label) is not None for label in key)
    usable = [labels for labels in layout.labels if all(labels) and (numeric or len(set(labels)) == len(labels))]
    return max([key, *usable], key=lambda labels: sum(len(label) for label in labels if not label.isdecimal()))


def _name_by_position(layout: Layout, remarks: Remarks) -> tuple[list[str], list[int]]:
    """For a matrix whose rows, columns or both have no labels."""
    height, width = len(layout.body), len(layout.body[0].cells)
    given = layout.columns or (_row_names(layout, layout.labels[-1]) if layout.labels else None)
    if height == width:
        return numbered_apart(given, remarks) if given else [str(k + 1) for k in range(height)], list(range(width))
    if given:
        missing = "rows" if layout.columns else "columns"
        raise InputError(
            f"the matrix is {height} × {width} and its {missing} have no labels, so they cannot be matched; {CURE}"
        )
    remarks.warnings.append(f"The matrix is {height} × {width} with no labels, so no row was taken to be a column too.")
    names = [f"row {k + 1}" for k in range(height)] + [f"column {k + 1}" for k in range(width)]
    return names, list(range(height, height + width))


def _check_told_apart(layout: Layout, rows: list[str], columns: list[str]) -> None:
    """Namesakes are told apart by their order only if the rows and the columns have as many of them."""
    if "" in rows or "" in columns:
        place = (
            f"line {layout.body[rows.index('')].line}"
            if "" in rows
            else f"column {columns.index('') + 1} of the values"
        )
        raise InputError(f"{place} has values but no name; name it, or give --namesakes apart to count it as a species")
    times = Counter(rows), Counter(columns)
    for name in rows + columns:
        if max(times[0][name], times[1][name]) > 1 and times[0][name] != times[1][name]:
            count, where = max((times[0][name], "rows"), (times[1][name], "columns"))
            cure = "give --namesakes merge or --namesakes apart"
            if where == "rows" and len(layout.labels) > 1 and not _match(rows, columns):
                cure = f"if each row is a link, name its columns with --prey and --predator; if it is a matrix, {cure}"
            raise InputError(f"{count} {where} are named {name!r}; {cure}")


def shares_no_label(layout: Layout) -> bool:
    return bool(layout.columns and layout.labels) and not _match(
        _key_and_names(layout, layout.columns or [])[0], layout.columns or []
    )


def _key_and_names(layout: Layout, columns: list[str]) -> tuple[list[str], list[str]]:
    """The labels that match the columns, and those to show. Genus and species may be in two columns."""
    key = max(layout.labels, key=lambda labels: (len(_match(labels, columns)), len(set(labels))))
    texts = [labels for labels in layout.labels if all(labels) and None in map(cells.plain_number, labels)]
    if len(texts) > 1 and not any(len(set(labels)) == len(labels) for labels in texts):
        joined = [" ".join(parts) for parts in zip(*texts, strict=True)]
        if len(_match(joined, columns)) >= len(_match(key, columns)):
            return joined, joined
    return key, _row_names(layout, key)


def name_species(
    layout: Layout, remarks: Remarks, namesakes: str | None = None, *, is_one_list: bool = False
) -> tuple[list[str], list[int]]:
    """The species, of which the rows come first; and the species of each column. A community matrix is one list."""
    height, width, columns = len(layout.body), len(layout.body[0].cells), layout.columns
    if columns is None or not layout.labels:
        return _name_by_position(layout, remarks)
    key, names = _key_and_names(layout, columns)
    if namesakes is None and not (height == width and len(set(columns)) == width and _is_counter(columns) and all(key)):
        _check_told_apart(layout, key, columns)
    taken = {*key, *names, *columns}
    key, names, columns = (
        numbered_apart([label or UNNAMED for label in own], remarks, taken) for own in (key, names, columns)
    )
    matches = _match(key, columns)
    abbreviated = not matches and all(_abbreviates(*pair) for pair in zip(names, columns, strict=False))
    is_made_up = _is_counter(columns) or (not matches and _is_counter(key))
    by_number = all(re.fullmatch(r"X?[1-9]\d*", label) for label in key + columns)  # from 0, they only count
    by_number &= bool(matches) or not is_one_list
    if height == width > len(matches) and (abbreviated or is_made_up) and not by_number:
        remarks.notes.append("Rows and columns are labelled differently, and were taken to be in the same order.")
        return columns if _is_counter(names) and not _is_counter(columns) else names, list(range(width))
    if not by_number:
        _match_misspelt(key, columns, matches, remarks)
    if respelt := [f"{columns[j]} = {key[k]}" for j, k in matches.items() if columns[j] != key[k]]:
        remarks.notes.append(f"Matched columns to rows spelt differently: {listed(respelt, 8)}.")
    if not matches:
        square = " If they are one list of species, spell them alike." * (height == width)
        (remarks.warnings if square else remarks.notes).append(f"No label is both a row and a column.{square}")
    others = [j for j in range(width) if j not in matches]
    matches |= {j: height + k for k, j in enumerate(others)}
    return names + [columns[j] for j in others], [matches[j] for j in range(width)]

"""What a user can state about a file, so that the reader need not guess it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from lvcm_fast.errors import InputError
from lvcm_fast.parameters import choice, flag, named, real, whole

#: All that a config may give for a table of values, and for a web or a matrix.
TABLE_KEYS = ("file", "sheet", "encoding", "header_rows", "column", "only")
FILE_KEYS = (
    *TABLE_KEYS,
    *("prey", "predator", "layout", "label_columns", "namesakes"),
    *("flip", "exclude", "lump", "negate", "fill_diagonal", "missing"),
)
_SPELLINGS = {"edge_list": "edges", "edgelist": "edges", "list": "edges", "keep": "apart", "separate": "apart"}


def _texts(setting: Any) -> tuple[str, ...]:
    if isinstance(setting, str | int | float):
        return (str(setting),)
    try:
        return tuple(map(str, setting))
    except TypeError:
        raise InputError(f"expected a name or a list of names, not {setting!r:.60}") from None


def _conditions(setting: Any) -> dict[str, tuple[str, ...]]:
    """From a table of columns and their values, or from words such as type=predation."""
    if isinstance(setting, Mapping):
        return {str(column): _texts(values) for column, values in setting.items()}
    found: dict[str, tuple[str, ...]] = {}
    for column, equals, value in (word.partition("=") for word in _texts(setting)):
        if not equals:
            raise InputError(f"expected COLUMN=VALUE, such as type=predation, not {column!r}")
        found[column] = (*found.get(column, ()), value)
    return found


@dataclass(frozen=True)
class Hints:
    #: The columns that an edge list's links come from and go to, by name or number.
    ends: tuple[str, str] | None = None
    #: The column of the values.
    column: str | None = None
    #: Only rows count that have one of these values in each of these columns.
    only: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    sheet: str | int | None = None
    encoding: str | None = None
    #: "edges" or "matrix".
    layout: str | None = None
    header_rows: int | None = None
    label_columns: int | None = None
    #: "merge" or "apart".
    namesakes: str | None = None
    #: None if the user has not said which way the file runs.
    flip: bool | None = None
    exclude: tuple[str, ...] = ()
    lump: bool = False
    negate: bool = False
    fill_diagonal: float | None = None
    #: What NA stands for among effects: "0" or "?".
    missing: str | None = None
    #: Whether a community matrix is wanted, so that a link is an effect and not a meal.
    wants_effects: bool = False

    @classmethod
    def of(cls, given: Mapping[str, Any], *, wants_effects: bool = False) -> "Hints":
        """From any of FILE_KEYS."""

        def word(value: Any, *known: str) -> str:
            return choice(_SPELLINGS.get(str(value).lower().replace("-", "_"), value), known)

        readers: dict[str, Any] = {
            "column": str,
            "only": _conditions,
            "sheet": lambda value: value,
            "encoding": str,
            "layout": lambda value: word(value, "edges", "matrix") if value else None,
            "namesakes": lambda value: word(value, "merge", "apart") if value else None,
            "exclude": _texts,
            "missing": lambda value: word(str(value), "0", "?"),
            "fill_diagonal": lambda value: real(-1 if value == "-" else value, -1e100, 1e100),
        }
        readers |= dict.fromkeys(("header_rows", "label_columns"), lambda value: whole(value, 0, 1000))
        readers |= dict.fromkeys(("flip", "lump", "negate"), flag)
        found = {key: named(key, read, given[key]) for key, read in readers.items() if given.get(key) is not None}

        prey, predator = given.get("prey"), given.get("predator")
        if (prey is None) != (predator is None) or (prey is not None and str(prey) == str(predator)):
            raise InputError("name two different columns, one for the prey and one for the predator")
        if prey is not None and found.get("layout") == "matrix":
            raise InputError("prey and predator name the columns of an edge list; to turn a matrix round, use flip")
        implied = "edges" if prey is not None else "matrix" if "label_columns" in found else None
        found["layout"] = found.get("layout") or implied
        return cls(None if prey is None else (str(prey), str(predator)), **found, wants_effects=wants_effects)

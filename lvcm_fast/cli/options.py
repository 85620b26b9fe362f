"""The groups of options that commands share: for reading a file, and for the size of a figure."""

import inspect
import re
from collections.abc import Callable
from contextvars import ContextVar
from functools import wraps
from typing import Annotated, Any, NamedTuple

from typer import Option

from lvcm_fast.errors import InputError
from lvcm_fast.parameters import named, real, whole

#: The options for reading a file, by their keys in a config: the type, the value's name, and the help.
_READING: dict[str, tuple[Any, str | None, str]] = {
    "prey": (str | None, "COLUMN", "A list's column of prey, or of the species that act."),
    "predator": (str | None, "COLUMN", "Its column of predators, or of the species acted on."),
    "column": (str | None, "COLUMN", "Its column of weights or effects."),
    "only": (list[str] | None, "COLUMN=VALUE", "Keep only such rows of it. May be repeated."),
    "sheet": (str | None, "NAME", "Which of a file's sheets, objects or webs."),
    "encoding": (str | None, "NAME", "A code page, such as cp1251."),
    "header_rows": (int | None, "N", "The rows above the values, empty ones aside."),
    "label_columns": (int | None, "N", "The columns before the values."),
    "layout": (str | None, "KIND", "edges or matrix."),
    "namesakes": (str | None, "RULE", "Species of one name: merge or apart."),
    "flip": (bool | None, None, "Turn the file round, or confirm that rows are prey or hold the effects on a species."),
    "negate": (bool, None, "Turn the signs of a matrix, as for competition coefficients."),
    "fill_diagonal": (str | None, "X", "Write this, such as -1, where a matrix's diagonal is blank or 0."),
    "missing": (str | None, "X", "What NA stands for in a matrix: 0, or ? for an unknown sign."),
    "exclude": (list[str] | None, "NAME", "Drop a species, or a table's group. May be repeated."),
    "lump": (bool, None, "Merge species with the same prey and predators."),
}
#: The parameters that hold a file which they apply to.
_FILES = ("web", "signs", "matrix", "low", "high")


def _with_options(command: Callable[..., None], wrapper: Callable[..., None], options: dict[str, Any]) -> Any:
    """The wrapper, with the command's signature and these further options: each an annotation and a default."""
    parameters = [one for one in inspect.signature(command).parameters.values() if one.name != "reading"]
    for key, (annotation, default) in options.items():
        parameters.append(
            inspect.Parameter(key, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation)
        )
    wrapper = wraps(command)(wrapper)
    wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {one.name: one.annotation for one in parameters}
    return wrapper


def reads_files(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the reader's options. It gets those that were typed as its argument `reading`."""
    options = {}
    for key, (kind, metavar, text) in _READING.items():
        name = f"--{key.replace('_', '-')}" + f"/--no-{key}" * (kind == bool | None)
        option = Option(name, metavar=metavar, help=text, show_default=False)
        options[key] = Annotated[kind, option], False if kind is bool else None  # type: ignore[valid-type]

    def run(**arguments: Any) -> None:
        stated = {key: arguments.pop(key) for key in options}
        command(**arguments, reading={key: x for key, x in stated.items() if x is not options[key][1] and x != []})

    return _with_options(command, run, options)


class Page(NamedTuple):
    """In inches, where they are given."""

    width: float | None = None
    height: float | None = None
    dpi: int = 150


#: For every figure of the command that is running.
PAGE = ContextVar("page", default=Page())  # noqa: B039  (it is immutable)
_INCHES = {"mm": 1 / 25.4, "cm": 1 / 2.54, "in": 1.0}


def _inches(text: str) -> list[float]:
    if not (found := re.fullmatch(r"([\d.]+) ?(?:[x×] ?([\d.]+))? ?(mm|cm|in)", text.strip().lower())):
        raise InputError(
            f"expected a width such as 89mm, or a width and a height such as 18x7cm or 7x3in, not {text!r}"
        )
    sides = [real(side) * _INCHES[found[3]] for side in found.groups()[:2] if side]
    if not all(1 <= side <= 50 for side in sides):
        raise InputError(f"each side must be from 1 to 50 inches (26 to 1,270 mm), not {text!r}")
    return sides


def draws_figures(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the options that size its figures."""
    size = Option(metavar="SIZE", help="A figure's width, such as 89mm, or both sides, such as 18x7cm.")
    resolution = Option(metavar="N", help="A figure's dots per inch.")

    def run(figure_size: str | None, dpi: int, **arguments: Any) -> None:
        sides: list[Any] = [] if figure_size is None else named("--figure-size", _inches, figure_size)
        width, height, *_ = *sides, None, None
        PAGE.set(Page(width, height, named("--dpi", whole, dpi, 30, 2400)))
        command(**arguments)

    options = {"figure_size": (Annotated[str | None, size], None), "dpi": (Annotated[int, resolution], Page().dpi)}
    return _with_options(command, run, options)


def _is_a_file(setting: Any) -> bool:
    return isinstance(setting, str) and ".py:" not in setting.lower()


def apply_reading(tables: list[Any], reading: dict[str, Any]) -> None:
    """To the files that these tables of parameters name."""
    places = [(table, name) for table in tables if isinstance(table, dict) for name in _FILES if name in table]
    files = [(table, name, {"file": table[name]} if _is_a_file(table[name]) else table[name]) for table, name in places]
    files = [(table, name, given) for table, name, given in files if isinstance(given, dict) and "file" in given]
    if reading and not files:
        raise InputError(
            f"--{min(reading).replace('_', '-')} says how to read a web or a matrix, and none is read here"
        )
    for table, name, given in files if reading else ():
        table[name] = given | reading

"""What every command's words mean: NAME=VALUE for a model's parameters, and the options that commands share."""

import inspect
import os
import re
from collections.abc import Callable
from contextvars import ContextVar
from difflib import get_close_matches
from functools import wraps
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from typer import Argument, Option
from typer.core import TyperCommand

from lvcm_fast.errors import InputError
from lvcm_fast.parameters import at, flag, named, real, whole
from lvcm_fast.text import parse_toml

Words = Annotated[list[str] | None, Argument(metavar="[NAME=VALUE]...", show_default=False)]
Seed = Annotated[str | None, Option(metavar="N", help="The same seed gives the same webs.")]
Replicates = Annotated[str | None, Option(metavar="N", help="Random webs at each grid point.")]
Jobs = Annotated[int | None, Option("--jobs", "-j", help="Worker processes. [default: all cores]")]
Json = Annotated[bool, Option("--json", help="Print JSON.")]
Overwrite = Annotated[bool, Option("--overwrite", help="Discard the result file and start again.")]
Out = Annotated[
    list[Path] | None,
    Option("--out", "-o", help="Write a result (.h5), table (.csv) or figure (.png, .svg, .pdf). May be repeated."),
]
Rare = Annotated[bool, Option("--rare", help="Use splitting, for what is too rare to count. It takes minutes.")]
ResultFile = Annotated[Path, Argument(metavar="OUT.h5", help="A result file.", show_default=False)]
FigureFile = Annotated[Path | None, Option("--out", "-o", help="Also draw a figure: .png, .svg or .pdf.")]
#: For the help of the commands that draw strengths.
STRENGTHS = (
    "A parameter is NAME=VALUE or --NAME VALUE: --loss, --gain, --self-limitation (a number, or Fox=0.1,Hare=2), "
    "--distribution (such as 'lognormal(0, 1)', or a file), --gain-distribution, --self-limitation-distribution, "
    "--self-limited, --correlation, --equilibrium, --weighted and --remove; for a food web also --interaction, "
    "--mutual and --rewire. "
    "With --growth (a number, a law, Fox=-0.2,Hare=1, or a file), --consumer-growth, --start and "
    "--extinction-threshold, it asks who coexists and who survives. "
    "See `lvcm list`. A list, a range or remove=each runs a sweep."
)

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
#: The parameters that hold a file which they apply to, and those that need no value as options.
_FILES, _FLAGS = ("web", "signs", "matrix", "low", "high"), ("weighted", "rewire")
_NUMBER = r"\s*[-+]?[\d.][\d._]*(?:[eE][-+]?\d+)?\s*"
#: One that separates values, and not the arguments of a law.
_COMMA = re.compile(r",(?![^(]*\))")
_NAMED_NUMBER = re.compile(r"\s*([^=]+?)\s*=\s*([-+]?[\d.]+(?:e[-+]?\d+)?|[-+])\s*(,|:|$)")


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


def is_assignment(word: str) -> bool:
    return bool(re.match(r"\s*[^\W\d][\w-]*\s*=", word)) and not os.path.exists(word)  # noqa: PTH110  (it never raises)


class TakesParameters(TyperCommand):
    """`--gain 0.1` is `gain=0.1`; and `seed=3` is `--seed 3`, unless a user's function might have such a parameter."""

    has_own_names = False

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        options = {
            name: one for one in self.get_params(ctx) for name in one.opts + one.secondary_opts if name.startswith("-")
        }
        takes_a_value = {name for name, one in options.items() if not getattr(one, "is_flag", False)}
        end = args.index("--") if "--" in args else len(args)
        kept, words, as_options, rest = list[str](), list[str](), dict[str, str](), args[:end]
        while rest:
            name, equals, value = (word := rest.pop(0)).partition("=")
            key, as_option = name.lstrip("-").replace("-", "_"), f"--{name.replace('_', '-')}"
            if word in takes_a_value:
                kept += [word, *rest[:1]]
                del rest[:1]
            elif name.startswith("--") and not get_close_matches(name[2:], [one[2:] for one in options], cutoff=0.85):
                if key in as_options:  # as with any option, the last one counts
                    words.remove(as_options[key])
                as_options[key] = f"{key}={value if equals else _value_after(key, rest)}"
                words.append(as_options[key])
            elif is_assignment(word) and as_option in options and not self.has_own_names:
                on, off = [as_option], options[as_option].secondary_opts
                kept += [as_option, value] if as_option in takes_a_value else on if named(name, flag, value) else off
            else:
                (words if is_assignment(word) else kept).append(word)
        return super().parse_args(ctx, [*kept, *args[end:], *words])


class TakesAnyParameters(TakesParameters):
    has_own_names = True


def _value_after(key: str, rest: list[str]) -> str:
    """Take an option's value from the words that follow it."""
    if key in _FLAGS:
        return rest.pop(0) if rest and re.fullmatch(r"(true|false|,)+", rest[0].lower()) else "true"
    if not rest or re.match(r"--?[A-Za-z]", rest[0]):
        raise InputError(f"{key} is no option of this command; if it is a parameter, give it a value")
    return rest.pop(0)


def seed_of(text: str | None) -> int:
    """A report has the seed 1, unless another is given."""
    return 1 if text is None else named("--seed", whole, text, 0, 2**128 - 1)


def named_numbers(text: str, parts: int, example: str) -> list[dict[str, str]]:
    """Lists of NAME=NUMBER, with commas inside them and colons between."""
    tables: list[dict[str, str]] = [{}]
    at_character = 0
    while item := _NAMED_NUMBER.match(text, at_character):
        tables[-1][item[1]], at_character = item[2], item.end()
        tables += [{}] * (item[3] == ":")
    if at_character < len(text) or len(tables) != parts or not all(tables):
        raise InputError(f"expected text such as {example}, not {text!r}")
    return tables


def _named_laws(text: str) -> dict[str, str]:
    items = [[part.strip() for part in item.split("=", 1)] for item in _COMMA.split(text)]
    if not all(len(item) == 2 and all(item) for item in items):
        raise InputError(f"expected text such as Hare=1,Fox=-0.2, not {text!r}")
    if len(table := dict(items)) < len(items):
        raise InputError("a species is named twice; keep one")
    return table


def observations(texts: list[str]) -> list[Any]:
    with at("observed"):
        return [named_numbers(text, 2, "Fox=-1:Hare=+1") for text in texts]


def parameters_of(words: list[str] | None) -> dict[str, Any]:
    return {name: setting(name, text) for name, text in assignments(words or []).items()}


def assignments(words: list[str]) -> dict[str, str]:
    found: dict[str, str] = {}
    for word in words:
        name, equals, text = (part.strip() for part in word.partition("="))
        if not (name and equals and text):
            raise InputError(f"expected NAME=VALUE with no spaces, such as n=10, not {word!r}")
        if (name := name.replace("-", "_")) in found:
            raise InputError(f"{name} is given twice; write several values as {name}={found[name]},{text}")
        found[name] = text
    return found


def literal(text: str) -> Any:
    """As TOML reads it, or else the text itself."""
    try:
        return parse_toml("v = " + re.sub(r"^([-+]?)\.(?=\d)", r"\g<1>0.", text))["v"]
    except ValueError:
        return text


def setting(name: str, text: str) -> Any:
    """One value, a list as 5,8, a range as 1:3:0.5 or 0.1:10:21log, a file, or numbers by name as Fox=0.1,Hare=2."""
    is_toml = text[0] in "[{\"'"
    is_plain, is_law = not is_toml or literal(text) == text, name.endswith(("distribution", "equilibrium"))
    is_by_name = re.match(r"[^(]*=", text) and not os.path.isfile(text)  # noqa: PTH113  (it never raises)
    if is_plain and name == "remove":
        return text.split(",") if "," in text else text
    if is_plain and name == "observed":
        return observations(text.split(";"))
    if is_plain and name == "self_limitation" and "=" in text:
        return named(name, named_numbers, text, 1, "Fox=0.1,Hare=2")[0]
    if is_plain and name in ("growth", "consumer_growth", "start") and is_by_name:
        return named(name, _named_laws, text)
    if is_plain and is_law and (os.path.isfile(text) or ("(" not in text and re.search(r"\.[A-Za-z]\w*$", text))):  # noqa: PTH113
        return {"file": str(Path(text).absolute())}
    if found := re.fullmatch(f"({_NUMBER}):({_NUMBER})(?::({_NUMBER})(log)?)?", text):
        start, stop, last = (literal(part.strip()) for part in (found[1], found[2], found[3] or "1"))
        return {"start": start, "stop": stop} | ({"count": last, "scale": "log"} if found[4] else {"step": last})
    if re.search(r"\.[A-Za-z]\w*$|[/\\]", text) and Path(text).exists():
        return str(Path(text).absolute())
    if is_toml:
        return literal(text)
    values = [literal(item.strip()) for item in _COMMA.split(text)]
    if len(values) == 2 and re.fullmatch(r"-?\d+,0\d+", text):
        raise InputError(f"{name}: write {text.replace(',', '.')}, since a comma separates values")
    return values if len(values) > 1 else values[0]

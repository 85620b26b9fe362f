"""What every command's words mean: NAME=VALUE for a model's parameters, and the single options that commands share."""

import os
import re
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option
from typer.core import TyperCommand

from lvcm_fast.errors import InputError
from lvcm_fast.parameters import at, flag, named, whole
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

#: The parameters that need no value as options.
_FLAGS = ("weighted", "rewire")
_TWICE = "a species is named twice; keep one"
_NUMBER = r"\s*[-+]?[\d.][\d._]*(?:[eE][-+]?\d+)?\s*"
#: One that separates values, and not the arguments of a law.
_COMMA = re.compile(r",(?![^(]*\))")
_NAMED_NUMBER = re.compile(r"\s*([^=]+?)\s*=\s*([-+]?[\d.]+(?:e[-+]?\d+)?|[-+])\s*(,|:|$)")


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
        if item[1] in tables[-1]:
            raise InputError(_TWICE)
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
        raise InputError(_TWICE)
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

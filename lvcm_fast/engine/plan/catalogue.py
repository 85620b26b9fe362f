"""The models, parameters and measures, as text for `help` and the command line."""

import math
import textwrap
from collections.abc import Iterable, Mapping

from lvcm_fast.errors import InputError, unknown
from lvcm_fast.measures import MEASURES
from lvcm_fast.measures.questions import QUESTIONS
from lvcm_fast.models import MODELS
from lvcm_fast.models.base import Model
from lvcm_fast.models.growth.parameters import GROWTH_PARAMETERS
from lvcm_fast.parameters import Parameter, choice, flag, positive, whole
from lvcm_fast.statistics.kinds import STATISTICS

WIDTH = 100
EQUILIBRIA = (
    "Without growth, an equilibrium q with every species is assumed, and the Jacobian is diag(q) P. "
    "The model lvcm draws q from U(0, 1) by default, and the others set it to 1."
)


def _rows(rows: Mapping[str, str], indent: int) -> list[str]:
    width = max(map(len, rows), default=0)
    margin = " " * (indent + width + 2)
    return [
        textwrap.fill(text, WIDTH, initial_indent=f"{'':{indent}}{name:{width}}  ", subsequent_indent=margin)
        for name, text in rows.items()
    ]


def allowed(parameter: Parameter) -> str:
    """The values that it takes, in words."""
    read, bounds = getattr(parameter.read, "func", parameter.read), getattr(parameter.read, "keywords", {})
    if parameter.allowed or read in (flag, positive):
        return parameter.allowed or ("true or false" if read is flag else "above 0")
    if read is choice:
        return ", ".join(bounds["known"])
    low, high = bounds.get("low", int(read is whole)), bounds.get("high", math.inf)
    if high >= 1e12:
        return "any number" if low < -1e12 else f"{low:g} or more"
    return f"{low:g} to {round(high):,}"


def default(parameter: Parameter) -> str:
    value = parameter.default
    if parameter.required or value is None:
        return "required" * parameter.required
    return f"{value:g}" if isinstance(value, float) else str(value).lower()


def _about(parameter: Parameter) -> str:
    usual = default(parameter) and f" ({'default ' * (not parameter.required)}{default(parameter)})"
    return f"{parameter.long_name}{usual}: {allowed(parameter)}"


def describe_model(name: str) -> str:
    rows = {key: _about(parameter) for key, parameter in (MODELS[name].parameters | GROWTH_PARAMETERS).items()}
    return "\n".join([f"{name}: {MODELS[name].title}", *_rows(rows, 2), "", textwrap.fill(EQUILIBRIA, WIDTH)])


def kind_of(measure: str) -> str:
    return "share" if STATISTICS[MEASURES[measure].statistic].VIEW.is_probability else "mean"


def overview() -> str:
    lines = ["Models, and their parameters (* is required):"]
    for name, model in MODELS.items():
        names = ", ".join(key + "*" * parameter.required for key, parameter in model.parameters.items())
        lines += [f"  {name}: {model.title}", textwrap.indent(textwrap.fill(names, WIDTH - 6), " " * 6)]
    lines += [f"  Every model also takes {', '.join(GROWTH_PARAMETERS)}.", "", textwrap.fill(EQUILIBRIA, WIDTH)]
    for question, answers in QUESTIONS.items():
        rows = {}
        for name, (meaning, over) in answers.items():
            settings = (f" It takes {key}, the {_about(one)}." for key, one in MEASURES[name].parameters.items())
            rows[name] = f"{meaning}. A {kind_of(name)} over {over} webs.{''.join(settings)}"
        lines += ["", question, *_rows(rows, 2)]
    return "\n".join(lines)


def unknown_parameter(name: str, model: type[Model], known: Iterable[str]) -> InputError:
    """A name that another model has is no misspelling."""
    if name in model.instead:
        return InputError(f"the model {model.name} has no {name}; {model.instead[name]}")
    owners = [key for key, one in MODELS.items() if name in one.parameters]
    if not owners or model.name not in MODELS:
        return unknown("parameter", name, known)
    return InputError(f"unknown parameter {name!r} for the model {model.name}; it belongs to {', '.join(owners)}")

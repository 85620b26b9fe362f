"""The models, parameters and measures, as text for `help` and the command line."""

import textwrap
from collections.abc import Mapping

from lvcm_fast.measures import MEASURES
from lvcm_fast.models import MODELS
from lvcm_fast.models.growth.parameters import GROWTH_PARAMETERS
from lvcm_fast.parameters import Parameter
from lvcm_fast.statistics.kinds import STATISTICS


def _rows(rows: Mapping[str, str], indent: int) -> list[str]:
    width = max(map(len, rows), default=0)
    return [f"{'':{indent}}{name:{width}}  {text}" for name, text in rows.items()]


def _about(parameter: Parameter) -> str:
    default = "" if parameter.default is None else f" (default {parameter.default})"
    return parameter.long_name + (" (required)" if parameter.required else default)


def describe_model(name: str) -> str:
    rows = {key: _about(parameter) for key, parameter in (MODELS[name].parameters | GROWTH_PARAMETERS).items()}
    return "\n".join([f"{name}: {MODELS[name].title}", *_rows(rows, 2)])


def overview() -> str:
    lines = ["Models, and their parameters (* is required):"]
    for name, model in MODELS.items():
        names = ", ".join(key + "*" * parameter.required for key, parameter in model.parameters.items())
        lines += [f"  {name}: {model.title}", textwrap.indent(textwrap.fill(names, 90), " " * 6)]
    lines += [f"  Every model also takes {', '.join(GROWTH_PARAMETERS)}."]
    for heading, yes_no in (("Measures that give a probability:", True), ("Measures that give a mean:", False)):
        rows = {
            name: measure.long_name + "".join(f"; takes {key}" for key in measure.parameters)
            for name, measure in MEASURES.items()
            if STATISTICS[measure.statistic].VIEW.is_probability == yes_no
        }
        lines += ["", heading, *_rows(rows, 2)]
    return "\n".join(lines)

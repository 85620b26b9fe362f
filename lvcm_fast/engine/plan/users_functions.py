"""Taking users' functions out of a sweep's settings, and leaving their names."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from lvcm_fast.errors import InputError
from lvcm_fast.measures import TAKEN
from lvcm_fast.measures.user import with_arguments
from lvcm_fast.models.user.functions import Function, Loader, is_function
from lvcm_fast.models.user.generator import as_generator
from lvcm_fast.parameters import at

#: Names that a result file uses for itself.
RESERVED = ("case", "checkpoint", "point", "replicates", "web")


def measure_list(setting: Any) -> Any:
    if callable(setting):
        return [setting]
    if isinstance(setting, str):
        return (
            [setting] if setting.lower().count(".py:") == 1 and "," not in setting else re.findall(r"[^,\s]+", setting)
        )
    return setting


def _check_measure_name(name: str, taken: Mapping[str, Function]) -> None:
    if name == "lambda" or not name.isidentifier():
        raise InputError("a measure's name labels its results, so define it with def")
    if name in TAKEN or name in RESERVED or name in taken:
        raise InputError(f"the name {name!r} is taken by another measure or variable; rename the function")


def _take_pattern(settings: dict[str, Any]) -> Any:
    """The function that the model "signs" may have for its signs, which then leaves the parameters."""
    parameters, cases = settings.get("parameters"), settings.get("cases")
    if str(settings["model"]).strip().lower() != "signs":
        return None
    for case in cases.values() if isinstance(cases, Mapping) else ():
        if isinstance(case, Mapping) and is_function(case.get("signs")):
            raise InputError("signs: a function goes under [parameters]; cases may set its own parameters")
    if not isinstance(parameters, Mapping) or not is_function(parameters.get("signs")):
        return None
    settings["parameters"] = {name: value for name, value in parameters.items() if name != "signs"}
    return parameters["signs"]


def load_functions(settings: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Function]]:
    """The settings with names in the place of functions, and the functions by those names. This runs users' files."""
    settings, functions, load = dict(settings), {}, Loader()
    pattern = _take_pattern(settings)
    if is_function(generator := pattern or settings["model"]):
        with at("signs" if pattern else "model"):
            function = replace(as_generator(load(generator)), gives_signs=bool(pattern))
        settings["model"] = f"{function.name}()"
        functions[settings["model"]] = function
    if isinstance(measures := measure_list(settings.get("measures")), list | tuple):
        settings["measures"] = list(measures)
        for k, measure in enumerate(measures):
            if is_function(measure):
                with at("measures"):
                    _check_measure_name((function := load(measure)).name, functions)
                settings["measures"][k], functions[function.name] = function.name, with_arguments(function, RESERVED)
    return settings, functions


def recorded_functions(settings: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Function]]:
    """The same for a result's config, with its table `functions`. This runs nothing."""
    settings = dict(settings)
    functions = {name: Function.from_record(record) for name, record in settings.pop("functions", {}).items()}
    model = [name for name in functions if name.endswith("()")]
    names = {function.reference: name for name, function in functions.items() if name not in model}
    settings["model"] = model[0] if model else settings.get("model")
    if model and functions[model[0]].gives_signs:
        settings["parameters"] = {name: value for name, value in settings["parameters"].items() if name != "signs"}
    if names:
        settings["measures"] = [names.get(measure, measure) for measure in settings["measures"]]
    return settings, functions

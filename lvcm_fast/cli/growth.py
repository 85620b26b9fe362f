"""What `growth` and `start` mean to the commands that take one system, where a list is no axis."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from lvcm_fast.errors import InputError
from lvcm_fast.models.growth.draws import SpeciesLaws
from lvcm_fast.models.growth.parameters import GROWTH_PARAMETERS, rate_law, read_rates
from lvcm_fast.parameters import at


def growth_column(parameters: dict[str, Any]) -> str | None:
    """Takes `growth` out if it is a plain word that is no law, and so the heading of a column."""
    if isinstance(text := parameters.get("growth"), str) and re.fullmatch(r"[^\W\d][\w -]*", text):
        with suppress(InputError):
            rate_law(text)
            return None
        return str(parameters.pop("growth"))
    return None


def with_species_lists(parameters: dict[str, Any]) -> dict[str, Any]:
    """A list of numbers has one for each species. A range stays an axis."""

    def is_numbers(value: Any) -> bool:
        return isinstance(value, list) and not any(isinstance(one, str) for one in value)

    lists = {name: {"values": parameters[name]} for name in ("growth", "start") if is_numbers(parameters.get(name))}
    return parameters | lists


def with_growth_of_file(parameters: dict[str, Any]) -> dict[str, Any]:
    """A matrix's file may have a column of growth rates. A matrix with rates or a start is not shuffled unasked."""
    from lvcm_fast.models.matrix_setting import Entries, file_options
    from lvcm_fast.webs.community_matrix import read_matrix

    if "matrix" not in parameters or (options := file_options(parameters["matrix"])) is None:
        return parameters
    with at(options[0]):
        read = read_matrix(*options, growth_column(parameters := dict(parameters)))
    if read.growth is not None and read.values is not None:
        read.tell(options[0].name)
        parameters["matrix"] = Entries.of(read.values, options[0].name, read.names, read.remarks.reading)
        parameters.setdefault("growth", {"values": read.growth})
    return ({"shuffle": "none"} if parameters.keys() & GROWTH_PARAMETERS.keys() else {}) | parameters


def is_one_system(parameters: dict[str, Any]) -> bool:
    """Do they give growth rates, and leave nothing to draw or to sweep?"""
    from lvcm_fast.engine.plan.axes import is_axis, read_setting
    from lvcm_fast.models.removal import EACH

    if "growth" not in parameters or parameters.keys() - {"growth", "start", "extinction_threshold", "remove"}:
        return False
    for name in parameters.keys() & GROWTH_PARAMETERS.keys():  # so that a file is read only once
        parameters[name] = read_setting(parameters[name], GROWTH_PARAMETERS[name])
    if any(map(is_axis, parameters.values())) or str(parameters.get("remove")).lower() == EACH:
        return False
    each = (getattr(parameters.get(name), "values", [parameters.get(name, 0.0)]) for name in ("growth", "start"))
    return all(isinstance(value, float) for values in each for value in values)


def values_for(name: str, parameters: dict[str, Any], known: Sequence[str], species: Sequence[str]) -> Any:
    """Of one system. None if it is not given, and NaN for a species whose start is left out."""
    if name not in parameters:
        return None
    with at(name):
        laws = SpeciesLaws(read_rates(parameters[name], signed=name == "growth"), known, species)
        if laws.missing and name == "growth":
            raise InputError(f"{laws.missing[0]!r} has no rate; name every species")
    return laws.values(np.empty((1, 0)))[0]

"""The parameter `remove`: a model of fixed species, as if its file lacked one of them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from lvcm_fast.errors import InputError, unknown
from lvcm_fast.models.base import Model, Values
from lvcm_fast.models.strengths.by_name import ByName
from lvcm_fast.parameters import Parameter

NONE, EACH = "none", "each"
NOT_THERE = "the species to remove is not in that web"


def _read_name(value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise InputError(f'expected a species\' name, a list of them, or "each", not {value!r:.60}')
    return " ".join(str(value).split())


REMOVE = Parameter("species removed", _read_name, NONE, quiet=True, allowed="a name, none or each")


def with_removals_named(tables: list[dict[str, Any]], names: Sequence[str]) -> list[dict[str, Any]]:
    """A config's parameters and cases, with "each" as an axis and every name spelt as the species is."""
    if not any("remove" in table for table in tables):
        return tables
    if clash := {NONE, EACH} & set(names):
        raise InputError(f"remove: a species is named {min(clash)!r}, which has another meaning here; rename it")
    known = list(dict.fromkeys([NONE, *names]))
    spellings = {name.casefold(): name for name in known} | {name: name for name in known}

    def spelt(name: str) -> str:
        if name not in spellings and name.casefold() not in spellings:
            cure = '; "each" is an axis of its own, so it stands alone under [parameters]' * (name.lower() == EACH)
            raise InputError(f"remove: {unknown('species', name, known)}{cure}")
        return spellings.get(name) or spellings[name.casefold()]

    def setting(given: Any, *, is_shared: bool) -> Any:
        if isinstance(given, list):
            return list(dict.fromkeys(map(spelt, given)))
        return known if is_shared and given.lower() == EACH and given not in names else spelt(given)

    return [
        table | {"remove": setting(table["remove"], is_shared=k == 0)} if "remove" in table else table
        for k, table in enumerate(tables)
    ]


def survey_removals(values: Values, names: Sequence[str]) -> tuple[Any, Any]:
    """The species that are left, and where that is possible."""
    is_removed = np.isin(values["remove"], names) & np.not_equal(values["remove"], NONE)
    if len(names) == 1 and is_removed.any():
        raise InputError("remove: no species would be left")
    return len(names) - is_removed, is_removed | np.equal(values["remove"], NONE)


def share_draws(model: Model, values: Values) -> None:
    """Let it take the whole model's webs, so that two removals differ by their effects and not by chance.

    That is the same ensemble only if no link's place or strength depends on the species that is removed.
    """
    if (name := values["remove"]) != NONE:
        model.whole = type(model)({**values, "remove": NONE})
        model.removed = model.whole.names.index(name)
        model.identity += (("less", name, *model.whole.identity),)


def after_removal(values: Values, structure: str) -> Values:
    """With the species gone from the parameter that holds the structure, and from those given by name."""
    if (name := values["remove"]) == NONE:
        return values
    by_name = {key: value.without(name) for key, value in values.items() if isinstance(value, ByName)}
    return {**values, **by_name, structure: values[structure]._without([name])}

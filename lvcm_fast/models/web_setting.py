"""A food web as the value of a parameter: read from a file, and written into a result's config."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from lvcm_fast.errors import InputError, unknown
from lvcm_fast.parameters import whole
from lvcm_fast.webs.hints import FILE_KEYS


def _from_lists(setting: Mapping[str, Any]) -> Any:
    from lvcm_fast.webs.web import Web

    try:
        names = [str(name) for name in setting["species"]]
        ends = ([whole(k, 0, len(names) - 1) for k in setting[role]] for role in ("prey", "predator"))
        web = Web.of(names, zip(*ends, strict=True), setting.get("weights"))
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"expected a list of species, and equally long lists of prey and predator ({error})") from None
    return replace(web, source=str(setting.get("source", "web")), reading=str(setting.get("reading", "")))


def read_web_setting(setting: Any) -> Any:
    """A Web from a file's name, a table of `read_web`'s arguments, what `write_web_setting` makes, or a Web."""
    from lvcm_fast.webs.reading import read_untold
    from lvcm_fast.webs.web import Web

    if not isinstance(setting, Mapping):
        return setting if isinstance(setting, Web) else read_untold(setting, {})
    if "species" in setting:
        return _from_lists(setting)
    for key in setting:
        if key not in FILE_KEYS:
            raise unknown("key", key, FILE_KEYS)
    if not isinstance(setting.get("file"), str | os.PathLike):
        raise InputError('expected a table such as { file = "links.csv", exclude = ["Input"] }')
    return read_untold(setting["file"], setting)


def write_web_setting(web: Any) -> dict[str, Any]:
    prey, predator = web._ends.tolist()
    weights = {"weights": list(web.weights)} if web.weights else {}
    reading = {"reading": web.reading} if web.reading else {}
    return {"source": web.source, **reading, "species": list(web.names), "prey": prey, "predator": predator, **weights}

"""A real food web's structure, with random strengths: quasi-sign stability (Allesina and Pascual 2008)."""

import hashlib
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any, ClassVar

import numpy as np

from lvcm_fast.errors import InputError, unknown
from lvcm_fast.kernels.draw.feeding import Feeding, draw_feeding
from lvcm_fast.kernels.layout import Links, Strengths, empty_strengths, kinds_of
from lvcm_fast.kernels.simd.jit import Array
from lvcm_fast.models.base import EQUILIBRIUM, Model, Survey, Values, significant
from lvcm_fast.parameters import Parameter, flag, real, whole

_FILE_KEYS = ("file", "prey", "predator", "sheet", "encoding", "flip", "exclude", "lump")


def _read_setting(setting: Any) -> Any:
    """A Web from a file's name, a table of `read_web`'s arguments, the table that `_write_setting` makes, or a Web."""
    from lvcm_fast.webs.reading import read_web
    from lvcm_fast.webs.web import Web

    if not isinstance(setting, Mapping):
        return setting if isinstance(setting, Web) else read_web(setting)
    if "species" in setting:
        try:
            names = [str(name) for name in setting["species"]]
            ends = ([whole(k, 0, len(names) - 1) for k in setting[role]] for role in ("prey", "predator"))
            return replace(Web.of(names, zip(*ends, strict=True)), source=str(setting.get("source", "web")))
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(
                f"expected a list of species, and equally long lists of prey and predator ({error})"
            ) from None
    for key in setting:
        if key not in _FILE_KEYS:
            raise unknown("key", key, _FILE_KEYS)
    if not isinstance(setting.get("file"), str) or not isinstance(setting.get("exclude", ""), str | list | tuple):
        raise InputError('expected a table such as { file = "links.csv", exclude = ["Input"] }')
    options = {
        key: flag(value) if key in ("flip", "lump") else value for key, value in setting.items() if key != "file"
    }
    return read_web(setting["file"], **options)  # type: ignore[arg-type]


def _write_setting(web: Any) -> dict[str, Any]:
    prey, predator = web._ends.tolist()
    return {"source": web.source, "species": list(web.names), "prey": prey, "predator": predator}


@lru_cache(maxsize=16)
def _structure(web: Any) -> tuple[Feeding, Array, Array, str]:
    """Draws follow the order of the names, so a file with its rows shuffled gives the very same results."""
    order = np.array(sorted(range(web.species), key=web.names.__getitem__), np.int64)
    ranks = np.argsort(order)[web._ends[:, web._ends[0] != web._ends[1]]]
    ranks = ranks[:, np.lexsort(ranks)]
    prey, predator = order[ranks[0]], order[ranks[1]]
    pairs, pair = np.unique(np.maximum(prey, predator) * web.species + np.minimum(prey, predator), return_inverse=True)
    high, low = (part.astype(np.int32) for part in np.divmod(pairs, web.species))
    return Feeding(order, prey, predator, pair), low, high, hashlib.sha256(ranks.astype("<i8").tobytes()).hexdigest()


class RealWeb(Model):
    """Cannibalism counts as part of self-limitation. In mutual predation, the two links' effects add."""

    name = "web"
    parameters: ClassVar = {
        "web": Parameter("food web", _read_setting, required=True, write=_write_setting),
        "loss": Parameter("largest loss of a prey", partial(real, high=1e30), 1.0),
        "gain": Parameter("largest gain of a predator", partial(real, high=1e30), 1.0),
        "self_limitation": Parameter("largest self-limitation", partial(real, high=1e30), 1.0),
        "equilibrium": replace(EQUILIBRIUM, default="ones"),
    }
    impossible = "loss and gain are both 0, which leaves no links"

    def __init__(self, values: Values) -> None:
        self._feeding, self._low, self._high, digest = _structure(values["web"])
        self.n, self.expected_links = values["web"].species, len(self._low)
        loss, gain, limitation = (significant(values[name]) for name in ("loss", "gain", "self_limitation"))
        self._bounds, self._equilibrium = (loss, gain, limitation), values["equilibrium"]
        self.identity = (self.n, digest, *self._bounds, self._equilibrium)

    @classmethod
    def survey(cls, values: Values) -> Survey:
        return Survey(values["web"].species, values["web"].links, values["loss"] + values["gain"] > 0)

    @property
    def self_limited(self) -> bool:
        return self._bounds[2] > 0

    def links(self, key: Array, first: int, count: int) -> Links:
        starts, kind = np.arange(count + 1) * len(self._low), np.empty(0, np.uint8)
        links = Links(self.n, starts, np.tile(self._low, count), np.tile(self._high, count), kind)
        if len(self._feeding.pair) > len(self._low):  # the signs of a mutual pair depend on its strengths
            return links._replace(kind=kinds_of(*self.strengths(key, first, links)[1:]))
        one = self.strengths(key, first, links._replace(starts=np.array([0, len(self._low)])))
        return links._replace(kind=np.tile(kinds_of(one.upper, one.lower), count))

    def draw(self, key: Array, first: int, links: Links) -> tuple[Strengths, Array]:
        strengths = empty_strengths(links)
        q = np.ones_like(strengths.diagonal)
        draw_feeding(key, first, self._feeding, self._bounds, self._equilibrium == "uniform", q, strengths)
        return strengths, q

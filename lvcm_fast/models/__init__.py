"""Ensembles of random community matrices. A new one is a file here and an entry in MODELS."""

from collections.abc import Mapping

from lvcm_fast.models.base import Model
from lvcm_fast.models.gaussian import Gaussian
from lvcm_fast.models.lvcm import Cascade
from lvcm_fast.models.matrix import Shuffled
from lvcm_fast.models.may import RandomCommunity
from lvcm_fast.models.niche import Niche
from lvcm_fast.models.signs import Signs
from lvcm_fast.models.user.functions import Function
from lvcm_fast.models.user.generator import model_of
from lvcm_fast.models.web import RealWeb

MODELS: dict[str, type[Model]] = {
    model.name: model for model in (Cascade, Niche, RandomCommunity, Gaussian, RealWeb, Signs, Shuffled)
}
#: The models that say when splitting can move them. The others never allow it.
MOVABLE = [name for name, model in MODELS.items() if "why_not_movable" in vars(model)]


def model_named(name: str, functions: Mapping[str, Function]) -> type[Model]:
    return model_of(functions[name]) if name in functions else MODELS[name]

"""Ensembles of random community matrices. A new one is a file here and an entry in MODELS."""

from collections.abc import Mapping
from functools import lru_cache

from lvcm_fast.models.base import Model
from lvcm_fast.models.bounds import Bounds
from lvcm_fast.models.gaussian import Gaussian
from lvcm_fast.models.lvcm import Cascade
from lvcm_fast.models.matrix import Shuffled
from lvcm_fast.models.may import RandomCommunity
from lvcm_fast.models.niche import Niche
from lvcm_fast.models.signs import Signs
from lvcm_fast.models.user.functions import Function
from lvcm_fast.models.user.generator import Generated, model_of
from lvcm_fast.models.user.patterns import Patterned
from lvcm_fast.models.web import RealWeb

MODELS: dict[str, type[Model]] = {
    model.name: model for model in (Cascade, Niche, RandomCommunity, Gaussian, RealWeb, Signs, Bounds, Shuffled)
}
#: The models that say when splitting can move them. The others never allow it.
MOVABLE = [name for name, model in MODELS.items() if "why_not_movable" in vars(model)]


def model_named(name: str, functions: Mapping[str, Function]) -> type[Model]:
    """A parameter of a user's function stays that function's own, even if every model has one of its name."""
    own = functions.get(name)
    model = MODELS[name] if own is None else model_of(own, Patterned if own.gives_signs else Generated)
    taken = {key for function in functions.values() for key in (*function.required, *function.optional)}
    return _without_shared(model, frozenset(taken & model.shared.keys())) if taken & model.shared.keys() else model


@lru_cache(maxsize=32)
def _without_shared(model: type[Model], taken: frozenset[str]) -> type[Model]:
    return type(
        model.__name__, (model,), {"shared": {key: one for key, one in model.shared.items() if key not in taken}}
    )

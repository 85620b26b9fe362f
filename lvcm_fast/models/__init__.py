"""Ensembles of random community matrices. A new one is a file here and an entry in MODELS."""

from lvcm_fast.models.base import Model
from lvcm_fast.models.lvcm import Cascade
from lvcm_fast.models.may import RandomCommunity
from lvcm_fast.models.web import RealWeb

MODELS: dict[str, type[Model]] = {Cascade.name: Cascade, RandomCommunity.name: RandomCommunity, RealWeb.name: RealWeb}

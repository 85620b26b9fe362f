"""Ensembles of random community matrices. A new one is a file here and an entry in MODELS."""

from lvcm_fast.models.base import Model
from lvcm_fast.models.lvcm import Cascade

MODELS: dict[str, type[Model]] = {model.name: model for model in [Cascade]}

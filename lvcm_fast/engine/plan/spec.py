"""The checked definition of a sweep, and its text as a config."""

import re
import secrets
import tomllib
from collections.abc import Mapping
from typing import Annotated, Any

import tomli_w
from pydantic import BaseModel, BeforeValidator, ValidationError

from lvcm_fast.engine.plan.axes import is_axis, read_setting
from lvcm_fast.errors import InputError, unknown
from lvcm_fast.measures import MEASURES, OWNERS
from lvcm_fast.models import MODELS
from lvcm_fast.parameters import Parameter, at, choice, flag, named, real, whole


def _measures(names: Any) -> list[str]:
    if isinstance(names, str):
        names = re.findall(r"[^,\s]+", names)
    if not isinstance(names, list | tuple) or not names:
        raise InputError('expected a list of at least one name, such as ["qgas", "las"]')
    return list(dict.fromkeys(choice(name, MEASURES, "measure") for name in names))


def read_seed(seed: Any) -> int | None:
    if isinstance(seed, float) and seed > 2**53:
        raise InputError(f"{seed} has lost digits; write a seed this large without a point or an exponent")
    return None if seed is None else whole(seed, 0, 2**128 - 1)


def fresh_seed() -> int:
    return secrets.randbits(63)


def _precision(value: Any) -> float | None:
    return None if value is None else real(value, 1e-9, 0.5)


def _table(value: Any) -> dict[str, Any]:
    if not isinstance(value, Mapping) or not all(isinstance(key, str) for key in value):
        raise InputError(f"expected a table of names and values, not {type(value).__name__}")
    return dict(value)


Table = Annotated[dict[str, Any], BeforeValidator(_table)]


class Spec(BaseModel, frozen=True):
    """A sweep. Make one with `read_spec`, which also checks the parameters against the model."""

    model: Annotated[str, BeforeValidator(lambda name: choice(name, MODELS, "model"))]
    measures: Annotated[list[str], BeforeValidator(_measures)] = ["qgas", "las"]
    replicates: Annotated[int, BeforeValidator(lambda count: whole(count))] = 10_000
    seed: Annotated[int | None, BeforeValidator(read_seed)] = None
    precision: Annotated[float | None, BeforeValidator(_precision)] = None
    keep_samples: Annotated[bool, BeforeValidator(flag)] = False
    parameters: Table = {}
    cases: Annotated[dict[str, Table], BeforeValidator(_table)] = {}

    @property
    def known_parameters(self) -> dict[str, Parameter]:
        """The model's, then the measures' own."""
        own = {name: known for measure in self.measures for name, known in MEASURES[measure].parameters.items()}
        return MODELS[self.model].parameters | own

    def to_toml(self) -> str:
        settings = {key: value for key, value in self if value not in (None, {}) and value is not False}
        if self.seed is not None and self.seed >= 2**63:  # beyond TOML's integers
            settings["seed"] = str(self.seed)
        known = self.known_parameters

        def written(table: dict[str, Any]) -> dict[str, Any]:
            return {name: (known[name].write or (lambda same: same))(value) for name, value in table.items()}

        settings["parameters"] = written(self.parameters)
        if self.cases:
            settings["cases"] = {case: written(table) for case, table in self.cases.items()}
        return tomli_w.dumps(settings)

    @classmethod
    def from_toml(cls, text: str) -> "Spec":
        return read_spec(tomllib.loads(text))


def _read_parameters(table: dict[str, Any], known: dict[str, Parameter]) -> dict[str, Any]:
    checked = {}
    for name, value in table.items():
        if name in Spec.model_fields:
            raise InputError(f"{name} is not a parameter; move it above the first [table] of the config")
        if name in OWNERS and name not in known:
            raise InputError(f"{name} belongs to the measure {OWNERS[name]!r}; add that to measures")
        if name not in known:
            raise unknown("parameter", name, known)
        checked[name] = named(name, read_setting, value, known[name])
    return checked


def read_spec(settings: Mapping[str, Any]) -> Spec:
    """Check a config's keys and values. Raises InputError for the first that is wrong."""
    for key in settings:
        if key not in Spec.model_fields:
            if key in OWNERS or any(key in model.parameters for model in MODELS.values()):
                raise InputError(f"{key} is a parameter; move it under [parameters]")
            raise unknown("key", key, Spec.model_fields)
    if "model" not in settings:
        raise InputError('model is missing; begin with a line such as model = "lvcm"')
    try:
        spec = Spec(**settings)
    except ValidationError as errors:
        error = errors.errors()[0]
        place = ".".join(map(str, error["loc"]))
        raise InputError(f"{place}: {error['msg'].removeprefix('Value error, ')}") from None

    if spec.precision is not None and not any(MEASURES[name].yes_no for name in spec.measures):
        raise InputError("precision: it is the half-width of a probability's interval, so it needs a yes/no measure")
    known = spec.known_parameters
    parameters = named("parameters", _read_parameters, spec.parameters, known)
    cases = {}
    for case, table in spec.cases.items():
        with at(f"case {case!r}"):
            if not case.strip() or "\0" in case:
                raise InputError("a case needs a name of visible text")
            cases[case] = _read_parameters(table, known)
            for name, setting in cases[case].items():
                if is_axis(setting):
                    raise InputError(f"{name} must be one value here; lists and ranges go under [parameters]")
                if is_axis(parameters.get(name)):
                    raise InputError(f"{name} is also an axis under [parameters]; keep one of them")
    return spec.model_copy(update={"parameters": parameters, "cases": cases})

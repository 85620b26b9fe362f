"""The checked definition of a sweep, and its text as a config."""

import secrets
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any

import tomli_w
from pydantic import BaseModel, BeforeValidator, InstanceOf, ValidationError, ValidationInfo

from lvcm_fast.engine.plan.axes import is_axis, read_setting
from lvcm_fast.engine.plan.catalogue import unknown_parameter
from lvcm_fast.engine.plan.methods import METHODS, Sampling
from lvcm_fast.engine.plan.users_functions import RESERVED, load_functions, measure_list, recorded_functions
from lvcm_fast.errors import InputError, unknown
from lvcm_fast.measures import MEASURES, OWNERS, measure_named
from lvcm_fast.measures.base import Measure
from lvcm_fast.models import MODELS, model_named
from lvcm_fast.models.base import Model
from lvcm_fast.models.growth.parameters import GROWTH_PARAMETERS
from lvcm_fast.models.user.functions import Function
from lvcm_fast.parameters import Parameter, at, choice, flag, named, real, whole

if TYPE_CHECKING:
    import xarray as xr


def _known(name: Any, built_in: Mapping[str, Any], what: str, read_so_far: ValidationInfo) -> str:
    is_users = isinstance(name, str) and name in read_so_far.data["functions"]
    return name if is_users and name.endswith("()") == (what == "model") else choice(name, built_in, what)


def _model(name: Any, read_so_far: ValidationInfo) -> str:
    return _known(name, MODELS, "model", read_so_far)


def _measures(names: Any, read_so_far: ValidationInfo) -> list[str]:
    if not isinstance(names := measure_list(names), list | tuple) or not names:
        raise InputError('expected a list of at least one name, such as ["qgas", "las"]')
    return list(dict.fromkeys(_known(name, MEASURES, "measure", read_so_far) for name in names))


def read_seed(seed: Any) -> int | None:
    if isinstance(seed, float) and seed > 2**53:
        raise InputError(f"{seed} has lost digits; write a seed this large without a point or an exponent")
    return None if seed is None else whole(seed, 0, 2**128 - 1)


def fresh_seed() -> int:
    return secrets.randbits(63)


def _precision(value: Any) -> float | None:
    return None if value is None else real(value, 1e-9, 0.5)


def _relative_precision(value: Any) -> float | None:
    return None if value is None else real(value, 0.001, 1)


def _table(value: Any) -> dict[str, Any]:
    if not isinstance(value, Mapping) or not all(isinstance(key, str) for key in value):
        raise InputError(f"expected a table of names and values, not {type(value).__name__}")
    return dict(value)


Table = Annotated[dict[str, Any], BeforeValidator(_table)]


def _assignment(name: str, value: Any) -> str:
    """One line of TOML, with a range as an inline table."""
    if not isinstance(value, dict):
        return tomli_w.dumps({name: value})
    inline = ", ".join(tomli_w.dumps(value).splitlines())
    return tomli_w.dumps({name: 0}).removesuffix("0\n") + f"{{ {inline} }}\n"


class Spec(BaseModel, frozen=True):
    """A sweep. Make one with `read_spec`, which also checks the parameters against the model."""

    #: Users' own functions, by the names that `model` and `measures` know them by. It is no key of a config.
    functions: dict[str, InstanceOf[Function]] = {}
    model: Annotated[str, BeforeValidator(_model)]
    measures: Annotated[list[str], BeforeValidator(_measures)] = []
    replicates: Annotated[int, BeforeValidator(lambda count: whole(count))] = 10_000
    seed: Annotated[int | None, BeforeValidator(read_seed)] = None
    precision: Annotated[float | None, BeforeValidator(_precision)] = None
    method: Annotated[str, BeforeValidator(lambda name: choice(name, METHODS, "method"))] = "sampling"
    relative_precision: Annotated[float | None, BeforeValidator(_relative_precision)] = None
    keep_samples: Annotated[bool, BeforeValidator(flag)] = False
    parameters: Table = {}
    cases: Annotated[dict[str, Table], BeforeValidator(_table)] = {}

    @property
    def estimator(self) -> Sampling:
        return METHODS[self.method]

    @property
    def ensemble(self) -> type[Model]:
        return model_named(self.model, self.functions)

    def measure(self, name: str) -> Measure:
        return measure_named(name, self.functions)

    @property
    def outputs(self) -> dict[str, Measure]:
        return self.estimator.outputs(self.measures, self.functions)

    @property
    def known_parameters(self) -> dict[str, Parameter]:
        """The model's, then the measures' own."""
        own: dict[str, Parameter] = {}
        for measure in sorted(self.measures, key=lambda name: name not in self.functions):  # ours have the last word
            for name, known in self.measure(measure).parameters.items():
                if name in own and measure in self.functions:  # where two defaults differ, each function keeps its own
                    default = known.default if known.default == own[name].default else None
                    known = replace(known, default=default, required=known.required or own[name].required)
                own[name] = known
        model, shared = self.ensemble.parameters, self.ensemble.shared
        if self.model in self.functions:
            return own | model | shared
        return model | shared | {name: known for name, known in own.items() if name not in model}

    def config(self) -> str:
        """The TOML that runs this sweep."""
        given = {key: getattr(self, key) for key in KEYS if (key, self.method) != ("method", "sampling")}
        settings = {key: value for key, value in given.items() if value not in (None, {}) and value is not False}
        if self.seed is not None and self.seed >= 2**63:  # beyond TOML's integers
            settings["seed"] = str(self.seed)
        known = self.known_parameters
        references = {name: own.reference for name, own in self.functions.items()}

        def written(table: dict[str, Any]) -> dict[str, Any]:
            return {name: known[name].written(value) for name, value in table.items()}

        settings["model"] = references.get(self.model, self.model)
        settings["measures"] = [references.get(name, name) for name in self.measures]
        parameters = written(self.parameters)
        if self.model in self.functions and self.functions[self.model].gives_signs:
            settings["model"], parameters = "signs", {"signs": settings["model"]} | parameters
        cases = {case: written(table) for case, table in self.cases.items()}
        # As tables of their own, ranges would have to come last, and so change the order of the axes.
        objects = {
            name: parameters.pop(name)
            for name in self.parameters
            if name not in self.axes and isinstance(parameters[name], dict)
        }
        head = {key: value for key, value in settings.items() if key not in ("parameters", "cases")}
        lines = "".join(_assignment(name, value) for name, value in parameters.items())
        tables = {"parameters": objects, "cases": cases}
        tail = tomli_w.dumps({key: table for key, table in tables.items() if table})
        return f"{tomli_w.dumps(head)}\n[parameters]\n{lines}" + f"\n{tail}" * bool(tail)

    @property
    def axes(self) -> list[str]:
        return [name for name, setting in self.parameters.items() if is_axis(setting)]

    def with_axes(self, order: Iterable[Any]) -> "Spec":
        """With its axes in the order of a file's own. The configs in early files list ranges last."""
        names = iter(name for name in order if name in self.axes)
        ordered = [next(names) if name in self.axes else name for name in self.parameters]
        return self.model_copy(update={"parameters": {name: self.parameters[name] for name in ordered}})

    def records(self) -> str:
        """The TOML that describes users' functions, if there are any."""
        records = {name: function.record() for name, function in self.functions.items()}
        return tomli_w.dumps({"functions": records}, multiline_strings=True) if records else ""

    def to_toml(self) -> str:
        return self.config() + self.records()

    @classmethod
    def from_toml(cls, text: str) -> "Spec":
        """No code is run: users' functions come back as records."""
        return _checked(*recorded_functions(tomllib.loads(text)))

    @classmethod
    def of_result(cls, root: "xr.Dataset") -> "Spec":
        return cls.from_toml(root.attrs["config"] + root.attrs.get("functions", "")).with_axes(root["replicates"].dims)


KEYS = [key for key in Spec.model_fields if key != "functions"]


def _read_parameters(table: dict[str, Any], known: dict[str, Parameter], model: type[Model]) -> dict[str, Any]:
    checked = {}
    for name, value in table.items():
        if name in KEYS and name not in known:
            raise InputError(f"{name} is not a parameter; move it above the first [table] of the config")
        if name in OWNERS and name not in known:
            raise InputError(f"{name} belongs to the measure {OWNERS[name]!r}; add that to measures")
        if name not in known:
            raise unknown_parameter(name, model, known)
        checked[name] = named(name, read_setting, value, known[name])
    return checked


def read_spec(settings: Mapping[str, Any], *, ignoring_other_measures: bool = False) -> Spec:
    """Check a config's keys and values, and load the functions that it names. Raises InputError for any fault.

    A measure's parameters change no web, so some callers let those of measures that are not asked for pass.
    """
    for key in settings:
        if key not in KEYS:
            if key in OWNERS | GROWTH_PARAMETERS or any(key in model.parameters for model in MODELS.values()):
                raise InputError(f"{key} is a parameter; move it under [parameters]")
            raise unknown("key", key, KEYS)
    if "model" not in settings:
        raise InputError('model is missing; begin with a line such as model = "lvcm"')
    return _checked(*load_functions(settings), ignoring_other_measures)


def _checked(settings: dict[str, Any], functions: dict[str, Function], ignoring_other_measures: bool = False) -> Spec:
    try:
        spec = Spec(functions=functions, **settings)
    except ValidationError as errors:
        error = errors.errors()[0]
        place = ".".join(map(str, error["loc"]))
        raise InputError(f"{place}: {error['msg'].removeprefix('Value error, ')}") from None

    if "measures" not in settings:
        spec = spec.model_copy(update={"measures": list(spec.estimator.default_measures)})
    spec.estimator.check(spec)
    if not set(spec.measures) & set(functions):  # otherwise, not until they have been tried
        check_precision(spec)
    known = spec.known_parameters
    if functions and (taken := {*known} & {*RESERVED, *spec.measures} & _users_parameters(spec)):
        raise InputError(f"results use the name {min(taken)!r} for something else; rename that parameter")
    ignored = OWNERS.keys() - known.keys() if ignoring_other_measures else ()
    given = {name: value for name, value in spec.parameters.items() if name not in ignored}
    parameters = named("parameters", _read_parameters, given, known, spec.ensemble)
    cases = {}
    for case, table in spec.cases.items():
        with at(f"case {case!r}"):
            if not case.strip() or "\0" in case:
                raise InputError("a case needs a name of visible text")
            cases[case] = _read_parameters(table, known, spec.ensemble)
            for name, setting in cases[case].items():
                if is_axis(setting):
                    raise InputError(f"{name} must be one value here; lists and ranges go under [parameters]")
                if is_axis(parameters.get(name)):
                    raise InputError(f"{name} is also an axis under [parameters]; keep one of them")
    parameters, *tables = spec.ensemble.essentials([parameters, *cases.values()])
    mentioned = set(parameters).union(*tables)
    _check_shared_names(spec, mentioned)
    for name in functions.keys() & spec.measures:  # a parameter with a default is left alone unless the sweep names it
        own = functions[name]
        functions = functions | {name: replace(own, passed=(*own.passed, *mentioned.intersection(own.optional)))}
    cases = dict(zip(cases, tables, strict=True))
    return spec.model_copy(update={"parameters": parameters, "cases": cases, "functions": functions})


def _check_shared_names(spec: Spec, mentioned: set[str]) -> None:
    """A user's measure keeps a parameter such as `start` to itself, and then no other measure may seem to get it."""
    hidden = (GROWTH_PARAMETERS.keys() - spec.ensemble.shared.keys() - spec.ensemble.parameters.keys()) & mentioned
    for name in spec.measures if hidden else ():
        if spec.measure(name).is_nonlinear:
            raise InputError(f"{min(hidden)} is a parameter of your function, so {name} would not get it; rename yours")


def _users_parameters(spec: Spec) -> set[str]:
    """Those of a generator, and those that a measure requires."""
    own = spec.ensemble.parameters if spec.model in spec.functions else ()
    return set(own).union(*(function.required for function in spec.functions.values()))


def check_precision(spec: Spec) -> None:
    views = (spec.estimator.statistic(measure).VIEW for measure in spec.outputs.values())
    if spec.precision is not None and not any(view.is_probability for view in views):
        raise InputError("precision: it is the half-width of a probability's interval, so it needs a yes/no measure")


def revised(spec: Spec, **changes: Any) -> Spec:
    """The same sweep with other keys, and without loading its functions again."""
    return _checked(recorded_functions(tomllib.loads(spec.to_toml()))[0] | changes, spec.functions)

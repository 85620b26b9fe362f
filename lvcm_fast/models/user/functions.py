"""A user's function, with the record of it that a result keeps. A record can be read and compared, but never run."""

import inspect
import linecache
import numbers
import pickle
import reprlib
import sys
import textwrap
import traceback
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache, partial
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from lvcm_fast.errors import InputError, RunError, unknown
from lvcm_fast.kernels.simd.jit import cache_folder
from lvcm_fast.parameters import Parameter, real, whole
from lvcm_fast.text import decode, read_bytes

MAX_BYTES = 10**7
UNSEEDED = "draw everything from its first argument, rng, and nothing from np.random"


class FunctionError(RunError):
    """A user's function raised, or returned what it must not."""

    def __init__(self, message: str, web: int = 0) -> None:
        super().__init__(message)
        self.web = web


def traceback_of(error: BaseException) -> str:
    """From the user's own code on."""
    below = error.__traceback__ and error.__traceback__.tb_next
    return "".join(traceback.format_exception(type(error), error, below)).rstrip()


_unpickled = lru_cache(maxsize=16)(pickle.loads)


def _read_value(value: Any) -> Any:
    if isinstance(value, bool | np.bool_ | str):
        return value.item() if isinstance(value, np.generic) else value
    if not isinstance(value, numbers.Real):
        raise InputError(f"expected a number or text, not {reprlib.repr(value)}; bind data with functools.partial")
    return whole(value, -(2**63), 2**63 - 1) if isinstance(value, numbers.Integral) else real(value, -1e300)


class Output(NamedTuple):
    """One of a measure's answers: its key in a dict, or "" if it is alone."""

    key: str
    yes_no: bool = False
    by_species: bool = False


@dataclass(frozen=True)
class Function:
    name: str
    #: Its own source, for a reader. Whether it has changed is told by its witnesses.
    definition: str = field(repr=False)
    #: How a config names it.
    reference: str = field(compare=False)
    #: Its parameters with their defaults, and those that have none.
    defaults: dict[str, Any] = field(default_factory=dict, compare=False)
    required: tuple[str, ...] = field(default=(), compare=False)
    optional: tuple[str, ...] = field(default=(), compare=False)
    #: Of a measure: the arguments that it is given by name, and its answers.
    passed: tuple[str, ...] = field(default=(), compare=False)
    outputs: tuple[Output, ...] = field(default=(Output(""),), compare=False)
    #: Whether a generator returns (p, r).
    gives_growth: bool = field(default=False, compare=False)
    #: Whether it gives only a pattern, as the parameter `signs` of that model.
    gives_signs: bool = field(default=False, compare=False)
    #: The function itself; its pickle, on the way to a worker; or None, in a record.
    code: Any = field(default=None, compare=False, repr=False)

    @property
    def call(self) -> Callable[..., Any]:
        if self.code is None:
            raise InputError(f"the function {self.name} is only a record here; give it to `run` or `sweep` again")
        return _unpickled(self.code) if isinstance(self.code, bytes) else self.code

    @cached_property
    def packed(self) -> "Function":
        """Ready to be sent to another process."""
        from lvcm_fast.models.user.pickling import pickled

        try:
            return replace(self, code=pickled(self.call))
        except Exception as error:
            raise InputError(f"the function {self.name} cannot be sent to a worker ({error}); use one job") from None

    def record(self) -> dict[str, Any]:
        keys = ("name", "reference", "definition", "defaults", "required", "optional", "outputs", "gives_growth")
        return {key: getattr(self, key) for key in (*keys, *["gives_signs"] * self.gives_signs)}

    @classmethod
    def from_record(cls, record: Mapping[str, Any]) -> "Function":
        """Early ones say `yes_no`, of a lone answer."""
        record = dict(record)
        outputs = record.pop("outputs", [("", record.pop("yes_no", False))])
        return cls(**record, outputs=tuple(Output(*output) for output in outputs), code=None)

    def parameters(self, *, quiet: bool = False) -> dict[str, Parameter]:
        return {
            name: Parameter(
                name, _read_value, self.defaults.get(name), name in self.required, keeps_type=True, quiet=quiet
            )
            for name in (*self.required, *self.optional)
        }


def with_parameters(function: Function, signature: Iterable[inspect.Parameter]) -> Function:
    own = [one for one in signature if one.kind not in (one.VAR_POSITIONAL, one.VAR_KEYWORD)]
    defaults = {}
    for one in own:
        with suppress(InputError):  # one that a config could not give is simply left to the function
            if isinstance(one.default, str | int | float):
                defaults[one.name] = _read_value(one.default)
    return replace(
        function,
        defaults=defaults,
        required=tuple(one.name for one in own if one.default is one.empty),
        optional=tuple(one.name for one in own if one.default is not one.empty),
    )


def _source(function: Any) -> str:
    """Python keeps none of what was typed at its prompt."""
    with suppress(OSError, TypeError, SyntaxError):
        is_routine = inspect.isroutine(function) or hasattr(function, "__wrapped__")
        return textwrap.dedent(inspect.getsource(function if is_routine else function.__call__)).rstrip()
    return ""


def is_function(setting: Any) -> bool:
    return callable(setting) or (isinstance(setting, str) and ".py:" in setting.lower())


def _run_file(path: Path) -> dict[str, Any]:
    """As a module whose functions travel to workers whole.

    numba's cache of a function names its module, which must then be found. That cache is kept apart from the file's
    own, since a script that imports the file knows it by another name.
    """
    import cloudpickle
    import numba

    text, module = decode(read_bytes(path, MAX_BYTES))[0], ModuleType(f"<{path.name}>")
    module.__file__ = name = str(path.resolve())
    linecache.cache[name] = len(text), None, text.splitlines(keepends=True), name
    if (folder := str(path.resolve().parent)) not in sys.path:  # for the modules beside it
        sys.path.append(folder)
    sys.modules[module.__name__] = module
    cloudpickle.register_pickle_by_value(module)
    theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(cache_folder() or numba.config.CACHE_DIR)
    try:
        exec(compile(text, name, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise InputError(f"running it failed:\n{traceback_of(error)}") from None
    finally:
        numba.config.CACHE_DIR = theirs
    return vars(module)


class Loader:
    """Runs each file once, however many of its functions a config names."""

    def __init__(self) -> None:
        self._files: dict[str, dict[str, Any]] = {}

    def callable_at(self, reference: str) -> Callable[..., Any]:
        file, _, name = reference.strip().rpartition(":")
        try:
            names = self._files[file] = self._files.get(file) or _run_file(Path(file).expanduser())
            if not callable(names.get(name)):
                raise unknown("function", name, (key for key, value in names.items() if inspect.isfunction(value)))
        except InputError as error:
            raise InputError(f"{file}: {error}") from None
        return names[name]

    def __call__(self, setting: Any) -> Function:
        if isinstance(setting, str):
            code = self.callable_at(setting)
            return Function(setting.strip().rpartition(":")[2], _source(code), setting.strip(), code=code)
        inner = setting
        while isinstance(inner, partial):
            inner = inner.func
        name = getattr(inner, "__name__", type(inner).__name__).strip("<>")
        return Function(name, _source(inner), f"{name}()", code=setting)

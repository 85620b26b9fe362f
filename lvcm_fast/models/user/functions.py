"""A user's function, with the record of it that a result keeps. A record can be read and compared, but never run."""

import inspect
import linecache
import pickle
import sys
import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache, partial
from pathlib import Path
from types import ModuleType
from typing import Any

from lvcm_fast.errors import InputError, RunError, unknown
from lvcm_fast.models.user.definitions import definition
from lvcm_fast.text import decode, read_bytes

MAX_BYTES = 10**7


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


@dataclass(frozen=True)
class Function:
    name: str
    #: A sweep is resumed only if this is unchanged.
    definition: str = field(repr=False)
    #: How a config names it.
    reference: str = field(compare=False)
    #: A generator's parameters with their defaults, and those that have none.
    defaults: dict[str, Any] = field(default_factory=dict, compare=False)
    required: tuple[str, ...] = field(default=(), compare=False)
    optional: tuple[str, ...] = field(default=(), compare=False)
    #: Whether a measure answers yes or no.
    yes_no: bool = field(default=False, compare=False)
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
        import cloudpickle

        try:
            return replace(self, code=cloudpickle.dumps(self.call))
        except Exception as error:
            raise InputError(f"the function {self.name} cannot be sent to a worker ({error}); use one job") from None

    def record(self) -> dict[str, Any]:
        keys = ("name", "reference", "definition", "defaults", "required", "optional", "yes_no")
        return {key: getattr(self, key) for key in keys}

    @classmethod
    def from_record(cls, record: Mapping[str, Any]) -> "Function":
        return cls(**record, code=None)


def is_function(setting: Any) -> bool:
    return callable(setting) or (isinstance(setting, str) and ".py:" in setting.lower())


def _run_file(path: Path) -> dict[str, Any]:
    """As a module that cannot be imported, so that its functions travel to workers whole."""
    text, module = decode(read_bytes(path, MAX_BYTES))[0], ModuleType(f"<{path.name}>")
    module.__file__ = name = str(path.resolve())
    linecache.cache[name] = len(text), None, text.splitlines(keepends=True), name
    if (folder := str(path.resolve().parent)) not in sys.path:  # for the modules beside it
        sys.path.append(folder)
    sys.modules[module.__name__] = module
    try:
        exec(compile(text, name, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise InputError(f"running it failed:\n{traceback_of(error)}") from None
    finally:
        del sys.modules[module.__name__]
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
            return Function(setting.strip().rpartition(":")[2], definition(code), setting.strip(), code=code)
        inner = setting
        while isinstance(inner, partial):
            inner = inner.func
        name = getattr(inner, "__name__", type(inner).__name__).strip("<>")
        return Function(name, definition(setting), f"{name}()", code=setting)

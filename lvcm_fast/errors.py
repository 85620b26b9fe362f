"""The package's exceptions."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """A config, file or argument is wrong. The message names the cause and the cure."""


class RunError(RuntimeError):
    """A sweep could not go on, for a reason outside its config. What it had saved is intact."""


def unknown(what: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among `known`, with the nearest one that is."""
    names = list(known)
    near = get_close_matches(str(name).strip().lower(), names, n=1, cutoff=0.5)
    hint = f"did you mean {near[0]!r}? " if near else ""
    shown = ", ".join(names[:20]) + ", ..." * (len(names) > 20)
    return InputError(f"unknown {what} {name!r}; {hint}(known: {shown or 'none'})")

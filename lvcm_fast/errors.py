"""The package's exceptions."""

from collections.abc import Iterable
from difflib import get_close_matches

#: Names that are less alike than this are other words, and to suggest them would mislead.
CLOSE = 0.72


class InputError(ValueError):
    """A config, file or argument is wrong. The message names the cause and the cure."""


class RunError(RuntimeError):
    """A sweep could not go on, for a reason outside its config. What it had saved is intact."""


def unknown(what: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among `known`, with any that it may be a slip for."""
    names = list(known)
    typed, spellings = str(name).strip().casefold(), {one.casefold(): one for one in names}
    near = get_close_matches(typed, spellings, n=2, cutoff=CLOSE)
    near = near or [one for one in spellings if sorted(one) == sorted(typed) or (typed[2:] and one.startswith(typed))]
    hint = f"did you mean {' or '.join(repr(spellings[one]) for one in near[:2])}? " if near else ""
    shown = ", ".join(names[:20]) + ", ..." * (len(names) > 20)
    return InputError(f"unknown {what} {name!r}; {hint}(known: {shown or 'none'})")

"""Carrying stored work into the sweep that is asked for now."""

from lvcm_fast.engine.tally import Tally
from lvcm_fast.errors import InputError


def carry_over(old: Tally, new: Tally) -> None:
    """Fill `new` from `old`. Raises InputError if any of `old` would be lost or mixed with other work."""
    changed = [key for (key, was), (_, now) in zip(old.spec, new.spec, strict=True) if was != now]
    if changed or list(old.grid.axes.items()) != list(new.grid.axes.items()):
        raise InputError(f"it holds another sweep (they differ in {', '.join(changed) or 'the order of axes'})")
    new.rows, new.history = old.rows, old.history

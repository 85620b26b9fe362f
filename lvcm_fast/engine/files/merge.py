"""Joining the shards of a sweep into one result."""

import os
from collections.abc import Iterable
from contextlib import closing
from pathlib import Path

import numpy as np
import xarray as xr

from lvcm_fast.engine.files.dataset import summary
from lvcm_fast.engine.files.output import Output, claimed, read_tally
from lvcm_fast.engine.files.samples import samples_path
from lvcm_fast.engine.resume import differences
from lvcm_fast.engine.tally import Tally
from lvcm_fast.errors import InputError


def _other_functions(first: Tally, other: Tally) -> list[str]:
    """From what two shards of one sweep have stored. No code is run."""
    if list(first.statistics) != list(other.statistics) or first.species != other.species:
        return ["a function has changed, and gives other keys or species"]
    if first.witnesses and other.witnesses:
        found = first.witnesses.first_to_differ(other.witnesses.testimony)
        return (
            [f"the function {found[0]} has changed, as seen in {first.witnesses.describe(found[1], first.grid)}"]
            if found
            else []
        )
    sources = ([one.spec.functions[name].definition for one in (first, other)] for name in first.spec.functions)
    same = all(a in b or b in a if first.witnesses or other.witnesses else a == b for a, b in sources)
    return [] if same else ["the source of a function has changed"]


def _read_shards(paths: list[Path]) -> dict[Path, Tally]:
    """One finished file for each shard of one sweep, in the shards' order."""
    shards: dict[int, tuple[Path, Tally]] = {}
    count = 0
    for path in paths:
        tally = read_tally(path)
        if tally.shard is None:
            raise InputError(f"{path}: this is a whole sweep, not a shard, so it would overlap the others")
        count = count or tally.shard.of
        first, reference = next(iter(shards.values()), (path, tally))
        if found := differences(reference.spec, tally.spec) or _other_functions(reference, tally):
            lines = "\n  ".join(line.replace("in the file", "there").removesuffix(" now") + " here" for line in found)
            raise InputError(f"{path}: it is from another sweep than {first}:\n  {lines}")
        if tally.shard.of != count:
            raise InputError(f"{path} is shard {tally.shard} and {first} is {reference.shard}, so they would overlap")
        if tally.shard.number in shards:
            raise InputError(f"{shards[tally.shard.number][0]} and {path} overlap: both are shard {tally.shard}")
        if tally.unfinished().any():
            raise InputError(f"{path}: shard {tally.shard} is unfinished; run its command again")
        shards[tally.shard.number] = path, tally
    if missing := [f"{number}/{count}" for number in range(1, count + 1) if number not in shards]:
        more = f" and {len(missing) - 50} more" * (len(missing) > 50)
        raise InputError(f"missing shards: {', '.join(missing[:50])}{more}")
    return dict(shards[number] for number in sorted(shards))


def merge(
    shards: Iterable[str | os.PathLike[str]], out: str | os.PathLike[str], *, overwrite: bool = False
) -> xr.Dataset:
    """Join all the shards of a sweep into one result file.

    Args:
        shards: One finished file for each shard, in any order. Names that end in `.samples.h5` are passed over.
        out: The file to write. It may not be one of the shards.
        overwrite: Replace `out` if it exists.

    Returns:
        The Dataset of the whole sweep. Counts equal those of one run, and means do to rounding.
    """
    paths, target = [Path(path).expanduser() for path in shards], Path(out).expanduser()
    paths = [path for path in paths if not path.name.endswith(".samples.h5")]  # a wildcard catches them too
    if not paths:
        raise InputError("name the shards to merge")
    if target.resolve() in {path.resolve() for path in paths}:
        raise InputError(f"{target}: the output is one of the inputs; choose another name")
    parts = _read_shards(paths)
    first = next(iter(parts.values()))
    whole = Tally(first.spec, first.grid, species=first.species)
    whole.witnesses = first.witnesses
    if not np.array_equal(sum(part.stop - part.start for part in parts.values()), whole.stop):
        raise InputError("these shards overlap or leave gaps; they were cut by different versions of lvcm_fast")
    reached = whole.reach(max(part.reach(0) for part in parts.values()))
    for part in parts.values():
        part.reach(reached)
        for name, statistic in whole.statistics.items():
            statistic.merge(part.statistics[name])
    with claimed(target, whole.spec) as held, closing(Output(held, whole)) as output:
        for path in [held.path, samples_path(held.path)][: 1 + whole.spec.keep_samples]:
            if path.exists() and not overwrite:
                raise InputError(f"{path}: it exists; choose another output, or replace it with --overwrite")
        output.begin(parts)
    return summary(whole)

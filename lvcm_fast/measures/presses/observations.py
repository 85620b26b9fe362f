"""Presses whose outcomes are known."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from lvcm_fast.errors import InputError
from lvcm_fast.parameters import Parameter, named, real

Observation = tuple[Mapping[Any, Any], Mapping[Any, Any]]
#: Numbers by species.
Table = tuple[tuple[str, float], ...]

_FORM = 'a list of (press, responses), such as [({"Fox": -1}, {"Hare": +1})]'


class Numbered(NamedTuple):
    #: A row for each observation, with the push on each species.
    presses: np.ndarray
    #: Three rows, with a column for each response that was seen: its species, its observation and its sign.
    seen: np.ndarray

    def fits(self, signs: np.ndarray) -> np.ndarray:
        """For the signs of `press_signs`: does each web show each response?"""
        species, observation, sign = self.seen
        return signs[:, species, signs.shape[1] + observation] == sign


@dataclass(frozen=True)
class Observations:
    pairs: tuple[tuple[Table, Table], ...] = ()

    @property
    def source(self) -> str:
        tables = ((",".join(f"{name}={x:+g}" for name, x in table) for table in pair) for pair in self.pairs)
        return "; ".join(map(":".join, tables))

    @property
    def species(self) -> list[str]:
        return [name for pair in self.pairs for table in pair for name, _ in table]

    def written(self) -> list[Any]:
        return [[dict(press), dict(responses)] for press, responses in self.pairs]

    def among(self, names: Sequence[str]) -> Numbered | None:
        """None if a species is not among them, so that no draw can agree."""
        place = {name: k for k, name in enumerate(names)}
        if not place.keys() >= set(self.species):
            return None
        presses, seen = np.zeros((len(self.pairs), len(names))), []
        for k, (press, responses) in enumerate(self.pairs):
            presses[k, [place[name] for name, _ in press]] = [push for _, push in press]
            seen += [(place[name], k, np.sign(change)) for name, change in responses]
        return Numbered(presses, np.array(seen, np.int64).reshape(-1, 3).T)


def _table(given: Mapping[Any, Any]) -> Table:
    numbers = {str(name): x + "1" if isinstance(x, str) and x in ("+", "-") else x for name, x in given.items()}
    return tuple((name, named(name, real, x, -1e100, 1e100)) for name, x in numbers.items())


def read_observations(observed: Any) -> Observations:
    def is_pair(item: Any) -> bool:
        return isinstance(item, list | tuple) and len(item) == 2 and all(isinstance(part, Mapping) for part in item)

    if isinstance(observed, Observations):
        return observed
    observed = [observed] if is_pair(observed) else () if observed is None else observed
    if not isinstance(observed, list | tuple) or not all(map(is_pair, observed)):
        raise InputError(f"expected {_FORM}")
    pairs = tuple((_table(press), _table(responses)) for press, responses in observed)
    if not all(any(push for _, push in press) and responses for press, responses in pairs):
        raise InputError(f"each needs a press that is not 0, and a response; expected {_FORM}")
    return Observations(pairs)


OBSERVED = {
    "observed": Parameter(
        "known outcomes of presses",
        read_observations,
        write=Observations.written,
        quiet=True,
        allowed="such as Fox=-1:Hare=+1",
    )
}

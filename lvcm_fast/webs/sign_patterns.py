"""Who affects whom, and with which sign."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from lvcm_fast.errors import InputError
from lvcm_fast.parameters import real
from lvcm_fast.webs.web import check_species, check_unique, kept_species

#: The sign of an effect that is as likely positive as negative.
UNKNOWN = 2
MAX_WEIGHT = 1e100


class Effect(NamedTuple):
    target: int
    source: int
    sign: int
    #: 0 if it is certain. Otherwise the number of its uncertain link, whose two effects come and go together.
    link: int = 0
    #: The size of its number in a table of numbers, and otherwise 0.
    weight: float = 0.0


@dataclass(frozen=True)
class SignPattern:
    names: tuple[str, ...]
    effects: tuple[Effect, ...] = field(repr=False)
    source: str = field(default="signs", compare=False)
    #: Which way its file was read.
    reading: str = field(default="", compare=False, repr=False)

    @classmethod
    def of(cls, names: Sequence[str], effects: Iterable[Effect], source: str = "signs") -> "SignPattern":
        check_species(len(names))
        check_unique(names, "species")
        return cls(tuple(names), tuple(sorted(effects)), source)

    @classmethod
    def of_matrix(
        cls, names: Sequence[str], values: np.ndarray, source: str = "signs", *, has_numbers: bool = True
    ) -> "SignPattern":
        """Row i holds the effects on i. NaN is an unknown sign."""
        signs = np.nan_to_num(np.sign(values), nan=UNKNOWN).astype(int)
        weights = np.nan_to_num(abs(values), nan=1.0) * has_numbers
        effects = (Effect(i, j, int(signs[i, j]), 0, float(weights[i, j])) for i, j in np.argwhere(signs).tolist())
        return cls.of(names, effects, source)

    @cached_property
    def table(self) -> np.ndarray:
        """Four rows, as the first fields of an Effect."""
        return np.array(self.effects).reshape(-1, 5).T[:4].astype(np.int64)

    @cached_property
    def weights(self) -> np.ndarray:
        return np.array([effect.weight for effect in self.effects])

    @property
    def has_uneven_weights(self) -> bool:
        """Numbers other than −1 and 1, which only stand for signs."""
        return not np.isin(self.weights, (0, 1)).all()

    def unweighted(self) -> "SignPattern":
        effects = tuple(Effect(*effect[:4]) for effect in self.effects) if self.weights.any() else self.effects
        return SignPattern(self.names, effects, self.source, self.reading)

    @property
    def is_definite(self) -> bool:
        return not (self.table[3].any() or (self.table[2] == UNKNOWN).any())

    def matrix(self) -> np.ndarray:
        """With every uncertain link present."""
        signs = np.zeros((len(self.names), len(self.names)))
        signs[self.table[0], self.table[1]] = self.table[2]
        return signs

    def entries(self) -> Any:
        """A sparse matrix of its numbers, or else of its signs. NaN is an unknown sign."""
        from scipy.sparse import csr_array

        target, source, sign, _ = self.table
        values = np.where(sign == UNKNOWN, np.nan, sign * np.where(self.weights > 0, self.weights, 1))
        return csr_array((values, (target, source)), shape=(len(self.names),) * 2)

    def negated(self) -> "SignPattern":
        turned = (one if one.sign == UNKNOWN else one._replace(sign=-one.sign) for one in self.effects)
        return SignPattern.of(self.names, turned, self.source)

    def transposed(self) -> "SignPattern":
        turned = (effect._replace(target=effect.source, source=effect.target) for effect in self.effects)
        return SignPattern.of(self.names, turned, self.source)

    def _without(self, unwanted: Iterable[str]) -> "SignPattern":
        kept = kept_species(self.names, unwanted)
        place = {old: new for new, old in enumerate(kept)}
        within = (effect for effect in self.effects if effect.target in place and effect.source in place)
        effects = (effect._replace(target=place[effect.target], source=place[effect.source]) for effect in within)
        return SignPattern.of([self.names[k] for k in kept], effects, self.source)

    def written(self) -> dict[str, Any]:
        columns = dict(zip(("targets", "sources", "signs", "links"), self.table.tolist(), strict=True))
        weights = {"weights": self.weights.tolist()} if self.weights.any() else {}
        reading = {"reading": self.reading} if self.reading else {}
        return {"source": self.source, **reading, "species": list(self.names), **columns, **weights}

    @classmethod
    def from_written(cls, table: Any) -> "SignPattern":
        try:
            names = list(map(str, table["species"]))
            columns = ("targets", "sources", "signs", "links")
            weights = [real(weight, 0, MAX_WEIGHT) for weight in table.get("weights", [0] * len(table["signs"]))]
            rows = zip(*(map(int, table[key]) for key in columns), weights, strict=True)
            effects = [Effect(*row) for row in rows]
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(
                f"expected species, and equally long targets, sources, signs and links ({error})"
            ) from None
        places = {effect[:2] for effect in effects if 0 <= min(effect[:2]) <= max(effect[:2]) < len(names)}
        if (
            not names
            or len(places) < len(effects)
            or any(e.sign not in (-1, 1, UNKNOWN) or e.link < 0 for e in effects)
        ):
            raise InputError("each effect needs its own pair of the listed species, and a sign of -1, 1 or 2 (unknown)")
        return replace(cls.of(names, effects, str(table.get("source", "signs"))), reading=str(table.get("reading", "")))

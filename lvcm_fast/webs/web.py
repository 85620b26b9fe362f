"""Who eats whom."""

import logging
from collections import Counter
from collections.abc import Iterable, Sequence
from copy import deepcopy
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csgraph, csr_array

from lvcm_fast.errors import InputError, unknown

MAX_SPECIES = 20_000
#: The start of the line that shows, by one link, which way a file was read.
READ_AS = "read as: "
WEIGHTS_UNUSED = "The links' weights are dropped, unless weighted=true makes them scale the strengths."


def check_species(count: int) -> None:
    if count > MAX_SPECIES:
        raise InputError(f"it has more than the limit of {MAX_SPECIES:,} species")


def check_unique(names: Iterable[str], where: str) -> None:
    for name, times in Counter(names).most_common(1):
        if times > 1:
            raise InputError(f"{times} {where} are named {name!r}; rename them, or merge them into one")


def kept_species(names: Sequence[str], unwanted: Iterable[str]) -> list[int]:
    """The places of the others. A name may be typed in any case."""
    gone, folded = set(), {name.casefold(): name for name in names}
    for name in (" ".join(str(name).split()) for name in unwanted):
        if name not in names and name.casefold() not in folded:
            raise unknown("species", name, names)
        gone.add(name if name in names else folded[name.casefold()])
    return [k for k, name in enumerate(names) if name not in gone]


def listed(names: Iterable[object], most: int = 5) -> str:
    shown = [repr(str(name)[:60]) for name in names]
    return ", ".join(shown[:most]) + f" and {len(shown) - most:,} more" * (len(shown) > most)


def tell(source: str, warnings: Iterable[str], notes: Iterable[str] = ()) -> None:
    """A note that only shows a direction, for which there is evidence, is no warning."""
    log = logging.getLogger(__name__)
    for text in warnings:
        log.warning("%s: %s", source, text)
    for text in notes:
        log.log(logging.INFO if text.startswith(READ_AS) else logging.WARNING, "%s: %s", source, text)


@dataclass
class Remarks:
    """What a reader has to say: how it read the links, what it assumed or left out, and what it doubts."""

    reading: str = "rows are prey and columns are predators"
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    #: Whether the file, or an option other than `flip`, says which way the links run.
    says_direction: bool = False
    #: Whether the file's numbers or layout speak for the direction that it was read in, and why.
    evidence: tuple[bool, str] | None = None
    #: The sheets or objects that were passed over, since the user chose none.
    other_parts: list[str] = field(default_factory=list)
    #: The names that were made up to tell namesakes apart, and the name that each shares.
    namesakes: dict[str, str] = field(default_factory=dict)

    def fork(self) -> "Remarks":
        """A copy, for a reading that may be given up."""
        return deepcopy(self)

    def adopt(self, fork: "Remarks") -> None:
        vars(self).update(vars(fork))


@dataclass(frozen=True, repr=False)
class Web:
    """A food web. Make one with `read_web`.

    `names` are the species, and `pairs` the distinct (prey, predator) links, as indices into them.
    """

    names: tuple[str, ...]
    pairs: tuple[tuple[int, int], ...]
    source: str = field(default="web", compare=False)
    reading: str = field(default="", compare=False)
    notes: tuple[str, ...] = field(default=(), compare=False)
    warnings: tuple[str, ...] = field(default=(), compare=False)
    #: The number that the file gives for each of `pairs`, NaN where it has a mere mark; None if all are 1.
    weights: tuple[float, ...] | None = field(default=None, compare=False)
    #: Whether its notes and warnings have yet to be logged.
    _is_untold: bool = field(default=False, compare=False)

    @classmethod
    def of(
        cls, names: Sequence[str], pairs: Iterable[tuple[int, int]], weights: Iterable[float] | None = None
    ) -> "Web":
        """The weights of a repeated link add up."""
        check_species(len(names))
        check_unique(names, "species")
        if not names:
            raise InputError("found no species in it")
        links = [(int(prey), int(predator)) for prey, predator in pairs]
        totals = dict.fromkeys(sorted(links), 0.0)
        given = [] if weights is None else list(map(float, weights))
        if all(weight == 1 or np.isnan(weight) for weight in given):
            return cls(tuple(names), tuple(totals))
        for link, weight in zip(links, given, strict=True):
            totals[link] += weight
        return cls(tuple(names), tuple(totals), weights=tuple(totals.values()))

    def _weighed(self, weighted: bool) -> "Web":
        """Either without weights, or with weights that count when webs are compared."""
        if not weighted:
            return Web(self.names, self.pairs, self.source, self.reading)
        weights = self.weights and tuple(
            0.0 if i == j else x for (i, j), x in zip(self.pairs, self.weights, strict=True)
        )
        return _WeightedWeb(self.names, self.pairs, self.source, self.reading, weights=weights)

    def _told(self, *, has_direction: bool = True, notes: bool = False) -> "Web":
        """Log its warnings, once. Mutualism and competition have no direction to doubt."""
        warnings, others = (
            tuple(text for text in own if has_direction or not text.startswith(READ_AS))
            for own in (self.warnings, self.notes)
        )
        if self._is_untold:
            tell(self.source, warnings, [note for note in others if notes and note != WEIGHTS_UNUSED])
        return replace(self, warnings=warnings, notes=others, _is_untold=False)

    def __repr__(self) -> str:
        return f"<Web {self.source}: {self.species} species, {self.links} links>"

    @property
    def species(self) -> int:
        return len(self.names)

    @property
    def links(self) -> int:
        """Distinct feeding links, cannibalism included."""
        return len(self.pairs)

    @cached_property
    def _ends(self) -> np.ndarray:
        return np.array(self.pairs, np.int32).reshape(-1, 2).T

    def adjacency(self, *, cannibalism: bool = True) -> csr_array:
        """A sparse 0/1 matrix whose rows are prey and columns predators."""
        prey, predator = self._ends[:, (self._ends[0] != self._ends[1]) | cannibalism]
        return csr_array((np.ones(len(prey)), (prey, predator)), shape=(self.species, self.species))

    def _ends_of_chains(self, eaten: bool) -> list[str]:
        arcs = self.adjacency(cannibalism=False)
        prey, predators = arcs.sum(axis=0), arcs.sum(axis=1)
        have, lack = (predators, prey) if eaten else (prey, predators)
        return [self.names[k] for k in np.argsort(-have, kind="stable") if have[k] and not lack[k]]

    @property
    def basal(self) -> list[str]:
        """Species that are eaten and eat no other, the most linked first."""
        return self._ends_of_chains(True)

    @property
    def top(self) -> list[str]:
        """Species that eat and are eaten by no other, the most linked first."""
        return self._ends_of_chains(False)

    def _relabelled(self, names: Sequence[str], places: Sequence[int]) -> "Web":
        moved = [(places[prey], places[predator]) for prey, predator in self.pairs]
        kept = [k for k, pair in enumerate(moved) if min(pair) >= 0]
        new = Web.of(names, (moved[k] for k in kept), self.weights and [self.weights[k] for k in kept])
        return replace(self, names=new.names, pairs=new.pairs, weights=new.weights)

    def _without(self, unwanted: Iterable[str]) -> "Web":
        place = {old: new for new, old in enumerate(kept_species(self.names, unwanted))}
        return self._relabelled([self.names[k] for k in place], [place.get(k, -1) for k in range(self.species)])

    def _lumped(self) -> "Web":
        """One trophic species for each set of species with the same prey and the same predators."""
        sides: list[tuple[list[int], list[int]]] = [([], []) for _ in self.names]
        for prey, predator in self.pairs:
            sides[predator][0].append(prey)
            sides[prey][1].append(predator)
        groups: dict[str, list[int]] = {}
        for k, side in enumerate(sides):
            groups.setdefault(str(side), []).append(k)
        place = {k: group for group, members in enumerate(groups.values()) for k in members}
        names = [" + ".join(self.names[k] for k in members) for members in groups.values()]
        return self._relabelled(names, [place[k] for k in range(self.species)])

    def statistics(self) -> dict[str, float]:
        """Counts and connectances, as `lvcm web --json` prints them."""
        arcs, s = self.adjacency(cannibalism=False), self.species
        mutual = arcs.multiply(arcs.T).count_nonzero() // 2
        pairs, lumped = arcs.nnz - mutual, self._lumped()
        return {
            "species": s,
            "links": self.links,
            "cannibals": self.links - arcs.nnz,
            "mutual_pairs": int(mutual),
            "linked_pairs": int(pairs),
            "components": int(csgraph.connected_components(arcs, directed=False)[0]),
            "trophic_species": lumped.species,
            "trophic_links": lumped.links,
            "connectance": float(pairs / (s * (s - 1) / 2)) if s > 1 else np.nan,
            "directed_connectance": self.links / s**2,
        }


@dataclass(frozen=True, repr=False)
class _WeightedWeb(Web):
    weights: tuple[float, ...] | None = None

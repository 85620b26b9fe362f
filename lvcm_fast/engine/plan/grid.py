"""The grid of a sweep: its axes, and the values, size and cost of every point."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from lvcm_fast.engine.plan.axes import check_points, expand, is_axis, length
from lvcm_fast.engine.plan.spec import Spec
from lvcm_fast.errors import InputError
from lvcm_fast.models import MODELS
from lvcm_fast.models.containers import check_matrix_size, numbered
from lvcm_fast.models.growth.draws import Growth
from lvcm_fast.models.growth.parameters import BySpecies
from lvcm_fast.parameters import at, significant

MAX_LINKS = 10**8


class Grid:
    """Points are numbered in C order over `axes`, with the cases (if any) first."""

    def __init__(self, spec: Spec) -> None:
        self.model, known = spec.ensemble, spec.known_parameters
        self._measures = [spec.measure(name) for name in spec.measures]
        self.measure_names, self._known = spec.measures, known
        self.mentioned = set(spec.parameters).union(*spec.cases.values())
        swept = {name: setting for name, setting in spec.parameters.items() if is_axis(setting)}
        check_points(math.prod(map(length, swept.values())) * max(1, len(spec.cases)), "the grid")
        self._listed = [name for name, setting in swept.items() if isinstance(setting, list)]
        self._swept = {name: expand(setting, known[name]) for name, setting in swept.items()}
        self.axes: dict[str, list[Any]] = ({"case": list(spec.cases)} if spec.cases else {}) | self._swept
        self.shape = tuple(map(len, self.axes.values()))
        self.size = math.prod(self.shape)

        shared = {name: parameter.default for name, parameter in known.items() if parameter.default is not None}
        shared |= spec.parameters
        #: For each case (one if there are none), the values that are not axes.
        self.fixed = [
            {name: value for name, value in (shared | case).items() if name not in swept}
            for case in spec.cases.values() or [{}]
        ]
        #: For each case, whether the growth rates are given, and the equilibria found from them.
        self.has_growth = [self.model.gives_growth] * len(self.fixed)
        surveys = []
        for k, (case, fixed) in enumerate(zip(spec.cases or [None], self.fixed, strict=True)):
            with at("parameters" if case is None else f"case {case!r}"):
                for name, parameter in known.items():
                    if parameter.required and name not in fixed and name not in swept:
                        raise InputError(f"{name} is missing ({parameter.long_name})")
                surveys.append(self._survey(fixed))
                self.has_growth[k] |= self._check_growth(spec.parameters | spec.cases.get(case or "", {}), fixed)
        self.species, self.links, self.possible = map(np.concatenate, zip(*surveys, strict=True))
        self._check_limits()
        self._webs_per_unit = spec.estimator.webs_per_unit
        spec.estimator.check_grid(self)

    def _survey(self, fixed: dict[str, Any]) -> list[np.ndarray]:
        columns = dict(zip(self._swept, np.meshgrid(*self._swept.values(), indexing="ij", sparse=True), strict=True))
        shape = tuple(map(len, self._swept.values()))
        return [np.broadcast_to(column, shape).ravel() for column in self.model.survey(fixed | columns)]

    def _check_growth(self, stated: dict[str, Any], fixed: dict[str, Any]) -> bool:
        """Returns whether `growth` is among what one case has stated."""
        own = {name: setting for name, setting in stated.items() if name in self.model.shared}
        if "growth" in own and "equilibrium" in stated and self.model.draws_equilibrium():
            raise InputError("growth and equilibrium each decide the other; give growth rates, or an equilibrium")
        if "consumer_growth" in own and "growth" not in own:
            raise InputError("consumer_growth needs growth, for the species that have no prey")
        if self.model.name in MODELS and any(isinstance(setting, BySpecies) for setting in own.values()):
            for n in self._swept.get("n", [fixed.get("n")]):
                species = self.model.species_of(fixed) or numbered(n)
                Growth({name: self._swept.get(name, [setting])[0] for name, setting in own.items()}, species, species)
        return "growth" in own

    def lists_like_species(self) -> list[str]:
        """The axes that may have been meant as one value for each species."""
        sizes = {len(self.model.species_of(fixed)) for fixed in self.fixed}
        names = (name for name in ("growth", "consumer_growth", "start") if name in self.model.shared)
        return [name for name in names if name in self._listed and len(self.axes[name]) in sizes]

    def _check_limits(self) -> None:
        if not self.possible.any():
            raise InputError(f"no grid point is possible, because {self.model.impossible}")
        for measure in self._measures:
            check_matrix_size(self.species[self.possible].max(), measure.name, measure.max_species)
        if (links := self.links[self.possible].max()) > MAX_LINKS:
            raise InputError(f"a web would have {links:.3g} links, and the limit is {MAX_LINKS:,}")

    def values(self, point: int) -> dict[str, Any]:
        """Every parameter's value at one point."""
        values = {}
        for name, axis in reversed(self._swept.items()):
            point, index = divmod(point, len(axis))
            values[name] = axis[index]
        return self.fixed[point] | dict(reversed(values.items()))

    def describe(self, point: int) -> str:
        """Such as "n = 10, t = 0.5"."""
        values = {name: getattr(value, "source", value) for name, value in self.values(point).items()}
        shown = {name: value for name, value in values.items() if name in self.mentioned}
        if "case" in self.axes:
            shown = {"case": self.axes["case"][point * self.shape[0] // self.size]} | shown
        return ", ".join(f"{name} = {value}" for name, value in shown.items()) or "the only grid point"

    def species_names(self) -> tuple[str, ...]:
        """Of all points, in the order in which they first appear."""
        models = (self.model.at(self.values(point)) for point in np.flatnonzero(self.possible).tolist())
        return tuple(dict.fromkeys(name for model in models for name in model.labels))

    def _identities(self, settings: dict[str, Any], with_species: bool) -> Iterator[tuple[int, Any]]:
        for point in np.flatnonzero(self.possible).tolist():
            model = self.model.at(values := self.values(point))
            own = (values.get(name, default) for name, default in settings.items())
            rounded = (significant(value) if isinstance(value, float) else value for value in own)
            yield point, (*model.identity, model.growth_identity, *rounded, *(model.names if with_species else ()))

    def locate(self, other: "Grid") -> np.ndarray:
        """For each point of another grid, the point here that has the same webs and answers, or −1."""
        if list(self.axes.items()) == list(other.axes.items()) and self.fixed == other.fixed:
            return np.where(self.possible, np.arange(self.size), -1)
        names = set(self.measure_names) & set(other.measure_names)
        shared = [measure for measure in (*self._measures, *other._measures) if measure.name in names]
        known = self._known | other._known
        settings = {name: known[name].default for measure in shared for name in measure.parameters}
        settings = {name: default for name, default in settings.items() if name not in self.model.parameters}
        with_species = self.model.name in MODELS and any(output.axes for one in shared for output in one.outputs)
        here = {identity: point for point, identity in self._identities(settings, with_species)}
        places = np.full(other.size, -1)
        for point, identity in other._identities(settings, with_species):
            places[point] = here.get(identity, -1)
        return places

    def cost(self) -> np.ndarray:
        """Rough seconds per web at each point."""
        n, links = self.species.astype(float), self.links
        seconds = 6e-8 + 1e-9 * n + 8e-9 * links + sum(measure.cost(n, links) for measure in self._measures)
        return seconds * self._webs_per_unit

"""Strengths for a structure that fixes the signs: a scale times a size from a law."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from lvcm_fast.errors import InputError
from lvcm_fast.kernels.draw.effects import scale_rows, sign_and_scale, tidied
from lvcm_fast.kernels.draw.quantiles import EDGE
from lvcm_fast.kernels.draw.uniforms import draw_uniforms
from lvcm_fast.kernels.layout import ALIKE, HIGH_LOSES, LOW_GAINS, OPPOSED, Links, Strengths
from lvcm_fast.kernels.simd.jit import Array
from lvcm_fast.models.base import Uniforms, Values, departures
from lvcm_fast.models.batch import Batch
from lvcm_fast.models.containers import digest
from lvcm_fast.models.strengths.by_name import ByName, is_by_name, read_self_limitation
from lvcm_fast.models.strengths.laws import CONSTANT, UNIFORM, Law, law_of, normal_quantiles
from lvcm_fast.models.strengths.own_laws import Measured, is_paired, law_parameter
from lvcm_fast.parameters import Parameter, real, significant

SCALE = partial(real, high=1e30)
CORRELATION = Parameter("correlation within a pair", partial(real, low=-1, high=1), 0.0, quiet=True)
SCALES = ("loss", "gain", "self_limitation")
NO_EFFECTS = "loss and gain are both 0, which leaves no links"


def strength_parameters(
    *, equilibrium: str = "ones", quiet_scales: bool = False, by_name: bool = False
) -> dict[str, Parameter]:
    limitation = Parameter("scale of the self-limitation", SCALE, 1.0, quiet=quiet_scales)
    if by_name:
        limitation = replace(
            limitation,
            read=read_self_limitation,
            write=lambda own: dict(own.values),
            is_object=is_by_name,
            allowed="0 or more, for all or by species",
        )
    return {
        "loss": Parameter("scale of the losses", SCALE, 1.0, quiet=quiet_scales),
        "gain": Parameter("scale of the gains", SCALE, 1.0, quiet=quiet_scales),
        "self_limitation": limitation,
        "distribution": law_parameter("law of the sizes", "uniform"),
        "gain_distribution": law_parameter("law of the gains", None),
        "self_limitation_distribution": law_parameter("law of the self-limitation", "uniform"),
        "self_limited": Parameter("share of species that are self-limited", partial(real, high=1), 1.0, quiet=True),
        "correlation": CORRELATION,
        "equilibrium": law_parameter("equilibrium abundances", equilibrium, quiet=False),
    }


class Wiring(NamedTuple):
    """What a structure hands to its strengths."""

    links: Links
    #: Whether any link has LOW_GAINS or HIGH_LOSES, and whether any may be empty.
    signed: bool = False
    gaps: bool = False
    #: For each link, how far back the link between the same two species stands.
    twins: Array | None = None
    #: A row of factors for the links' upper entries, and one for the lower.
    weights: Array | None = None
    #: A factor for each species' self-limitation, for all webs or for each.
    damping: Array | None = None
    #: The place of each species in the order of drawing.
    ranks: Array | None = None
    #: Whether the `high` species of a link is its consumer, unless its effects are ALIKE.
    is_food_web: bool = True

    @property
    def plain_links(self) -> Links:
        """As measures read them."""
        return self.links._replace(kind=self.links.kind & (OPPOSED | ALIKE)) if self.signed else self.links


def check_single_laws(values: Values, *names: str) -> None:
    for name in names:
        if is_paired(values.get(name)):
            raise InputError(f"{name}: losses and gains in two columns can only be the `distribution`; keep one column")
    if getattr(values["equilibrium"], "can_vanish", False):
        raise InputError("equilibrium: an abundance of 0 is no equilibrium of the whole web; leave out the zeros")


def survey_sizes(values: Values, names: Sequence[str] = ()) -> Any:
    """Where a grid's strengths are possible. Raises InputError if its laws conflict."""
    check_single_laws(values, "gain_distribution", "self_limitation_distribution", "equilibrium")
    if isinstance(values["self_limitation"], ByName):
        values["self_limitation"].factors(names)
    if is_paired(values["distribution"]) and ("gain_distribution" in values or np.any(values["correlation"])):
        raise InputError("measured pairs bring their own gains and correlation; drop gain_distribution and correlation")
    return values["loss"] + values["gain"] > 0


def correlated(first: Array, second: Array, correlation: float) -> Array:
    """Normals with this correlation to `first`, from independent ones."""
    return correlation * first + np.sqrt(1 - correlation**2) * second


def _copula(first: Array, second: Array, correlation: float) -> Array:
    """The second uniforms, tied to the first by a Gaussian copula."""
    from scipy.special import ndtr

    if abs(correlation) == 1:
        return first.copy() if correlation > 0 else 1 - first
    normal = normal_quantiles()
    return ndtr(correlated(normal(first.copy()), normal(second), correlation)).clip(EDGE, 1 - EDGE)


def equilibrium_identity(law: Law) -> str:
    return "ones" if law == CONSTANT else law.identity


class Sizes:
    """The strength parameters at one grid point."""

    def __init__(self, values: Values, names: Sequence[str] = ()) -> None:
        self.loss = significant(values["loss"])
        self.gain = significant(values["gain"])
        limitation = values["self_limitation"]
        self._by_species = limitation.factors(names) if isinstance(limitation, ByName) else None
        #: One number, or a digest of them all.
        self.self_limitation: Any = (
            significant(limitation) if self._by_species is None else digest(self._by_species[np.argsort(names)])
        )
        self._losses = law_of(values["distribution"])
        self._gains = law_of(values.get("gain_distribution", values["distribution"]))
        self._diagonal, self._q = law_of(values["self_limitation_distribution"]), law_of(values["equilibrium"])
        self._correlation = significant(values["correlation"])
        self.self_limited = significant(values["self_limited"])
        self.equilibrium = equilibrium_identity(self._q)

    @property
    def identity(self) -> tuple[Any, ...]:
        return self.loss, self.gain, self.self_limitation, self.equilibrium, *self.law_identity

    @property
    def damping(self) -> Any:
        """The scale of self-limitation: one number, or one for each species."""
        return (self.self_limitation if self._by_species is None else self._by_species) * (self.self_limited > 0)

    @property
    def law_identity(self) -> tuple[Any, ...]:
        """Nothing for the default laws."""
        laws = {"losses": self._losses.identity, "gains": self._gains.identity, "diagonal": self._diagonal.identity}
        defaults = dict.fromkeys(laws, "uniform") | {"correlation": 0, "self_limited": 1}
        return departures(laws | {"correlation": self._correlation, "self_limited": self.self_limited}, defaults)

    def _diagonal_sizes(self, uniforms: Array) -> Array:
        """The species with the smallest numbers are self-limited. Over the next number up, theirs are uniform again."""
        kept = math.floor(significant(self.self_limited * uniforms.shape[1]) + 0.5)
        if kept == uniforms.shape[1]:
            return self._diagonal.sizes(uniforms)
        limit = np.partition(uniforms, kept, axis=1)[:, kept, None]
        return self._diagonal.sizes((uniforms / limit).clip(max=1 - EDGE)) * (uniforms < limit)

    def _measured_pairs(self, law: Measured, u: Strengths, kind: Array) -> tuple[Array, Array]:
        """A loss and a gain come from one row. Effects of one sign are resampled apart."""
        second = np.where(kind & ALIKE, u.lower, u.upper)
        upper = np.where(kind & LOW_GAINS, law.sizes(u.upper, gains=True), law.sizes(u.upper))
        return upper, np.where(kind & HIGH_LOSES, law.sizes(second), law.sizes(second, gains=True))

    def _link_sizes(self, wiring: Wiring, u: Strengths) -> tuple[Array, Array]:
        kind = wiring.links.kind[: len(u.upper)]
        if isinstance(self._losses, Measured) and self._losses.gains:
            return self._measured_pairs(self._losses, u, kind)
        upper = u.upper
        lower = _copula(u.upper, u.lower, self._correlation) if self._correlation else u.lower
        if not wiring.signed or self._losses == self._gains:
            return self._losses.sizes(upper), self._gains.sizes(lower)
        for side, gains in ((upper, kind & LOW_GAINS != 0), (lower, kind & HIGH_LOSES == 0)):
            side[gains], side[~gains] = self._gains.sizes(side[gains]), self._losses.sizes(side[~gains])
        return upper, lower

    def _draw(self, key: Array, first: int, wiring: Wiring) -> tuple[Strengths, Array]:
        sizes_are_uniforms = self._losses == self._gains == UNIFORM and not self._correlation
        scales = (self.loss, self.gain) if sizes_are_uniforms else None
        u, q = draw_uniforms(key, first, wiring.links, draw_q=self._q != CONSTANT, scales=scales)
        return self._strengths(wiring, u, q, links_are_done=sizes_are_uniforms)

    def _strengths(self, wiring: Wiring, u: Strengths, q: Array, *, links_are_done: bool) -> tuple[Strengths, Array]:
        """From uniform numbers, which are overwritten."""
        diagonal = self._diagonal_sizes(u.diagonal)
        q = q if self._q == CONSTANT else self._q.sizes(q)
        if wiring.ranks is not None:
            diagonal = diagonal.take(wiring.ranks, axis=1)
            q = q.take(wiring.ranks, axis=1)
        diagonal *= -self.damping if wiring.damping is None else -self.damping * wiring.damping
        out = u._replace(diagonal=diagonal)
        if not links_are_done:
            out = Strengths(diagonal, *self._link_sizes(wiring, u))
            sign_and_scale(wiring.links.kind, self.loss, self.gain, out)
        if wiring.weights is not None:
            out.upper[:] *= wiring.weights[0]
            out.lower[:] *= wiring.weights[1]
        if self._q != CONSTANT:
            scale_rows(wiring.links, q, out)
        return out, q

    def from_uniforms(self, wiring: Wiring, u: Uniforms) -> Batch:
        q = np.ones_like(u.abundances) if self._q == CONSTANT else u.abundances.copy()
        strengths, q = self._strengths(wiring, u.entries(), q, links_are_done=False)
        if self._needs_tidying(wiring):
            batch = Batch.holding(*tidied(wiring.links, strengths, wiring.twins), q)
        else:
            batch = Batch.holding(wiring.plain_links, strengths, q)
        batch.feeding = wiring.links if wiring.is_food_web else None
        return batch

    def _needs_tidying(self, wiring: Wiring) -> bool:
        """Unless the structure alone says which entries have which signs."""
        can_vanish = self._losses.can_vanish or self._gains.can_vanish or not (self.loss and self.gain)
        return can_vanish or wiring.gaps or wiring.twins is not None

    def batch(self, key: Array, first: int, wiring: Wiring) -> Batch:
        """If they can, the sizes wait until a measure needs them."""
        if self._needs_tidying(wiring):
            strengths, q = self._draw(key, first, wiring)
            batch = Batch.holding(*tidied(wiring.links, strengths, wiring.twins), q)
        else:
            links = wiring.plain_links
            damped = bool(np.all(self.damping > 0) and (wiring.damping is None or (wiring.damping > 0).all()))
            draw = partial(self._draw, key, first, wiring)
            batch = Batch(links, draw, self_limited=damped and self.self_limited == 1 and not self._diagonal.can_vanish)
        batch.feeding = wiring.links if wiring.is_food_web else None
        return batch

"""A press as a measure: which draws coexist, which of those fit what was observed, and how their species move."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from lvcm_fast.errors import InputError, unknown
from lvcm_fast.kernels.simd.jit import Array
from lvcm_fast.measures.base import Measure
from lvcm_fast.measures.coexistence.feasibility import coexistence
from lvcm_fast.measures.presses.observations import OBSERVED, Observations
from lvcm_fast.measures.presses.signs import press_signs
from lvcm_fast.measures.spectrum.stability import LAS
from lvcm_fast.models.batch import Batch, once_per_batch

MAX_SPECIES = 1_000
#: For each sign of a response, the name of its share and what the species does.
OUTCOMES = {1: ("positive", "rises"), 0: ("zero", "does not move"), -1: ("negative", "falls")}


def pushed(batch: Batch) -> Batch:
    """The matrices whose inverses give the responses. Where growth rates are given, a press is added to them."""
    return batch if batch.rates is None else batch.coefficients


@once_per_batch
def _responses(batch: Batch) -> tuple[Array, Array]:
    """The accepted webs, and their signs (web, response, pressed)."""
    observed = batch.settings.get("observed", Observations()).among(batch.labels)
    accepted, signs = [np.arange(0)], [np.empty((0, batch.n, batch.n), np.int8)]
    for webs, stack in pushed(batch).stacks(np.flatnonzero(coexistence(batch) == 1)) if observed else ():
        found = press_signs(stack, observed.presses)
        fits = observed.fits(found).all(axis=1) if len(observed.presses) else slice(None)
        accepted.append(webs[fits])
        signs.append(found[fits, :, : batch.n])
    return np.concatenate(accepted), np.concatenate(signs)


def accepted_webs(batch: Batch) -> Array:
    return _responses(batch)[0]


def _accepted(batch: Batch) -> Array:
    answers = (coexistence(batch) == 1).astype(np.int8) - 1
    answers[accepted_webs(batch)] = 1
    return answers


def _moves(sign: int, batch: Batch) -> Array:
    webs, signs = _responses(batch)
    answers = np.empty((len(webs) + 1, batch.n, batch.n), np.int8)
    np.equal(signs, sign, out=answers[:-1].view(bool))
    answers[-1], rows = -1, np.full(batch.count, -1)
    rows[webs] = np.arange(len(webs))
    return answers.take(rows, axis=0)  # far quicker than assigning to the accepted rows


def _check(values: Mapping[str, Any], species: Sequence[str]) -> None:
    for name in values.get("observed", Observations()).species:
        if name not in species:
            raise InputError(f"observed: {unknown('species', name, species)}")


def _cost(n: Any, links: Any) -> Any:
    return LAS.cost(n, links) + 1e-8 * n**2 + 1e-9 * n**3


_part = partial(Measure, cost=_cost, statistic="press_share", max_species=MAX_SPECIES, of_jacobian=False)
_PAIRS = "response", "pressed"
_PARTS = (
    *(
        _part(name, f"share of accepted draws in which it {verb}", partial(_moves, sign), axes=_PAIRS)
        for sign, (name, verb) in OUTCOMES.items()
    ),
    _part("stable_share", "share of draws that are stable", coexistence, fallible=True),
    _part("accepted_share", "share of stable draws that fit the observations", _accepted),
)
PRESS = _part(
    "press",
    "which species rise or fall when one is pressed",
    _accepted,
    axes=_PAIRS,
    event="accepted",
    parts=_PARTS,
    parameters=OBSERVED,
    check=_check,
)

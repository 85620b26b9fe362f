"""The shares of a press from runs of splitting.

The draws of one run are related, so only runs are counted as independent. A share is the mean of the runs' own shares,
weighted by their estimates of the probability of being accepted.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from lvcm_fast.intervals import Z95, mean_of_runs, wilson
from lvcm_fast.kernels.simd.jit import Array
from lvcm_fast.measures.presses.shares import OUTCOMES
from lvcm_fast.statistics.base import Variables, relabelled
from lvcm_fast.statistics.press_share import share_variables
from lvcm_fast.statistics.splitting import MAX_TESTS, RUNS, SplitShare, sums_of
from lvcm_fast.statistics.views.shares import Status

if TYPE_CHECKING:
    import xarray as xr

#: For runs with the estimate p and a share f: the sums of pf, (pf)² and p · pf.
_MOMENTS = ("sum", "sum_of_squares", "sum_of_products")
_CELLS = [f"{outcome}_{moment}" for outcome, _ in OUTCOMES.values() for moment in _MOMENTS]
#: The fields that it adds, which sum the runs' estimates s of the probability without the observations, and s · p.
_STABLE = ("stable_sum", "stable_squares", "stable_positive", "stable_logs", "stable_squared_logs")


def _ratio(above: Array, squares: Array, products: Array, below: Array, squares_below: Array, runs: Array) -> Any:
    """Of two sums over runs; and its variance, by the delta method."""
    ratio = (above / below).clip(0, 1)
    residuals = (squares - 2 * ratio * products + ratio**2 * squares_below).clip(0)
    return ratio, residuals / below**2 * runs / (runs - 1)


class SplitPress(SplitShare):
    FIELDS = (*SplitShare.FIELDS, "draws", *_STABLE, "stable_products")

    def __init__(self, measure: Any, start: Array, shape: tuple[int, ...], precision: float | None) -> None:
        super().__init__(measure, start, (), precision)
        self.cells = np.zeros((len(_CELLS), len(start), *shape))

    def _count(self, point: int, estimate: float, kinship: float, rest: Array) -> None:
        super()._count(point, estimate, kinship, rest)
        stable, draws, weighted = rest[0], rest[1], estimate * rest[2:].reshape(-1, *self.cells.shape[2:])
        self.rows[point, 0, len(SplitShare.FIELDS) :] += draws, *sums_of(stable), stable * estimate
        self.cells[:, point] += np.concatenate([(own, own**2, estimate * own) for own in weighted])

    def _set_aside(self, point: int) -> None:
        super()._set_aside(point)
        self.cells[:, point] = 0

    def merge(self, later: Any) -> None:
        super().merge(later)
        self.cells += later.cells

    def _outcomes(self, is_counted: Array, widening: Array) -> tuple[dict[str, tuple[Array, ...]], Array]:
        """Each share with its interval; and how many independent draws would be as precise, over all the cells."""
        runs, total, squares, draws = (self.field(name) for name in ("runs", "sum", "sum_of_squares", "draws"))
        moments = self.cells.reshape(len(OUTCOMES), len(_MOMENTS), *self.cells.shape[1:]).transpose(1, 0, 3, 4, 2)
        shares, variances = _ratio(*moments, total, squares, runs)  # type: ignore[call-arg]
        spreads = np.where((shares > 1e-9) & (shares < 1 - 1e-9), shares * (1 - shares), 0)
        pooled = spreads.sum(axis=(0, 1, 2)) / np.where(spreads > 0, variances, 0).sum(axis=(0, 1, 2))
        effective = np.where(is_counted, draws, np.fmin(np.fmax(pooled, total**2 / squares), draws))
        # A rare outcome that few runs have met understates its own variance, so no cell counts for more than the mean.
        own = np.fmin(effective, np.where((spreads > 0) & ~is_counted, spreads / variances, np.inf)) / widening**2
        ends = wilson(shares * own, own)
        found = np.moveaxis(np.array([shares, *ends]), (1, 4), (0, 2))
        return {name: tuple(found[k]) for k, (name, _) in enumerate(OUTCOMES.values())}, effective

    def variables(self) -> Variables:
        from scipy.special import stdtrit

        runs, total, squares, draws = (self.field(name) for name in ("runs", "sum", "sum_of_squares", "draws"))
        stable, estimates = [self.field(name) for name in _STABLE], self._estimates(slice(None))
        is_counted, has_interval = self.plans[:, 3] == 1, ~np.isnan(estimates["high"])
        with np.errstate(all="ignore"):
            widening = np.where(has_interval, np.where(is_counted, 1, stdtrit(runs - 1, 0.975) / Z95), np.nan)
            shares, effective = self._outcomes(is_counted, widening)
            p, low, high, _ = mean_of_runs(runs, *stable)
            counts = np.round(stable[0] * self.plans[:, 1])
            ends = np.where(is_counted, wilson(counts, runs * self.plans[:, 1]), (low, high))
            ends[:, ~has_interval] = np.nan
            shares["stable_share"] = tuple(np.where(estimates["status"] == Status.EXACTLY_ZERO, np.nan, [p, *ends]))
            share, variance = _ratio(total, squares, self.field("stable_products"), stable[0], stable[1], runs)
            factor = np.exp(Z95 * widening * np.sqrt(variance) / share)
            ends = np.where(is_counted, wilson(draws, counts), (share / factor, (share * factor).clip(max=1)))
            shares["accepted_share"] = share, *ends
        found = super().variables()
        for part in self.measure.parts:
            found |= share_variables(part, *shares[part.name])
        return found | {
            "accepted": (draws.astype(np.int64), "accepted draws"),
            "effective_draws": (effective, "independent draws that would give shares as precise"),
        }

    def state(self) -> dict[str, Any]:
        dims = ("point", *self.measure.axes)
        cells = zip(_CELLS, self.cells, strict=True)
        return super().state() | {f"press_{name}": (dims, x, {"long_name": f"running {name}"}) for name, x in cells}

    def restore(self, stored: xr.Dataset) -> None:
        super().restore(stored)
        self.cells[:] = [self._stored(stored, name) for name in _CELLS]

    def take_over(self, old: Any, origins: Array, species: tuple[Sequence[str], Sequence[str]]) -> None:
        super().take_over(old, origins, species)
        for ours, theirs in zip(self.cells, old.cells, strict=True):
            ours[origins >= 0] = relabelled(theirs[origins[origins >= 0]], *species, np.nan)

    def bytes_per_point(self, webs: int) -> int:
        return super().bytes_per_point(webs) + 16 * self.cells[:, 0].size

    def _runs_for_the_draws(self, points: Any) -> Any:
        """Those still needed, while runs bring any."""
        runs, draws = self.rows[points, 0, RUNS], self.field("draws")[points]
        return np.where(draws > 0, np.ceil((self.wanted - draws) * runs / np.maximum(draws, 1)), 0)

    def wants_more(self, points: Any) -> Any:
        is_sound = self._estimates(points)["status"] == Status.ESTIMATE
        is_short = (self._runs_for_the_draws(points) > 0) & (self.field("tests")[points] < MAX_TESTS)
        return super().wants_more(points) | (is_sound & is_short)

    def still_needed(self, points: Any) -> Any:
        return np.maximum(super().still_needed(points), self._runs_for_the_draws(points))

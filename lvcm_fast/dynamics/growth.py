"""Any growth function, in continuous time, in generations, and as single births (May 1973, chapter 2)."""

import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from lvcm_fast.dynamics.linearising import Growth, distance_to_rest, rates_at
from lvcm_fast.dynamics.runs import (
    AT_REST,
    BLOW_UP,
    EXTINCT,
    LOOK_AHEAD,
    NO_LOSSES,
    Losses,
    Trajectory,
    abundances,
    fallen_below,
    generator,
    integrate,
    losses_in,
)
from lvcm_fast.dynamics.settling import settle
from lvcm_fast.errors import InputError
from lvcm_fast.parameters import named, positive, real, whole

#: A start says nothing of where a population belongs. So a run goes on until one has changed by this factor.
OUT_OF_SIGHT = 1e100

#: Times, the logarithms of the abundances over their starts, and why the run stopped early, if it did.
Path = tuple[np.ndarray, np.ndarray, str]


def _fate(path: Path, go_on: Callable[[], Path]) -> tuple[bool, Losses]:
    """Does a run that has not settled blow up, and which species does it lose?"""
    t, u, stopped = path
    high, low = u[-1] > np.log(BLOW_UP), u[-1] < np.log(EXTINCT)
    if stopped or not (high.any() or low.any()):
        return stopped == "blow-up", fallen_below(EXTINCT, t, u)
    later, ahead, stopped = go_on()
    t, u = np.append(t, t[-1] + later), np.vstack([u, ahead])
    losses = fallen_below(1 / OUT_OF_SIGHT, t, u) if stopped == "extinction" else losses_in(t, u)
    return stopped == "blow-up" and high.any(), losses


def _for_each_species(growth: Growth, start: np.ndarray) -> Growth:
    if len(start) == 1 or np.size(growth(start.copy())) != 1:
        return growth
    message = f"the growth function gave one rate for {len(start)} species, and it was used for each of them"
    warnings.warn(message, stacklevel=3)
    return lambda x: np.full(len(x), np.ravel(growth(x))[0])


def _among_the_present(
    follow: Callable[[Growth, np.ndarray], Trajectory], growth: Growth, start: np.ndarray
) -> Trajectory:
    """The others stay at 0."""
    present = np.flatnonzero(start)

    def with_zeros(x: np.ndarray) -> np.ndarray:
        (whole := np.zeros((*x.shape[:-1], len(start))))[..., present] = x
        return whole

    def own_growth(x: np.ndarray) -> np.ndarray:
        if np.delete(rates := rates_at(growth, with_zeros(x)), present).any():
            raise InputError("a species that starts at 0 must stay there, but its growth is not 0; start it above 0")
        return rates[present]

    run = follow(own_growth, start[present])
    counted = f" Only the species {', '.join(map(str, present + 1))} are counted." * ("species" in run.message.lower())
    extinct = tuple(present[list(run.extinct)].tolist())
    return run._replace(x=with_zeros(run.x), message=run.message + counted, extinct=extinct)


def trajectory(growth: Growth, start: ArrayLike, duration: float) -> Trajectory:
    """Follow dx/dt = growth(x) in continuous time.

    No equilibrium is known, so blow-up and extinction are measured against the start. A run that ends 10⁹ times above
    that is a "blow-up" only if it does not come to a halt in 15 times as long. `limit_cycle` measures a cycle.

    Args:
        growth: A function from the array of abundances to their rates of change, such as a `predator_prey_growth`.
        start: The first abundance of each species. 0 means absent, and that species' rate must then be 0.
        duration: The time to follow it for.

    Returns:
        A `Trajectory` with the fields `t`, `x`, `outcome`, `message` and `extinct`, as for `lotka_volterra`.
    """
    start, duration = abundances("start", start, or_absent=True), named("duration", positive, duration)
    growth = _for_each_species(growth, start)
    if not start.all():
        return _among_the_present(partial(trajectory, duration=duration), growth, start)

    def per_head(u: np.ndarray) -> np.ndarray:
        x = start * np.exp(np.maximum(u, -300))
        return rates_at(growth, x) / x

    follow = partial(integrate, per_head, ceiling=np.log(OUT_OF_SIGHT))
    with np.errstate(all="ignore"):
        t, u, stopped = path = follow(np.zeros(len(start)), duration)
        distance = distance_to_rest(growth, start * np.exp(u[-1]))
        run = settle(t, u, start, stopped, distance, NO_LOSSES)
        if run.outcome in ("equilibrium", "cycle"):
            return run
        blows_up, losses = _fate(path, partial(follow, u[-1], LOOK_AHEAD * duration))
    if blows_up:
        shown = np.argmax(u.max(axis=1) > np.log(BLOW_UP)) + 1
        return settle(t[:shown], u[:shown], start, "blow-up", np.inf, NO_LOSSES)
    return settle(t, u, start, stopped, distance, losses)


def _settled_generations(growth: Growth, x: np.ndarray) -> tuple[str, str] | None:
    """The outcome of a run in which no species was lost, if it has a period."""
    last = np.log(x[len(x) // 2 :])
    for period in range(1, min(64, len(last) // 3) + 1):
        if abs(last[period:] - last[:-period])[-2 * period - 8 :].max() < AT_REST**2:
            if np.ptp(last[-period:], axis=0).max() > AT_REST:
                return "cycle", f"The run settled on a cycle of {period} generations."
            at_rest = distance_to_rest(growth, x[-1]) < AT_REST
            return ("equilibrium", "The run settled at an equilibrium.") if at_rest else None
    return None


def discrete_generations(growth: Growth, start: ArrayLike, tau: float, generations: int = 1000) -> Trajectory:
    """Follow x(t + τ) = x(t) + τ · growth(x(t)) (May 1973, equation 2.25).

    An equilibrium is stable if |1 + τλ| < 1 for every eigenvalue λ of its community matrix. The run ends if a species
    reaches zero. Cycles of up to 64 generations are recognised, and `message` gives their length.

    Args:
        growth: A function from the array of abundances to their rates of change (not per head).
        start: The first abundance of each species. 0 means absent, and that species' rate must then be 0.
        tau: The length τ of a generation.
        generations: How many to follow, up to 10⁶.

    Returns:
        A `Trajectory` with the fields `t`, `x`, `outcome`, `message` and `extinct`, as for `lotka_volterra`.
    """
    start, tau = abundances("start", start, or_absent=True), named("tau", positive, tau)
    generations = named("generations", whole, generations, 1, 10**6)
    if not start.all():
        return _among_the_present(partial(discrete_generations, tau=tau, generations=generations), growth, start)

    def follow(first: np.ndarray, steps: int) -> tuple[np.ndarray, Path]:
        states, stopped = [first], ""
        while len(states) <= steps and not stopped:
            states.append(x := (states[-1] + tau * rates_at(growth, states[-1])).clip(0))
            bounded = (x < OUT_OF_SIGHT * start).all()
            present = (x > start / OUT_OF_SIGHT).all()
            stopped = "blow-up" if not bounded else "" if present else "extinction"
        return np.array(states), (tau * np.arange(len(states)), np.log(states / start), stopped)

    with np.errstate(all="ignore"):
        x, path = follow(start, generations)
        t, u, stopped = path
        if not stopped and (ending := _settled_generations(growth, x)):
            return Trajectory(t, x, *ending)
        blows_up, (extinct, _) = _fate(path, lambda: follow(x[-1], min(LOOK_AHEAD * generations, 10**6))[1])
    if blows_up:
        last = np.argmin(u.max(axis=1) < np.log(BLOW_UP))
        return Trajectory(t[: last + 1], x[: last + 1], "blow-up", f"The run blew up in generation {last}.")
    if extinct := tuple(species for species in extinct if u[-1, species] < np.log(EXTINCT)):
        lost = min(extinct, key=lambda species: u[-1, species])
        last = np.flatnonzero(u[:, lost] >= np.log(EXTINCT))[-1] + 1
        message = f"Species {lost + 1} died out in generation {last}."
        extinct = tuple(species for species in extinct if u[last, species] < np.log(EXTINCT))
        return Trajectory(t[: last + 1], x[: last + 1], "extinction", message, extinct)
    return Trajectory(t, x, "unsettled", "The run had not settled; it may be chaotic, or need more generations.")


def birth_process(rate: float, start: int, duration: float, *, runs: int = 10, seed: int = 0) -> Trajectory:
    """Draw exact, independent runs in which each individual gives birth at random (May 1973, equation 2.27).

    The relative spread between runs tends to 1/√start. The mean, start · exp(rate · duration), may be at most 10¹⁵.

    Args:
        rate: The births per individual per unit time.
        start: The first number of individuals.
        duration: The time to follow it for.
        runs: The number of runs, up to 10⁶.
        seed: The seed of the random numbers.

    Returns:
        A `Trajectory` with 101 times `t` and a column of `x` for each run. Its `outcome` is always "fluctuating", with
        a `message`, and `extinct` is empty.
    """
    rate, start = named("rate", real, rate), named("start", whole, start)
    duration = named("duration", positive, duration)
    if np.log(start) + rate * duration > np.log(1e15):
        raise InputError("the population would pass 1e15; use a smaller rate or duration")
    rng, t = generator(seed), np.linspace(0, duration, 101)
    x = [np.full(named("runs", whole, runs, 1, 10**6), start)]
    for interval in np.diff(t):
        x.append(x[-1] + rng.negative_binomial(x[-1], np.exp(-rate * interval)))  # equation 2.28
    return Trajectory(t, np.array(x), "fluctuating", "Births never stop, so the runs do not settle.")


def random_growth(rate: float, variance: float, duration: float, *, runs: int = 10, seed: int = 0) -> Trajectory:
    """Draw exact, independent runs of dN/dt = r(t) N from N = 1, with white noise in r (May 1973, equation 2.37).

    The noise is Itô's. The mean grows as exp(rate · t), yet almost every run dies out if the variance exceeds twice the
    rate.

    Args:
        rate: The mean of r(t), which may be negative.
        variance: The noise's variance σ² per unit time.
        duration: The time to follow it for.
        runs: The number of runs, up to 10⁵.
        seed: The seed of the random numbers.

    Returns:
        A `Trajectory` with 501 times `t` and a column of `x` for each run. Its `outcome` is always "fluctuating", with
        a `message`, and `extinct` is empty.
    """
    rate, variance = named("rate", real, rate, -np.inf), named("variance", real, variance)
    t = np.linspace(0, named("duration", positive, duration), 501)
    if abs(rate - variance / 2) * t[-1] + 8 * np.sqrt(variance * t[-1]) > 700:
        raise InputError("the population would leave the range of doubles; use a shorter duration")
    shocks = generator(seed).normal(0, np.sqrt(variance * t[1]), (500, named("runs", whole, runs, 1, 10**5)))
    logs = (rate - variance / 2) * t[:, None] + np.pad(shocks.cumsum(axis=0), ((1, 0), (0, 0)))
    return Trajectory(t, np.exp(logs), "fluctuating", "The environment never stands still, so the runs do not settle.")

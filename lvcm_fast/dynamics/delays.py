"""Time delays (May 1973, equations 4.9, 4.13 and 4.15). SciPy has no solver for them."""

import math

import numpy as np
from numpy.typing import ArrayLike

from lvcm_fast.dynamics.runs import EXTINCT, NO_LOSSES, Trajectory, abundances, ceiling_over, integrate, losses_in
from lvcm_fast.dynamics.settling import limit_cycle, settle
from lvcm_fast.errors import InputError, RunError
from lvcm_fast.kernels.simd.jit import kernel, step
from lvcm_fast.parameters import named, positive, real, whole

MAX_STEPS = 10**7
MAX_RT = 6


@step
def _slopes(h: float, p: float, past: float, rates: tuple[float, ...]) -> tuple[float, float]:
    r, crowding, predation, death, gain = rates
    return r - crowding * math.exp(past) - predation * math.exp(p), gain * math.exp(h) - death


@kernel
def _runge_kutta(u: np.ndarray, lag: int, dt: float, rates: tuple[float, ...], ceiling: float) -> int:
    """Log herbivores and carnivores, constant before t = 0. Returns how many rows come before a blow-up."""
    slope = np.empty(len(u))
    for k in range(len(u) - 1):
        (h, p), j = u[k], k - lag
        before = middle = after = u[0, 0]
        if j >= 0:  # the past between two steps, by Hermite's cubic
            before, after = u[j, 0], u[j + 1, 0]
            middle = (before + after) / 2 + dt * (slope[j] - slope[j + 1]) / 8
        slope[k], b1 = _slopes(h, p, before, rates)
        a2, b2 = _slopes(h + dt / 2 * slope[k], p + dt / 2 * b1, middle, rates)
        a3, b3 = _slopes(h + dt / 2 * a2, p + dt / 2 * b2, middle, rates)
        a4, b4 = _slopes(h + dt * a3, p + dt * b3, after, rates)
        u[k + 1, 0], u[k + 1, 1] = h + dt / 6 * (slope[k] + 2 * (a2 + a3) + a4), p + dt / 6 * (b1 + 2 * (b2 + b3) + b4)
        if not (u[k + 1, 0] < ceiling and u[k + 1, 1] < ceiling):
            return k + 1
    return len(u)


def _solve(start: np.ndarray, delay: float, duration: float, rates: tuple[float, ...], scale: np.ndarray) -> Trajectory:
    lag = max(2, math.ceil(40 * delay * max(rates)))
    steps = named("duration", positive, duration) * lag / delay
    if steps > MAX_STEPS:
        raise InputError(f"this needs {steps:.2g} steps, and the limit is {MAX_STEPS:,}; use a shorter duration")
    u = np.zeros((math.ceil(steps) + 1, 2))
    u[0, : len(start)] = np.log(start)
    done = _runge_kutta(u, lag, delay / lag, rates, ceiling_over(u[0]))
    stopped, u = "blow-up" * (done < len(u)), u[:done, : len(start)]
    t = np.arange(done) * delay / lag
    may_die_out = len(start) > 1 and u[-1].min() < np.log(EXTINCT)  # a logistic population grows whenever it is rare
    return settle(t, u, scale, stopped, abs(u[-1]).max(), losses_in(t, u) if may_die_out else NO_LOSSES)


def delayed_logistic(
    r: float, delay: float, K: float = 1.0, *, start: float = 0.5, duration: float | None = None
) -> Trajectory:
    """Follow the logistic with a delay, dN/dt = r N(t) (1 − N(t − T)/K) (May 1973, equation 4.9).

    It cycles once rT > π/2. A run that needs over 10⁷ steps is refused.

    Args:
        r: The growth rate when rare.
        delay: The time T after which crowding is felt.
        K: The carrying capacity.
        start: The abundance at t = 0 and before, as a multiple of K.
        duration: The time to follow it for. None means 300 times the longer of T and 1/r.

    Returns:
        A `Trajectory` with the fields `t`, `x`, `outcome`, `message` and `extinct`, as for `lotka_volterra`.
    """
    r, delay, K = named("r", positive, r), named("delay", positive, delay), named("K", positive, K)
    duration = 300 * max(delay, 1 / r) if duration is None else duration
    return _solve(abundances("start", start, 1), delay, duration, (r, r, 0.0, 0.0, 0.0), np.array([K]))


def delayed_logistic_cycle(rT: float) -> tuple[float, float]:
    """The size and period of the delayed logistic's settled cycle, to 0.1% (May 1973, table 4.1).

    Args:
        rT: The growth rate times the delay T, from 0 to 6.

    Returns:
        The pair N(max)/N(min) and period/T. Up to rT = π/2 there is no cycle, and they are 1 and NaN.

    >>> print("{:.1f} {:.2f}".format(*delayed_logistic_cycle(2.0)))
    42.3 4.40
    """
    excess = named("rT", real, rT, 0, MAX_RT) - np.pi / 2
    if excess <= 0:
        return 1.0, np.nan
    if excess < 1e-3:  # settling takes ever longer here, but the Hopf expansion is good to 1e-4
        return math.exp(2 * math.sqrt(40 * excess / (3 * np.pi - 2))), 4 * (1 + 4 * excess / (np.pi * (3 * np.pi - 2)))
    cycle = limit_cycle(delayed_logistic(rT, 1, duration=600 + 40 / excess))
    if cycle is None:
        raise RunError(f"the cycle at rT = {rT} did not settle")
    return float(cycle.high[0] / cycle.low[0]), cycle.period


def distributed_delay(
    r: float, delay: float, K: float = 1.0, *, stages: int = 2, start: float = 0.5, duration: float | None = None
) -> Trajectory:
    """Follow logistic growth that feels an average of past abundances (May 1973, equation 4.13).

    dN/dt = rN(1 − ∫ N(t − u) Q(u) du / K), with the gamma-shaped weight Q(u) ∝ u^(stages − 1) exp(−u/T).

    Args:
        r: The growth rate when rare.
        delay: The time scale T of the weight. The mean delay is stages · T.
        K: The carrying capacity.
        stages: The weight's shape, from 1 to 200; more narrow it relative to its mean. Two give figure 4.6.
        start: The abundance at t = 0 and before, as a multiple of K.
        duration: The time to follow it for. None means 400 times the longer of the mean delay and 1/r.

    Returns:
        A `Trajectory` with the fields `t`, `x`, `outcome`, `message` and `extinct`, as for `lotka_volterra`.
    """
    r, delay, K = named("r", positive, r), named("delay", positive, delay), named("K", positive, K)
    stages = named("stages", whole, stages, 1, 200)
    duration = 400 * max(stages * delay, 1 / r) if duration is None else named("duration", positive, duration)

    def rate(u: np.ndarray) -> np.ndarray:  # each stage is a running average of the one before
        return np.append(-r * np.expm1(u[-1]), np.expm1(np.minimum(u[:-1] - u[1:], 300)) / delay)

    t, u, stopped = integrate(rate, np.log(abundances("start", start, stages + 1)), duration)
    return settle(t, u[:, :1], np.array([K]), stopped, abs(u[-1, 0]), NO_LOSSES)


def herbivore_carnivore(
    r: float,
    delay: float,
    K: float,
    alpha: float,
    b: float,
    beta: float,
    *,
    start: ArrayLike = (0.5, 1),
    duration: float | None = None,
) -> Trajectory:
    """Follow a herbivore whose food recovers with a delay, and its carnivore, which can damp its cycles.

    dH/dt = rH(1 − H(t − T)/K) − αHP and dP/dt = P(βH − b) (May 1973, equation 4.15). The equilibrium is H = b/β and
    P = r(1 − H/K)/α. A run that needs over 10⁷ steps is refused.

    Args:
        r: The herbivore's growth rate when rare.
        delay: The time T after which it feels its crowding.
        K: Its carrying capacity, which must exceed b/β.
        alpha: The rate α at which one carnivore kills, per herbivore.
        b: The carnivore's death rate.
        beta: The carnivore's birth rate β per herbivore.
        start: H and P at t = 0 and before, as multiples of their equilibria.
        duration: The time to follow it for. None means 300 times the longest of T, 1/r and 1/b.

    Returns:
        A `Trajectory` with the fields `t`, `x`, `outcome`, `message` and `extinct`, as for `lotka_volterra`. The
        herbivore is the first column of `x`.
    """
    given = {"r": r, "delay": delay, "K": K, "alpha": alpha, "b": b, "beta": beta}
    r, delay, K, alpha, b, beta = (named(name, positive, value) for name, value in given.items())
    if (share := b / (beta * K)) >= 1:
        raise InputError(f"the carnivore cannot persist: it needs b/beta = {b / beta:g} herbivores, and K is {K:g}")
    duration = 300 * max(delay, 1 / r, 1 / b) if duration is None else duration
    rates = (r, r * share, r * (1 - share), b, b)
    scale = np.array([b / beta, r * (1 - share) / alpha])
    return _solve(abundances("start", start, 2), delay, duration, rates, scale)

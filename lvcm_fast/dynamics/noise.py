"""Lotka–Volterra webs in white noise, in Itô's sense (May 1973, chapter 5): dxᵢ = xᵢ Σⱼ pᵢⱼ(xⱼ − qⱼ) dt + σ xᵢ dWᵢ."""

import math

import numpy as np
from numpy.typing import ArrayLike

from lvcm_fast.dynamics.communities import checked_community, in_order_of
from lvcm_fast.dynamics.runs import EXTINCT, Trajectory, abundances, ceiling_over, conclude, fallen_below, generator
from lvcm_fast.errors import InputError
from lvcm_fast.kernels.simd.jit import kernel
from lvcm_fast.parameters import named, positive, real

MAX_WORK = 10**10
RECORDS = 20_000


@kernel
def _heun(
    relative: np.ndarray,
    variance: float,
    dt: float,
    every: int,
    ceiling: float,
    rng: np.random.Generator,
    out: np.ndarray,
) -> int:
    """In logarithms the noise is additive, and Heun's scheme has weak order 2. Returns the rows filled."""
    n = len(relative)
    u, guess, excess = out[0].copy(), np.empty(n), np.empty(n)
    for row in range(1, len(out)):
        for _ in range(every):
            for stage in range(2):
                for j in range(n):
                    excess[j] = math.expm1(guess[j] if stage else u[j])
                for i in range(n):
                    drift = 0.0
                    for j in range(n):
                        drift += relative[i, j] * excess[j]
                    if not stage:
                        u[i] += math.sqrt(variance * dt) * rng.standard_normal() - variance * dt / 2
                        guess[i] = u[i] + drift * dt
                    u[i] += drift * dt / 2
        for i in range(n):
            out[row, i] = u[i] if u[i] < ceiling else ceiling
        if out[row].max() == ceiling:
            return row + 1
    return len(out)


def noisy_lotka_volterra(
    p: ArrayLike,
    q: ArrayLike,
    variance: float,
    duration: float,
    *,
    start: ArrayLike | None = None,
    step: float | None = None,
    seed: int = 0,
) -> Trajectory:
    """Draw one history of a web with independent white noise in each growth rate (May 1973, equation 5.19).

    dxᵢ = xᵢ Σⱼ pᵢⱼ(xⱼ − qⱼ) dt + σ xᵢ dWᵢ, in Itô's sense. Equation 5.10 is `p=[[-1]], q=k`.

    Args:
        p: The square matrix of interaction coefficients. Row i holds the effects on species i.
        q: The equilibrium abundances, all positive.
        variance: The noise's variance σ² per unit time.
        duration: The time to follow it for.
        start: The first abundances, all positive. None means `q`.
        step: The longest time step. None means a fiftieth of the fastest time scale.
        seed: The seed of the random numbers.

    Returns:
        A `Trajectory` of up to 20,000 evenly spaced times `t` after the start, with the abundances `x`, an `outcome`
        and its `message`. `extinct` lists the species that ended below 10⁻⁹ of `q`, which may yet recover.
    """
    start = in_order_of(p, "start", start)
    p, q = checked_community(p, q)
    variance, duration = named("variance", real, variance), named("duration", positive, duration)
    u = np.zeros(len(q)) if start is None else np.log(abundances("start", start, len(q)) / q)
    fastest = max((abs(p * q) @ np.exp(np.maximum(u, 0))).max(), variance, 1 / duration)
    steps = duration / (0.02 / fastest if step is None else named("step", positive, step))
    if steps * (len(q) ** 2 + 20) > MAX_WORK:
        raise InputError(f"this needs {steps:.2g} steps, which would take too long; use a shorter duration")
    rows = min(math.ceil(steps), RECORDS)
    every, out = math.ceil(steps / rows), np.tile(u, (rows + 1, 1))
    done = _heun(p * q, variance, duration / (rows * every), every, ceiling_over(u), generator(seed), out)
    t = np.linspace(0, duration, rows + 1)[:done]
    stopped = "blow-up" if out[done - 1].max() == ceiling_over(u) else ""
    ending = "fluctuating", f"Every species was still present at t = {t[-1]:.4g}."
    return conclude(t, out[:done], q, stopped, *ending, fallen_below(EXTINCT, t, out[:done]))

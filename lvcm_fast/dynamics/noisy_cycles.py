"""A predator and its prey, with white noise in the prey's growth rate (May 1973, figures 4.3 and 5.6)."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from lvcm_fast.dynamics.parts import predator_prey_growth
from lvcm_fast.dynamics.runs import Trajectory, abundances, conclude, fallen_below, generator
from lvcm_fast.errors import InputError
from lvcm_fast.parameters import named, positive, real

MAX_STEPS, RECORDS = 10**6, 20_000
#: A step that would change a logarithm by more than this is too long.
LARGEST_CHANGE = 0.25
#: A run ends when a species is this far above or below its start.
OUT_OF_SIGHT = 1e30

Field = Callable[[np.ndarray], np.ndarray]


def _platen(drift: Field, spread: Field, shocks: np.ndarray, dt: float) -> np.ndarray | None:
    """Platen's scheme of weak order 2 for one Itô noise, from 0 until it is out of sight. None if `dt` is too long."""
    path, root = [np.zeros(2)], math.sqrt(dt)
    for shock in shocks:
        a, b = drift(u := path[-1]) * dt, spread(u) * root
        if not abs(a).max() < LARGEST_CHANGE:
            return None
        above, below = spread(u + a + b) * root, spread(u + a - b) * root
        noise = (above + below + 2 * b) * shock + (above - below) * (shock**2 - 1)
        path.append(u + (a + drift(u + a + b * shock) * dt) / 2 + noise / 4)
        if abs(path[-1]).max() > math.log(OUT_OF_SIGHT):
            break
    return np.array(path)


def noisy_predator_prey(
    growth: str,
    response: str,
    numerical: str,
    *,
    variance: float,
    duration: float,
    start: ArrayLike = 1,
    seed: int = 0,
    **parameters: float,
) -> Trajectory:
    """Draw one history of a `predator_prey_growth` model with white noise in r (May 1973, equation 5.39).

    A limit cycle then becomes a ring-shaped cloud. The noise is Itô's. The run ends, as a "blow-up" or an "extinction",
    when a species is a factor of 10³⁰ above or below its start.

    Args:
        growth: The prey's growth, by its name in `predator_prey_growth`.
        response: The functional response, likewise.
        numerical: The predator's growth, likewise.
        variance: The noise's variance σ² per unit time.
        duration: The time to follow it for.
        start: The first abundances of prey and predator, or one for both.
        seed: The seed of the random numbers.
        **parameters: The constants of those parts, where `r` is the mean growth rate.

    Returns:
        A `Trajectory` with the fields `t`, `x`, `outcome`, `message` and `extinct`, as for `lotka_volterra`. It keeps
        up to 20,000 states, and the prey is the first column of `x`.
    """
    rates = predator_prey_growth(growth, response, numerical, **parameters)
    r, start = float(parameters["r"]), abundances("start", start, 2)
    doubled = predator_prey_growth(growth, response, numerical, **parameters | {"r": 2 * r})
    variance, duration = named("variance", real, variance), named("duration", positive, duration)

    def spread(u: np.ndarray) -> np.ndarray:  # every kind of growth is proportional to r
        x = start * np.exp([u[0], -30])
        return (doubled(x) - rates(x)) / x * (math.sqrt(variance) / r)

    def drift(u: np.ndarray) -> np.ndarray:
        return rates(x := start * np.exp(u)) / x - spread(u) ** 2 / 2

    steps, path = math.ceil(max(25 * duration * max(r, variance), 500)), None
    while path is None:
        if steps > MAX_STEPS:
            raise InputError("these rates need too many steps; use a shorter duration, or start nearer to equilibrium")
        with np.errstate(all="ignore"):
            path = _platen(drift, spread, generator(seed).standard_normal(steps), dt := duration / steps)
        steps *= 4
    kept = np.unique(np.linspace(0, len(path) - 1, RECORDS).round().astype(int))
    stopped = "blow-up" if path[-1].max() > math.log(OUT_OF_SIGHT) else ""
    lost = fallen_below(1 / OUT_OF_SIGHT, kept * dt, path)
    ending = "fluctuating", f"Both species were still present at t = {duration:.4g}."
    return conclude(kept * dt, path[kept], start, stopped, *ending, lost)

"""Predator–prey models built from the parts of May (1973), equations 4.1–4.3."""

import inspect
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from lvcm_fast.errors import InputError, unknown
from lvcm_fast.parameters import choice, named, positive

Part = Callable[..., Any]

#: The prey's growth per head.
GROWTH: dict[str, Part] = {
    "exponential": lambda H, r: r,
    "logistic": lambda H, r, K: r * (1 - H / K),
    "gompertz": lambda H, r, K: r * np.log(K / H),
    "smith": lambda H, r, K, epsilon: r * (K - H) / (K + epsilon * H),
    "schoener": lambda H, r, K: r * (K / H - 1),
    "rosenzweig": lambda H, r, K, g: r * ((K / H) ** g - 1),
    "goel": lambda H, r, K, g: r * (1 - (H / K) ** g),
}
#: The prey eaten by one predator, as a share of k.
RESPONSE: dict[str, Part] = {
    "linear": lambda H: H,
    "ivlev": lambda H, c: -np.expm1(-c * H),
    "holling": lambda H, D: H / (H + D),
    "constant": lambda: 1.0,
    "watt": lambda H, P, c, interference: -np.expm1(-c * H * P ** (1 - interference)),
    "power": lambda H, exponent: H**exponent,
    "sigmoid": lambda H, D: H**2 / (H**2 + D**2),
    "watt_sigmoid": lambda H, P, c, interference: -np.expm1(-c * H**2 * P ** (1 - interference)),
}
#: The predator's growth per head.
NUMERICAL: dict[str, Part] = {
    "proportional": lambda eaten, b, beta: beta * eaten - b,
    "square_root": lambda H, b, gamma: gamma * np.sqrt(H) - b,
    "leslie": lambda H, P, s, gamma: s * (1 - P / (gamma * H)),
}
_STATE = ("H", "P", "eaten")


def _call(part: Part, names: list[str], values: dict[str, float]) -> Any:
    return part(*(values[name] for name in names))


def predator_prey_growth(
    growth: str, response: str, numerical: str, **parameters: float
) -> Callable[[np.ndarray], np.ndarray]:
    """Build a model of a prey H and its predator P from three parts (May 1973, equations 4.1–4.3).

    dH/dt = H · growth − k P · response and dP/dt = P · numerical. Equation 4.4 is "logistic", "ivlev" and
    "proportional"; 4.5 is "logistic", "holling" and "leslie". The page Dynamics has each part's formula.

    Args:
        growth: The prey's growth per head (4.1): "exponential" (with `r`); "logistic", "gompertz" or "schoener" (`r`,
            `K`); "smith" (`r`, `K`, `epsilon`); "rosenzweig" or "goel" (`r`, `K`, `g`).
        response: The prey eaten by one predator, over k (4.2): "linear" or "constant"; "ivlev" (`c`); "holling" or
            "sigmoid" (`D`); "power" (`exponent`); "watt" or "watt_sigmoid" (`c`, `interference`).
        numerical: The predator's growth per head (4.3): "proportional" (`b`, `beta`); "square_root" (`b`, `gamma`);
            "leslie" (`s`, `gamma`).
        **parameters: The scale of predation `k`, and every constant of the chosen parts. All must be above 0.

    Returns:
        The function (H, P) → (dH/dt, dP/dt), for `trajectory`, `equilibrium` or `kolmogorov_conditions`.
    """
    tables = (GROWTH, growth, "growth"), (RESPONSE, response, "response"), (NUMERICAL, numerical, "numerical response")
    parts = [table[choice(name, table, what)] for table, name, what in tables]
    arguments = [list(inspect.signature(part).parameters) for part in parts]
    needed = list(dict.fromkeys(["k", *(name for names in arguments for name in names if name not in _STATE)]))
    for name in parameters:
        if name not in needed:
            raise unknown("parameter", name, needed)
    if missing := [name for name in needed if name not in parameters]:
        raise InputError(f"these parts also need {', '.join(missing)}")
    constants = {name: named(name, positive, parameters[name]) for name in needed}
    grows, eats, breeds = (partial(_call, *pair) for pair in zip(parts, arguments, strict=True))

    def rates(x: np.ndarray) -> np.ndarray:
        values = constants | {"H": x[0], "P": x[1]}
        values["eaten"] = eats(values)
        return np.array([x[0] * grows(values) - values["k"] * x[1] * values["eaten"], x[1] * breeds(values)])

    return rates

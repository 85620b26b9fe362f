"""Noise, Kolmogorov's conditions, and niches of other shapes."""

import json

import numpy as np
import pytest
from scipy.integrate import quad

import lvcm_fast as lv
from lvcm_fast import dynamics

IVLEV = ("logistic", "ivlev", "proportional")
RATES = {"r": 1, "K": 4, "c": 1, "k": 1, "b": 1, "beta": 1.5}
UTILISATIONS = {
    "gaussian": lambda x: np.exp(-(x**2) / 2),
    "lorentzian": lambda x: 1 / (1 + x**2),
    "sech": lambda x: 2 * np.exp(-abs(x)) / (1 + np.exp(-2 * abs(x))),
    "exponential": lambda x: np.exp(-abs(x)),
}


def test_random_growth_has_its_mean_and_median():
    """Five standard errors each: the false-alarm rate is about 10⁻⁶."""
    last = dynamics.random_growth(0.1, 0.4, 2, runs=10_000, seed=1).x[-1]
    assert abs(last.mean() - np.exp(0.2)) < 5 * last.std() / 100
    assert abs((last < np.exp(-0.2)).mean() - 0.5) < 0.025


def test_stationary_densities_are_those_of_the_book_and_of_simulation():
    """The run has some 10⁴ independent states, so 0.03 is over five standard errors of any share."""
    exact, x = dynamics.stationary_density(2, 0.8), np.array([0.5, 1, 2, 3])
    assert np.ptp(exact.logpdf(x) - ((2 * 2 / 0.8 - 2) * np.log(x) - 2 * x / 0.8)) < 1e-12
    run = dynamics.noisy_lotka_volterra([[-1]], 2, 0.8, 20_000, seed=1).x
    assert (run < x).mean(axis=0) == pytest.approx(exact.cdf(x), abs=0.03)
    assert dynamics.linearised_density([[-1]], 2, 0.8).cov.item() == pytest.approx(4 * 0.8 / (2 * 2))
    pair, v = dynamics.community_of(3, [[1, 0.5], [0.5, 1]]), np.random.default_rng(0).normal(size=(5, 2))
    exponent = -2 / 0.1 * (v[:, 0] ** 2 + v[:, 0] * v[:, 1] + v[:, 1] ** 2)
    assert np.ptp(dynamics.linearised_density(*pair, 0.1).logpdf(2 * (1 + v)) - exponent) < 1e-9
    with pytest.raises(lv.InputError, match="dies out"):
        dynamics.stationary_density(1, 2)


def test_a_noisy_predator_and_prey():
    calm = dynamics.noisy_predator_prey(*IVLEV, variance=0, duration=20, **RATES)
    steady = dynamics.trajectory(dynamics.predator_prey_growth(*IVLEV, **RATES), [1, 1], 20)
    assert calm.x[-1] == pytest.approx(steady.x[-1], rel=5e-3)
    # With a harmless predator, log H is Brownian, and its increments have a known mean and variance.
    harmless = {"r": 0.01, "k": 1e-200, "b": 1e-9, "beta": 1e-9, "variance": 0.02, "duration": 8000}
    run = dynamics.noisy_predator_prey("exponential", "constant", "proportional", seed=1, **harmless)
    steps = np.diff(np.log(run.x[:, 0])) / np.sqrt(0.02 * np.diff(run.t))
    assert len(steps) == 4000 and abs(steps.mean()) < 5 / 4000**0.5 and steps.var() == pytest.approx(1, abs=0.12)


def test_kolmogorovs_conditions(lvcm):
    def unmet(growth):
        found = dynamics.kolmogorov_conditions(growth)
        return {name.split(":")[0]: verdict for name, verdict in found.items() if verdict != "holds"}

    assert unmet(lambda x: [x[0] * (2 - x[0] - x[1]), x[1] * (x[0] / (1 + x[1]) ** 0.5 - 1)]) == {}
    assert unmet(dynamics.predator_prey_growth(*IVLEV, **RATES)) == {"iii": "equality"}
    assert unmet(dynamics.predator_prey_growth(*IVLEV, **RATES | {"K": 1})) == {"iii": "equality", "ix": "fails"}
    allee = unmet(lambda x: [x[0] * ((x[0] - 1) * (4 - x[0]) - x[1]), x[1] * (x[0] - 2)])
    assert allee["ii"] == allee["v"] == "fails"
    facts = json.loads(lvcm("simulate", "predator-prey", "variance=0.01", "duration=20", "--json", "-o", "a.png").out)
    assert facts["outcome"] == "fluctuating" and facts["kolmogorov_equalities"][0].startswith("iv")


@pytest.mark.parametrize("shape", UTILISATIONS)
def test_niches_of_each_shape(shape):
    f = UTILISATIONS[shape]
    cuts = [(-np.inf, 0), (0, 1.3), (1.3, np.inf)]
    overlaps = [sum(quad(lambda x, d=d: f(x) * f(x - d), *cut)[0] for cut in cuts) for d in (0, 1.3)]
    assert dynamics.competition_matrix(2, 1.3, shape=shape)[0] == pytest.approx(np.divide(overlaps, overlaps[0]))
    for spacing in (1.5, 2.9, 3.1, 9):
        many = dynamics.least_eigenvalue(np.inf, spacing, shape=shape)
        assert many < dynamics.least_eigenvalue(400, spacing, shape=shape) < 1.003 * many
    lattice = dynamics.competition_matrix(4, 1.5, shape=shape, dimensions=3)
    least = dynamics.least_eigenvalue(4, 1.5, shape=shape, dimensions=3)
    assert least == pytest.approx(np.linalg.eigvalsh(lattice)[0])
    assert dynamics.closest_packing(4, least, shape=shape, dimensions=3) == pytest.approx(1.5)


def test_a_pole_gives_equation_6_22():
    assert dynamics.least_eigenvalue(np.inf, 0.2, shape="lorentzian") == pytest.approx(
        4 * np.pi / 0.2 * np.exp(-2 * np.pi / 0.2), rel=1e-9, abs=0
    )
    with pytest.raises(lv.InputError, match="rounding"):
        dynamics.least_eigenvalue(50, 0.1, shape="lorentzian")

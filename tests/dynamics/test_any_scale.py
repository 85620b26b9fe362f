"""Dynamics must not depend on the units of abundance or of time."""

import json
from pathlib import Path

import numpy as np
import pytest

import lvcm_fast as lv
from lvcm_fast import dynamics as d


def test_the_lotka_volterra_model_is_neutral_for_any_parameters():
    for a, b, c, e in [(1.1, 0.2, 1.5, 1.1), *np.random.default_rng(0).uniform(0.1, 3, (300, 4)).round(1)]:

        def growth(x, a=a, b=b, c=c, e=e):
            return [a * x[0] - b * x[0] * x[1], -c * x[1] + e * x[0] * x[1]]

        matrix = d.equilibrium(growth, [1, 1] if a == 1.1 and b == 0.2 else [1.3 * c / e, 0.8 * a / b]).matrix
        assert not matrix.diagonal().any() and not lv.is_locally_stable(matrix) and not lv.is_sign_stable(matrix)


@pytest.mark.parametrize("K", [1e3, 1e9, 1e12])
def test_a_weak_effect_is_not_taken_for_rounding(K):
    matrix = d.equilibrium(lambda x: [x[0] * (1 - x[0] / K - x[1]), x[1] * (x[0] - 1)], [2, 2]).matrix
    assert matrix[0, 0] == pytest.approx(-1 / K, rel=0.01, abs=0) and matrix[1, 1] == 0


@pytest.mark.parametrize(("units", "paces"), [((1e12, 1e-6), (1, 1)), ((1, 1), (1e6, 1e-8)), ((1e-9, 1e9), (1e-9, 1))])
def test_the_equilibrium_in_other_units(units, paces):
    units, paces = np.array(units), np.array(paces)
    alpha = np.array([[1, 0.5], [-0.5, 0.25]])
    found = d.equilibrium(lambda x: paces * x * (alpha @ (1 - x / units)), units * [3, 0.4])
    np.testing.assert_allclose(found.x, units, rtol=1e-9)
    np.testing.assert_allclose(found.matrix, -(paces * units)[:, None] * alpha / units, rtol=1e-9)


@pytest.mark.parametrize(("start", "K"), [(0.5, 1e10), (2e9, 1), (1e-12, 1e18), (1e30, 1)])
def test_the_logistic_settles_from_any_start(start, K):
    run = d.trajectory(lambda x: x * (1 - x / K), start, 100)
    assert (run.outcome, run.extinct) == ("equilibrium", ()) and run.x[-1] == pytest.approx(K, rel=1e-6)


def test_a_run_on_its_way_is_not_given_a_fate():
    assert d.trajectory(lambda x: x * (1 - x / 1e30), 1, 40).outcome == "unsettled"
    assert d.trajectory(lambda x: 1 - x, 1e15, 25).outcome == "unsettled"
    assert d.discrete_generations(lambda x: x * (1 - x / 1e30), 1, 1, 40).outcome == "unsettled"
    assert d.discrete_generations(lambda x: x * (1 - x / 1e12), 1, 1).outcome == "equilibrium"
    assert d.discrete_generations(lambda x: 1 - x, 1e12, 0.5).outcome == "equilibrium"
    assert d.lotka_volterra([[-1]], start=1e-15, duration=1).outcome == "unsettled"
    assert d.noisy_lotka_volterra([[-1e-10]], 1, 0, 1, start=2e9).outcome == "fluctuating"


@pytest.mark.parametrize(
    ("growth", "duration", "outcome"),
    [
        (lambda x: x, 30, "blow-up"),
        (lambda x: x, 1000, "blow-up"),
        (lambda x: x**2, 30, "blow-up"),
        (lambda x: -x / 2, 60, "extinction"),
        (lambda x: -x / 2, 3000, "extinction"),
        (lambda x: x * (x / 2 - 1) * (1 - x / 5), 100, "extinction"),
    ],
)
def test_real_blow_ups_and_extinctions(growth, duration, outcome):
    assert d.trajectory(growth, 1, duration).outcome == outcome
    assert d.discrete_generations(growth, 1, 0.1, 10 * duration).outcome == outcome


def test_slowness_is_not_rest():
    assert d.trajectory(lambda x: 1e-5 * x * (1 - x), 0.5, 100).outcome == "unsettled"
    assert d.trajectory(lambda x: 1e-5 * x * (1 - x), 0.5, 1e7).outcome == "equilibrium"
    patches = d.trajectory(lambda x: x[::-1] - x + 1e-7 * x * (1 - x), [0.2, 0.8], 100)
    assert patches.outcome == "unsettled" and d.trajectory(lambda x: x[::-1] - x, [1, 2], 100).outcome == "equilibrium"
    assert d.discrete_generations(lambda x: 1e-9 * x * (1 - x), 0.5, 1).outcome == "unsettled"
    assert d.delayed_logistic(1e-6, 1, duration=100).outcome == "unsettled"
    assert d.distributed_delay(1e-6, 1, duration=100).outcome == "unsettled"


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("K=1e10", {"outcome": "equilibrium", "equilibrium": [pytest.approx(1e10)], "local_stability": "stable"}),
        ("r=1e-5", {"outcome": "unsettled", "equilibrium": [pytest.approx(1)], "local_stability": "stable"}),
        ("r=2.2 tau=1", {"local_stability": "unstable", "largest_multiplier": pytest.approx(1.2)}),
        ("r=2 tau=1", {"local_stability": "neutral"}),
        ("r=1.8 tau=1", {"local_stability": "stable"}),
        ("function=mine.py:wheel start=1.1,1,1 duration=5", {"local_stability": "neutral"}),
        ("function=mine.py:uneven start=1e-6,1e6 duration=5", {"local_stability": "stable"}),
    ],
)
def test_simulate_growth(lvcm, words, expected):
    Path("mine.py").write_text(
        "def wheel(x): return x * ([[-.3, .7, 0], [-.7, .3, 0], [.1, .1, -1]] @ (x - 1))\n"
        "def uneven(x): return [x[0] * (2 - 1e6 * x[0] - 1e-6 * x[1]), x[1] * (1e6 * x[0] - 1)]"
    )
    found = json.loads(lvcm("simulate", "growth", *words.split(), "--json").out)
    assert {key: found[key] for key in expected} == expected


def test_covariances_at_any_scale():
    found = d.linearised_covariance([[0, -1e6], [1e-8, -0.1]], 1, 0.01)
    assert found.diagonal() == pytest.approx([5e12, 0.05], rel=1e-9)
    rates = np.array([1e-12, 1, 1e9])
    np.testing.assert_allclose(d.linearised_covariance(-np.diag(rates), 1, 2), np.diag(1 / rates), rtol=1e-9)
    assert d.linearised_covariance([[-1e-18, -1], [1, 0]], 1, 1).diagonal() == pytest.approx([1e18, 1e18], rel=1e-9)


def test_singular_means_that_rounding_could_make_it_so():
    assert d.community_of([1, 1], np.diag([1e-10, 1e6])).q == pytest.approx([1e10, 1e-6], rel=1e-12)
    units = np.array([1e-12, 1, 1e12])
    alpha = (np.eye(3) + 0.5) * units[:, None] / units
    np.testing.assert_allclose(d.community_of(alpha @ units, alpha).q, units, rtol=1e-12)
    with pytest.raises(lv.InputError, match="singular"):
        d.community_of([1, 1], [[0.1, 0.3e9], [0.7e-9, 2.1]])
    with pytest.raises(lv.InputError, match="species 2 would be at 0"):
        d.community_of([0.3, 2.1], [[0.1, 1], [0.7, 1]])


def test_shapes_are_not_bent_in_silence():
    with pytest.raises(lv.InputError, match="alpha must be 3 × 2 numbers, not 2 × 3"):
        d.predators_and_prey([1, 1, 1], [1, 1], np.ones((2, 3)), np.ones((2, 3)), np.eye(3))
    with pytest.warns(UserWarning, match="one rate for 2 species"):
        assert d.trajectory(lambda x: -1e-3, [1, 2], 1).x[-1] == pytest.approx([0.999, 1.999])
    with pytest.raises(lv.InputError, match="3 rates for 2 species"):
        d.trajectory(lambda x: [1, 2, 3], [1, 2], 1)

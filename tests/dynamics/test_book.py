"""The few-species models against the formulas of May (1973)."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import solve_ivp

import lvcm_fast as lv
from lvcm_fast import dynamics as d
from lvcm_fast.cli.systems import SYSTEMS


def holling_tanner(s, K=10.0, k=1.0):
    return d.predator_prey_growth("logistic", "holling", "leslie", r=1, K=K, k=k, D=1, s=s, gamma=1)


def test_community_matrices_of_appendix_1():
    found = d.equilibrium(lambda x: [x[0] * (2 - 3 * x[1]), x[1] * (5 * x[0] - 7)], [1, 1])
    np.testing.assert_allclose(found.matrix, [[0, -3 * 7 / 5], [5 * 2 / 3, 0]], atol=1e-10)
    prey = (1 - 1 - 0.1 + np.sqrt(0.1**2 + 0.4)) / 0.2
    found = d.equilibrium(holling_tanner(0.3), [2, 2])
    expected = [[prey * (prey / (prey + 1) ** 2 - 0.1), -prey / (prey + 1)], [0.3, -0.3]]
    np.testing.assert_allclose([found.x, *found.matrix], [[prey, prey], *expected], rtol=1e-9)


def test_the_logistic_in_generations_is_stable_below_2():
    runs = [d.discrete_generations(lambda x: x * (1 - x), 0.5, tau) for tau in (1.95, 2.05, 2.5, 2.9, 3.5)]
    assert [run.outcome for run in runs] == ["equilibrium", "cycle", "cycle", "unsettled", "extinction"]
    assert "2 generations" in runs[1].message and "4 generations" in runs[2].message


def test_moments_of_the_birth_process():
    """Both tolerances are over 6 standard errors: a false-alarm rate under 1e-8."""
    final = d.birth_process(0.7, 4, 2, runs=50_000, seed=1).x[-1]
    assert final.mean() == pytest.approx(4 * np.exp(1.4), rel=0.012)
    assert final.var() == pytest.approx(4 * np.exp(2.8) * (1 - np.exp(-1.4)), rel=0.055)


@pytest.mark.parametrize(("alpha", "neutral"), [([[2, 1], [1, 2]], True), ([[1, 2], [2, 1]], False)])
def test_figures_3_3_and_3_4(alpha, neutral):
    web = d.predators_and_prey([3, 3], [40, 20], alpha, [[3, 1], [1, 1]])
    values = np.linalg.eigvals(web.jacobian)
    assert abs(values[:, None] + values).min(axis=1).max() < 1e-12 and (abs(values.real).max() < 1e-12) == neutral
    run = d.lotka_volterra(*web, start=web.q * [0.5 if neutral else 0.9, 1, 1, 1], duration=30)
    assert run.outcome == ("unsettled" if neutral else "extinction")


def test_antisymmetry_conserves_phi_and_symmetry_lowers_q():
    m, q = np.random.default_rng(0).random((4, 4)), np.arange(1.0, 5)
    spinning, competing = (d.community_of(alpha @ q, alpha) for alpha in (m - m.T, m @ m.T + np.eye(4)))
    spin, rest = (d.lotka_volterra(*web, duration=50).x for web in (spinning, competing))
    assert np.ptp(d.conserved_quantity(spinning, spin)) < 1e-6 < np.ptp(d.conserved_quantity(competing, rest))
    assert np.diff(falling := d.macarthur_q(competing, rest)).max() < 1e-15 < falling[0]


def test_one_level_against_the_whole_web():
    rng, seen = np.random.default_rng(0), set()
    for epsilon in rng.random((300, 2, 2)):
        whole = d.predators_and_prey(epsilon.sum(axis=1) + 1, [2], [1, 1], [1, 1], epsilon)
        verdicts = lv.is_locally_stable(-epsilon), lv.is_locally_stable(whole.jacobian)
        assert verdicts == d.level_criteria(epsilon)
        seen.add(verdicts)
    assert {(False, True), (True, True), (False, False)} <= seen


@pytest.mark.parametrize(("alpha", "beta"), [(1, 0.1), (2, 0.05)])
def test_cycles_begin_at_boundary_a13(alpha, beta):
    root = np.sqrt((1 - alpha - beta) ** 2 + 4 * beta)
    boundary = 2 * (alpha - root) / (1 + alpha + beta + root)
    for factor in (0.999, 1.001):
        matrix = d.equilibrium(holling_tanner(factor * boundary, 1 / beta, alpha), [1, 1]).matrix
        assert lv.is_locally_stable(matrix) == (factor > 1)
    runs = [d.trajectory(holling_tanner(factor * boundary, 1 / beta, alpha), [1, 1], 1500) for factor in (0.6, 1.6)]
    assert [run.outcome for run in runs] == ["cycle", "equilibrium"] and d.limit_cycle(runs[1]) is None


def test_the_cycle_of_figure_4_2_against_another_solver():
    growth = holling_tanner(1 / 6)
    cycle = d.limit_cycle(d.trajectory(growth, [1, 1], 1000))
    turns = solve_ivp(
        lambda _, x: growth(x), (0, 600), [5, 1], "DOP853", events=lambda _, x: growth(x)[0], rtol=1e-10, atol=1e-12
    )
    assert cycle.period == pytest.approx(turns.t_events[0][-1] - turns.t_events[0][-3], rel=1e-5)
    assert [cycle.low[0], cycle.high[0]] == pytest.approx(sorted(turns.y_events[0][-2:, 0]), rel=1e-5)
    assert "not settled" in d.trajectory(growth, [1, 1], 40).message


def test_equation_4_4_cycles_when_enriched():
    for K, outcome in ((2, "equilibrium"), (5, "cycle")):
        growth = d.predator_prey_growth("logistic", "ivlev", "proportional", r=1, K=K, k=1, c=1, b=0.5, beta=1)
        assert d.trajectory(growth, [1, 0.5], 1000).outcome == outcome
        assert d.equilibrium(growth, [1, 0.5]).x[0] == pytest.approx(np.log(2))


TABLE_4_1 = {
    1.6: (2.23, 4.03),
    1.7: (5.76, 4.09),
    1.8: (11.6, 4.18),
    2.0: (42.3, 4.40),
    2.2: (178, 4.71),
    2.5: (2930, 5.36),
}


def test_table_4_1_and_the_onset():
    """The book prints 2.56 in the first row, from a run that had not settled."""
    for rT, expected in TABLE_4_1.items():
        assert d.delayed_logistic_cycle(rT) == pytest.approx(expected, rel=0.01)
    assert d.delayed_logistic_cycle(1.57)[0] == 1 and d.delayed_logistic(1.5, 1, duration=1000).outcome == "equilibrium"
    below, above = (d.delayed_logistic_cycle(np.pi / 2 + 1e-3 + shift) for shift in (-1e-9, 1e-9))
    assert below == pytest.approx(above, rel=2e-4)


@pytest.mark.parametrize("rT", [1.8, 3, 6])
def test_the_delayed_cycle_against_the_method_of_steps(rT):
    """The twin integrates one delay at a time by the trapezium rule, on a much finer grid."""
    steps = 40_000
    u = [np.full(steps + 1, -0.7)]
    for _ in range(250):
        slope = -rT * np.expm1(u[-1])
        u.append(u[-1][-1] + np.append(0, np.cumsum(slope[1:] + slope[:-1])) / (2 * steps))
    late = np.concatenate([part[1:] for part in u[100:]])
    rises = np.flatnonzero((late[:-1] < 0) & (late[1:] >= 0))
    assert d.delayed_logistic_cycle(rT) == pytest.approx((np.exp(np.ptp(late)), np.diff(rises)[-1] / steps), rel=1e-3)


def test_distributed_delay_and_the_carnivore():
    assert [d.distributed_delay(r, 1).outcome for r in (1.5, 2.5)] == ["equilibrium", "cycle"]  # the onset is at 2
    assert d.delayed_logistic(1, 0.6 * np.pi).outcome == "cycle"
    run = d.herbivore_carnivore(1, 0.6 * np.pi, 2, 1, 0.2, 0.2)
    assert run.outcome == "equilibrium" and run.x[-1] == pytest.approx([1, 0.5], rel=1e-4)


def test_the_noisy_logistic_has_the_gamma_law():
    """States 10 time units apart are all but independent. The false-alarm rate is about 2e-6."""
    x = d.noisy_lotka_volterra([[-1]], 2, 1.0, 200_000, seed=1).x[1:, 0]
    assert stats.kstest(x, stats.gamma(3, scale=0.5).cdf).pvalue > 1e-6
    assert stats.kstest(x, stats.gamma(4, scale=0.5).cdf).pvalue < 1e-6  # Stratonovich's reading
    assert x.mean() == pytest.approx(2 * (1 - 1 / 4), abs=5 * stats.sem(x))


def test_noise_beyond_threshold_5_13_is_fatal_and_runs_are_seeded():
    runs = [d.noisy_lotka_volterra([[-1]], 1, variance, 3000, seed=1) for variance in (1.4, 2.6, 1.4)]
    assert [run.outcome for run in runs[:2]] == ["fluctuating", "extinction"] and (runs[0].x == runs[2].x).all()


@pytest.mark.parametrize("p", [[[-1, -0.5], [-0.5, -1]], [[-1, -2], [0.2, -0.3]]])
def test_the_linearised_covariance(p):
    """The tolerance is over 5 standard errors: a false-alarm rate under 1e-5."""
    q = np.array([1.0, 2.0])
    found = np.cov((d.noisy_lotka_volterra(p, q, 1e-4, 100_000, seed=1).x / q).T)
    np.testing.assert_allclose(found, d.linearised_covariance(p, q, 1e-4), atol=0.06 * found.max())
    as_printed = d.linearised_covariance((np.array(p) * q).T, 1, 1e-4)
    assert abs(found - as_printed).max() > 0.1 * found.max()


def test_least_eigenvalues():
    for species, factor in ((2, 1), (3, 4 / 3), (4, 12 / 5)):
        assert d.least_eigenvalue(species, 1e-4) == pytest.approx(factor * 5e-5 ** (2 * species - 2), rel=1e-6, abs=0)
    for spacing in (0.9, 2, 2.99, 3.01, 4):
        assert d.least_eigenvalue(9, spacing) == pytest.approx(np.linalg.eigvalsh(d.competition_matrix(9, spacing))[0])
        many = d.least_eigenvalue(np.inf, spacing)
        assert many == pytest.approx(4 * np.sqrt(np.pi) / spacing * np.exp(-((np.pi / spacing) ** 2)), rel=0.01)
        assert many < d.least_eigenvalue(500, spacing) < 1.02 * many
    assert d.least_eigenvalue(np.inf, d.closest_packing(np.inf, 0.01)) == pytest.approx(0.01)
    assert d.closest_packing(2, 0.01) == pytest.approx(2 * np.sqrt(-np.log(0.99)))


def test_feasible_resource_spectra():
    alpha = np.exp(-1 / 4)
    assert d.feasible_ratios(2, 1) == pytest.approx((alpha, 1 / alpha))
    assert d.feasible_ratios(3, 1) == pytest.approx((alpha, (1 + alpha**4) / (2 * alpha)))
    assert d.feasible_ratios(5, 0.77) is None and d.feasible_ratios(5, 0.79)
    assert (d.niche_equilibrium([0.8, 1, 0.8], 1) > 0).all() and (d.niche_equilibrium([1, 1, 1], 1) < 0).any()


@pytest.mark.parametrize("system", SYSTEMS)
def test_every_system_runs_plots_and_refuses_nonsense(lvcm, system):
    assert json.loads(lvcm("simulate", system, "--json", "-o", "a.png").out) and Path("a.png").exists()
    listed = lvcm("simulate", "--list").out.split(f"{system}: ")[1].splitlines()[1].split()
    assert lvcm("simulate", system, *(word for word in listed if "optional" not in word)).code == 0
    for word in listed:
        for wrong in ("nonsense", "nan", "[[1],2]"):
            if (system, word.split("=")[0]) != ("noise", "web"):  # unused without a model
                assert lvcm("simulate", system, f"{word.split('=')[0]}={wrong}").code == 2, word


def test_a_growth_function_from_a_file(lvcm):
    Path("mine.py").write_text("def f(x):\n    return [x[0] * (1 - x[1]), x[1] * (2 * x[0] - 1)]")
    found = json.loads(lvcm("simulate", "growth", "function=mine.py:f", "start=1,1", "--json").out)
    assert found["local_stability"] == "neutral" and found["equilibrium"] == pytest.approx([0.5, 1])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: d.equilibrium(lambda x: x, 1), "no equilibrium"),
        (lambda: d.community_of([1, 1, 1], np.triu(np.ones((3, 3)), 1) - np.tril(np.ones((3, 3)), -1)), "singular"),
        (lambda: d.predators_and_prey([1], [1], -1, 1), "negative"),
        (lambda: d.community_of([1, 3], [[1, 0.5], [0.5, 1]]), "no positive equilibrium"),
        (lambda: d.predator_prey_growth("logistic", "ivlev", "leslie", r=1), "also need k, K, c, s, gamma"),
        (lambda: d.herbivore_carnivore(1, 1, 1, 1, 2, 1), "cannot persist"),
        (lambda: d.delayed_logistic_cycle(7), "at most 6"),
        (lambda: d.delayed_logistic(1, 1, duration=1e12), "shorter duration"),
        (lambda: d.linearised_covariance([[1]], 1, 0.1), "not stable"),
        (lambda: d.niche_equilibrium([1] * 9, 0.05), "overlap"),
    ],
)
def test_impossible_parameters(call, message):
    with pytest.raises(lv.InputError, match=message):
        call()

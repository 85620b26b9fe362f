"""The measures of the nonlinear model in sweeps: against exact laws, another program, and plain twins."""

import warnings
from itertools import product

import numpy as np
import pytest
from communities import careful_fate
from helpers import assert_same, plausible, reference
from hypothesis import given, strategies as st
from hypothesis.extra.numpy import arrays
from scipy import integrate, stats

import lvcm_fast as lv
from lvcm_fast.cli.grammar import parameters_of
from lvcm_fast.measures.coexistence import domain
from lvcm_fast.models.batch import Batch
from lvcm_fast.models.community import _exact_equilibrium
from lvcm_fast.theory.survivors import cavity_solution

ANTISYMMETRIC = {"n": 6, "signs": "paired", "correlation": -1, "sigma": 1, "growth": "normal(0, 1)"}
CASCADE = {"n": 5, "t_over_n": 0.6, "growth": "uniform(0, 1)", "consumer_growth": "uniform(-0.1, 0)"}
ALL = ["feasible", "coexists", "settles", "explodes", "survivors", "biomass", "survives"]
ALL += ["secondary_extinctions", "deletion_stability"]


def sweep(model, point, measures, replicates, **options):
    return lv.sweep(model, point, measures=measures, replicates=replicates, **{"seed": 1, "jobs": 1} | options)


@pytest.mark.parametrize("row", [row for row in reference("communities") if "growth" in row["parameters"]])
def test_the_reference_values(row):
    """Within 4.9 standard errors of the difference: a false alarm in 10⁶."""
    name, webs = row["measure"], min(row["webs"], 50_000)
    found = sweep(row["model"], parameters_of(row["parameters"].split()), [name], webs)
    value = float(found.get(f"{name}_p", found.get(f"{name}_mean")))
    assert abs(value - row["mean"]) < 4.9 * row["sem"] * np.sqrt(1 + row["webs"] / webs)


@pytest.mark.parametrize("signs", ["random", "predator_prey", "paired"])
def test_symmetric_communities_are_feasible_once_in_two_to_the_n(signs):
    found = sweep("may", {"n": [1, 3, 6], "sigma": 2, "signs": signs, "growth": "normal(0, 1)"}, ["feasible"], 20_000)
    assert all(plausible(found.feasible_count.sel(n=n), 20_000, 2.0**-n) for n in (1, 3, 6))
    assert lv.analysis.compare_with_theory(found).exact.values.tolist() == [1 / 2, 1 / 8, 1 / 64]


def test_the_law_of_two_to_the_n_is_claimed_only_where_it_holds():
    cases = {"holds": {}, "mean": {"mean": 0.3}, "shifted": {"growth": "normal(1, 1)"}, "eat": {"consumer_growth": -1}}
    found = sweep("may", ANTISYMMETRIC | {"n": 3}, ["feasible"], 20_000, cases=cases)
    assert lv.analysis.compare_with_theory(found).exact.notnull().values.tolist() == [True, False, False, False]
    assert [plausible(count, 20_000, 1 / 8) for count in found.feasible_count] == [True, False, False, False]
    with pytest.raises(lv.InputError, match="exact values exist only"):
        lv.analysis.compare_with_theory(sweep("gaussian", {"n": 3, "sigma": 1, "growth": 1}, ["las"], 10))


def test_survivors_are_binomial(tmp_path):
    """By χ², with a false alarm in 10⁶. The law of one species fewer is rejected."""
    sweep("may", ANTISYMMETRIC, ["survivors"], 20_000, keep_samples=True, out=tmp_path / "a.h5")
    samples = lv.load_samples(tmp_path / "a.h5")
    counts = np.bincount(samples.survivors.values.astype(int))
    assert stats.chisquare(counts, 20_000 * stats.binom.pmf(range(7), 6, 0.5)).pvalue > 1e-6
    assert stats.chisquare(counts, 20_000 * stats.binom.pmf(range(7), 6, 0.48)).pvalue < 1e-6
    drawn = [line for line in lv.analysis.plot_histogram(samples, "survivors").lines if len(line.get_xdata()) == 7]
    assert drawn[0].get_ydata() == pytest.approx(20_000 * stats.binom.pmf(range(7), 6, 0.5))


LARGE_N = [(4, 1, 0, 0.68106, 0.21301), (2, 0.55, 0.6, 0.86379, 0.36262), (4, 1.5, -0.6, 0.71574, 0.19145)]


@pytest.mark.parametrize(("mu", "sigma", "gamma", "share", "mean"), LARGE_N)
def test_the_large_n_law(mu, sigma, gamma, share, mean):
    assert lv.theory.surviving_share(sigma, correlation=gamma) == pytest.approx(share, abs=6e-6)
    assert 1 / (mu + cavity_solution(sigma, gamma)[1]) == pytest.approx(mean, abs=6e-6)


def test_the_ends_of_the_large_n_law():
    assert lv.theory.surviving_share([0, 2**0.5, 1.5]) == pytest.approx([1, 0.5, np.nan], nan_ok=True)
    for wrong in ({"sigma": -1}, {"sigma": 1, "correlation": 2}, {"sigma": [1, 1], "correlation": [0, 0, 0]}):
        with pytest.raises(lv.InputError):
            lv.theory.surviving_share(**wrong)


@pytest.mark.slow
@pytest.mark.parametrize(("mu", "sigma", "gamma", "share", "mean"), LARGE_N)
def test_large_communities_approach_the_law(mu, sigma, gamma, share, mean):
    """At n = 400 the bias is about 0.005, and the standard error 0.002."""
    point = {"n": 400, "signs": "paired", "mean": -mu / 400, "complexity": sigma, "correlation": gamma, "growth": 1}
    found = sweep("may", point, ["survivors", "biomass"], 100)
    assert found.survivors_mean / 400 == pytest.approx(share, abs=0.015) and not found.survivors_unresolved
    assert found.biomass_mean / 400 == pytest.approx(mean, rel=0.02)


def test_curves_get_the_large_n_law_in_the_users_units():
    point = {"n": 20, "signs": "paired", "mean": -0.4, "diagonal": -2, "complexity": [1.0, 2.0], "growth": 3}
    found = sweep("may", point, ["survivors", "biomass"], 3)
    for name, expected in (("survivors", 20 * 0.68106), ("biomass", 20 * 0.21301 * 1.5)):
        [line] = [line for line in lv.analysis.plot_curves(found, name).lines if len(line.get_xdata()) > 100]
        assert line.get_ydata()[-1] == pytest.approx(expected, rel=1e-4)


def twin(a, community):
    """Every measure, one web at a time."""
    p, r, n = community.p, community.r, len(community.r)
    q = -np.linalg.solve(p, r)
    coexists = bool(q.min() > 0 and np.linalg.eigvals(q[:, None] * p).real.max() < 0)
    assert (a is None) == (q.min() <= 0) and (a is None or np.allclose(a, q[:, None] * p))
    outcome, x = careful_fate(p, r, community.start)
    answers = {"feasible": bool(q.min() > 0), "coexists": coexists, "settles": outcome == "equilibrium"}
    answers |= {"explodes": outcome == "blow-up"}
    if x is not None:
        answers |= {"survivors": int((x > 0).sum()), "biomass": x.sum(), "survives": x > 0}
    if coexists:
        ends = [careful_fate(p, r, q * (np.arange(n) != k))[1] for k in range(n)]
        lost = [None if end is None else int(n - 1 - (end > 0).sum()) for end in ends]
        answers |= {"secondary_extinctions": lost, "deletion_stability": lost.count(0) / n}
    return answers


@pytest.mark.parametrize(
    ("model", "point"),
    [
        ("lvcm", CASCADE | {"n": 4}),
        ("may", {"n": 3, "sigma": 0.9, "growth": "normal(1, 0.3)", "start": "lognormal(0, 1)"}),
        ("lvcm", {"n": 3, "t": 2}),
    ],
)
def test_every_measure_agrees_with_its_twin(model, point, tmp_path):
    def plain(a, community):
        return dict.fromkeys(ALL) | twin(a, community)

    sweep(model, point, [*ALL, plain], 14, keep_samples=True, out=tmp_path / "a.h5")
    found = lv.load_samples(tmp_path / "a.h5")
    for name in ALL:
        np.testing.assert_allclose(found[name], found[f"plain_{name}"], rtol=1e-6, err_msg=name)
    assert found.deletion_stability.count() >= 3


def test_webs_that_never_settle_are_unresolved_and_not_counted():
    ring = {"matrix": -np.array([[1, 0.5, 2.5], [2.5, 1, 0.5], [0.5, 2.5, 1]]), "shuffle": "none", "growth": 1}
    found = sweep("matrix", ring, ALL, 3)
    assert found.feasible_p == 1 and found.coexists_p == found.settles_p == 0 and found.settles_unresolved == 3
    assert found.explodes_p == found.explodes_unresolved == found.survivors_count == found.deletion_stability_count == 0
    found = sweep("matrix", ring | {"extinction_threshold": 1e-8}, ALL, 60)
    assert found.settles_p == found.survivors_mean == 1 and 0 < found.survives_p.min() < 1 / 3


def test_a_singular_matrix_is_an_answer():
    point = {"matrix": [[-0.1, -0.3], [-0.2, -0.6]], "shuffle": "none", "growth": np.array([1, 1])}
    found = sweep("matrix", point, ["feasible", "las", "survivors", "feasibility_domain"], 4)
    assert (
        found.feasible_count == found.las_total == found.feasibility_domain_geomean == 0 and found.survivors_mean == 1
    )


@given(
    st.integers(1, 6).flatmap(lambda n: arrays(float, (5, n + 1, n), elements=st.integers(-2, 2))), st.integers(0, 12)
)
def test_equilibria_in_lanes_agree_with_exact_arithmetic(numbers, decades):
    p, r = numbers[:, 1:] * np.logspace(0, decades, numbers.shape[-1]), numbers[:, 0].copy()
    expected = np.array(list(map(_exact_equilibrium, p, r)))
    np.testing.assert_allclose(Batch.of(p).with_growth(r).equilibria, expected, rtol=1e-6)


@pytest.mark.parametrize("n", [1, 2, 5, 12])
def test_webs_that_are_plainly_stable_have_a_definite_symmetric_part(n):
    p = np.random.default_rng(n).normal(0, 0.75 / np.sqrt(n), (501, n, n)) - np.eye(n)
    scaled = p / abs(p.diagonal(0, 1, 2))[:, None]
    expected = np.linalg.eigvalsh(scaled + scaled.swapaxes(1, 2))[:, -1] < 0
    assert 0 < expected.mean() < 1
    assert (Batch.of(p * np.logspace(0, 9, n)).with_growth(np.ones((501, n))).solution[1] == expected).all()


def test_shards_extension_and_workers_change_nothing(tmp_path):
    point = CASCADE | {"growth": ["uniform(0, 1)", "lognormal(0, 1)"], "extinction_threshold": [1e-9, 1e-2]}
    whole = sweep("lvcm", point, [*ALL, "las"], 90)
    sweep("lvcm", point | {"extinction_threshold": [1e-2]}, ALL[:5], 40, out=tmp_path / "a.h5")
    assert_same(sweep("lvcm", point, [*ALL, "las"], 90, out=tmp_path / "a.h5"), whole)
    for k in (1, 2):
        sweep("lvcm", point, [*ALL, "las"], 90, shard=f"{k}/2", out=tmp_path / f"{k}.h5")
    merged = lv.merge([tmp_path / "1.h5", tmp_path / "2.h5"], tmp_path / "b.h5")
    assert merged.survives_count.equals(whole.survives_count) and merged.las_total.equals(whole.feasible_count)
    with pytest.raises(lv.InputError, match="lacks 4 of the file's points"):
        sweep("lvcm", point | {"start": 1}, [*ALL, "las"], 90, out=tmp_path / "a.h5")


def equicorrelated_orthant(n, rho):
    def given_the_shared_part(z):
        return np.exp(stats.norm.logpdf(z) + n * stats.norm.logcdf(z * np.sqrt(rho / (1 - rho))))

    return integrate.quad(given_the_shared_part, -10, 30, epsabs=0, points=[0, 3, 6])[0]


@pytest.mark.parametrize(("n", "rho"), [(2, 0.3), (3, 0.9), (6, 0.5), (25, 0.02), (25, 0.99)])
def test_the_domain_of_equal_correlations(n, rho):
    p = np.linalg.cholesky(np.linalg.inv(rho + (1 - rho) * np.eye(n))).T
    turned = stats.ortho_group.rvs(n, random_state=1) @ p * np.logspace(-9, 9, n)
    assert lv.feasibility_domain([p, turned]) == pytest.approx(equicorrelated_orthant(n, rho), rel=0.01, abs=0)


def test_narrow_domains():
    """The domains of all signs of the species tile the sphere, and that of separate blocks is their product."""
    p = np.random.default_rng(1).normal(-0.7, 0.2, (5, 5)) - 0.3 * np.eye(5)
    shares = lv.feasibility_domain([p * signs for signs in product([1, -1], repeat=5)])
    assert shares.sum() == pytest.approx(1, rel=0.005) and shares.min() < 1e-4
    block = -0.95 - 0.05 * np.eye(3)
    assert lv.feasibility_domain(np.kron(np.eye(6), block)) == pytest.approx(
        lv.feasibility_domain(block) ** 6, rel=0.01, abs=0
    )
    for gap in (1e-2, 1e-6, 1e-9):
        assert lv.feasibility_domain([[-1, -1], [0, -gap]]) == pytest.approx(
            np.arctan(gap) / 2 / np.pi, rel=0.01, abs=0
        )
    for gap in (1e-2, 1e-4, 1e-6, 1e-9):
        with warnings.catch_warnings(action="ignore"):
            found = lv.feasibility_domain(np.kron(np.eye(2), [[-1, -1], [0, -gap]]))
        assert found == pytest.approx((gap / 2 / np.pi) ** 2, rel=0.01, abs=0) or (gap < 1e-5 and np.isnan(found))


def test_the_domain_is_the_chance_of_feasibility_for_normal_growth():
    p = np.random.default_rng(2).normal(0.1, 0.3, (5, 5)) - np.eye(5)
    found = sweep("matrix", {"matrix": p, "shuffle": "none", "growth": "normal(0, 1)"}, ["feasible"], 20_000)
    assert plausible(found.feasible_count, 20_000, lv.feasibility_domain(p))


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:the feasibility domain")
@pytest.mark.parametrize("n", [4, 8, 16, 40])
def test_the_domain_keeps_to_its_accuracy(n, monkeypatch):
    """Other points have other errors, so each answer must lie within 1% of their mean."""
    rng, unresolved = np.random.default_rng(n), 0
    for _ in range(60):
        p = rng.normal(rng.uniform(-6, 1) / n, rng.uniform(0.2, 3) / np.sqrt(n), (n, n)) - np.eye(n)
        shares = []
        for _ in range(6):
            monkeypatch.setattr(domain, "_scrambled", lambda n: [stats.qmc.Sobol(n, seed=rng) for _ in range(16)])
            domain._log_points.cache_clear()
            shares.append(lv.feasibility_domain(p[:, rng.permutation(n)]))
        domain._log_points.cache_clear()
        known = np.array([share for share in shares if not np.isnan(share)])
        assert known == pytest.approx(known.sum() / max(len(known), 1), rel=0.01, abs=0)
        unresolved += len(shares) - len(known)
    print(n, unresolved)
    assert unresolved < 36 * (n > 20) + 1

"""Diagonal stability and permanence: against an SDP solver, a plain enumeration, and cases with a known answer."""

import json
from itertools import combinations

import cvxpy
import numpy as np
import pytest
from communities import FAMILIES, ring
from helpers import reference
from hypothesis import given, strategies as st
from hypothesis.extra.numpy import arrays
from scipy.optimize import linprog

import lvcm_fast as lv
from lvcm_fast.analysis.certificates import diagonal_certificate, permanence_certificate
from lvcm_fast.cli.grammar import parameters_of
from lvcm_fast.kernels.communities import permanence as kernel
from lvcm_fast.kernels.communities.diagonal import diagonal_proofs

KINDS = ["qgas", "diagonally_stable", "permanent", "las"]


def margin(p):
    """The largest t with −(DP + PᵀD) ⪰ tI, by Clarabel."""
    d, t = cvxpy.Variable(len(p)), cvxpy.Variable()
    scaled = cvxpy.diag(d) @ p
    constraints = [-(scaled + scaled.T) >> t * np.eye(len(p)), cvxpy.sum(d) == len(p), d >= 0]
    return cvxpy.Problem(cvxpy.Maximize(t), constraints).solve("CLARABEL")


def near_the_edge(rng, family):
    """With the self-limitation within a factor of two of where diagonal stability begins."""
    p = FAMILIES[family](rng, n := int(rng.integers(3, 14)))[0]
    damping = np.diag(abs(p).sum(axis=1) + 1e-3 * abs(p).max())
    stack = p * (1 - np.eye(n)) - np.geomspace(0.002, 2, 10)[:, None, None] * damping
    first = np.argmax(np.asarray(lv.is_diagonally_stable(stack)) == 1)
    return stack[max(first - rng.integers(2), 0)]


def check_against_the_solver(family, count):
    rng, compared = np.random.default_rng(3), set()
    for _ in range(count):
        p = near_the_edge(rng, family)
        rows, columns = 10 ** rng.uniform(-6, 6, (2, len(p)))
        verdict = lv.is_diagonally_stable(p)
        assert verdict is not None and lv.is_diagonally_stable(rows[:, None] * p * columns) == verdict
        if abs(t := margin(p / abs(p).max(axis=1, keepdims=True))) > 1e-6:
            assert verdict == (t > 0)
            compared.add(verdict)
        if verdict:
            weights = np.array(list(diagonal_certificate(p, range(len(p)))["weights"].values()))
            np.linalg.cholesky(-(weights[:, None] * p + p.T * weights))
    return compared


@pytest.mark.parametrize("family", ["cascade", "disordered"])
def test_diagonal_stability_agrees_with_an_sdp_solver(family):
    assert check_against_the_solver(family, 12) == {True, False}


@pytest.mark.slow
@pytest.mark.parametrize("family", FAMILIES)
def test_hundreds_of_matrices_against_the_solver(family):
    assert check_against_the_solver(family, 400) == {True, False}


@pytest.mark.parametrize(
    ("p", "verdict"),
    [
        (ring(0.8, 1.199999), True),
        (ring(0.8, 1.200001), False),
        (ring(0.8, 1.2), False),
        ([[-1, 1], [1, -1]], False),
        ([[-1, -1], [1, 0]], False),
        ([[-1e-9, -1], [1, -1e-9]], True),
        (np.eye(40, k=1) * 50 - np.eye(40), True),
        (np.roll(np.eye(3), 1, 0) * -1.9999 - np.eye(3), True),  # the secant condition: a loop's gain is below 8
        (np.roll(np.eye(3), 1, 0) * -2.0001 - np.eye(3), False),
        ([[-1, -1, 0], [-1, -1, -1], [1, 3, -1]], None),  # stable, with a singular part
    ],
)
def test_known_matrices(p, verdict):
    assert lv.is_diagonally_stable(p) is verdict or (verdict is None and lv.is_diagonally_stable(p) is False)
    assert diagonal_proofs(np.array([p], float))[0] in (verdict or 0, 2)


def boundary_growth(p, r):
    """At every equilibrium that lacks a species."""
    n, rows = len(r), [r]
    for members in (list(one) for size in range(1, n) for one in combinations(range(n), size)):
        if (
            np.linalg.cond(block := p[np.ix_(members, members)]) < 1e13
            and (x := np.linalg.solve(block, -r[members])).min() > 0
        ):
            rows.append(np.where(np.isin(range(n), members), 0, r + p[:, members] @ x))
    return np.array(rows)


def check_against_enumeration(family, count):
    rng, seen = np.random.default_rng(4), set()
    for _ in range(count):
        p = FAMILIES[family](rng, n := int(rng.integers(2, 8)))[0]
        r = -p @ rng.uniform(0.1, 1, n)
        rows, columns = 10 ** rng.uniform(-6, 6, (2, n))
        [found], [bits], [h] = kernel.permanence_proofs(
            (rows[:, None] * p * columns)[None], (rows * r)[None], np.ones(1, bool)
        )
        if np.linalg.matrix_rank(p) < n:  # a face of equilibria runs through q
            assert found != kernel.WEIGHTS
            continue
        growth = boundary_growth(p, r)
        if found == kernel.SHUT_OUT:
            assert any(((row < 0) != (bits >> np.arange(n) & 1)).all() and row.max() <= 0 for row in growth)
        else:
            scaled = growth / abs(growth).max(axis=0)
            assert (growth.max(axis=1) > 0).all()
            assert (found == kernel.WEIGHTS) == linprog(np.ones(n), -scaled, -np.ones(len(growth))).success
            assert found != kernel.WEIGHTS or ((growth @ (h * rows) > 0).all() and (h > 0).all())
        seen.add(found)
    return seen


@pytest.mark.parametrize("family", ["cascade", "undamped_consumers", "disordered"])
def test_permanence_agrees_with_a_plain_enumeration(family):
    assert check_against_enumeration(family, 40) >= {kernel.WEIGHTS}


@pytest.mark.slow
@pytest.mark.parametrize("family", FAMILIES)
def test_thousands_of_systems_against_the_enumeration(family):
    assert check_against_enumeration(family, 2000) >= {kernel.WEIGHTS}


@pytest.mark.parametrize(
    ("p", "r", "verdict", "words"),
    [
        (ring(0.8, 1.19), 1, True, "diagonally stable"),
        (ring(0.8, 1.21), 1, False, "displace each other"),
        (ring(0.1, 5), 1, False, "displace each other"),
        (ring(0.8, 1.2), 1, None, "no weights prove"),
        ([[-1, -2], [-2, -1]], 1, False, "can shut the others out"),
        ([[-1, 2], [2, -1]], -1, False, "no species can grow"),
        ([[-1, 2], [2, -1]], 1, False, "no positive equilibrium"),
        ([[-1, -1], [-1, -1]], 1, False, "no positive equilibrium"),
        ([[0, -1], [1, 0]], [1, -1], False, "trace"),
        ([[-1, -1, 0], [1, 0, -1], [0, 1, 0]], [3, -1, -1], True, "weighted mean"),
        ([[-1, 3, -4], [3, -1, -4], [0.5, 0.5, -0.5]], [2, 2, -0.5], False, "'0', '1' can grow without bound"),
    ],
)
def test_known_systems(p, r, verdict, words):
    p, r = np.array(p, float), np.broadcast_to(np.array(r, float), len(p))
    units = np.logspace(-8, 8, len(p))
    assert lv.is_permanent(p, r) is verdict and lv.is_permanent(p * units * 1e5, r * 1e5) is verdict
    assert words in permanence_certificate(p, r, list("012"[: len(p)]))["reason"]


@pytest.mark.parametrize("family", ["mutualists", "disordered", "cascade"])
def test_no_permanent_system_loses_a_species_or_blows_up(family):
    rng = np.random.default_rng(5)
    p = np.array([FAMILIES[family](rng, 4)[0] + rng.normal(0, 0.7, (4, 4)) * (1 - np.eye(4)) for _ in range(400)])
    r = -(p @ rng.uniform(0.1, 1, (400, 4, 1)))[..., 0]
    permanent = lv.is_permanent(p, r) == 1
    x, outcomes = lv.fate(p[permanent, None], r[permanent, None], start=10 ** rng.uniform(-4, 3, (3, 4)))
    assert (permanent & (lv.is_diagonally_stable(p) == 0)).sum() > 5
    assert "blow-up" not in outcomes and not (x == 0).any()


@given(st.integers(1, 5).flatmap(lambda n: arrays(float, (n + 1, n), elements=st.integers(-3, 2))), st.randoms())
def test_any_system_keeps_its_answers_in_any_order(numbers, random):
    p, r, order = numbers[1:], numbers[0], random.sample(range(len(numbers) - 1), len(numbers) - 1)
    for test, arguments in ((lv.is_diagonally_stable, 1), (lv.is_permanent, 2)):
        assert {test(*(p, r)[:arguments]), test(*(p[np.ix_(order, order)], r[order])[:arguments])} != {True, False}
    assert not lv.is_diagonally_stable(p) or lv.is_locally_stable(p)


REFERENCE = {row["parameters"] for row in reference("communities") if row["measure"] == "diagonally_stable"}


@pytest.mark.parametrize("text", sorted(REFERENCE))
def test_the_reference_values(text):
    """Within 4.9 standard errors of the difference, a false alarm in 10⁶. Both count an unresolved web as a no."""
    rows = [row for row in reference("communities") if row["parameters"] == text]
    point, names = parameters_of(text.split()), [row["measure"] for row in rows]
    found = lv.sweep("lvcm", point, measures=names, replicates=4000, seed=1, jobs=1)
    for row in rows:
        assert abs(found[f"{row['measure']}_p"] - row["mean"]) < 4.9 * row["sem"] * np.sqrt(1 + row["webs"] / 4000)


@pytest.mark.parametrize("replicates", [150, pytest.param(20_000, marks=pytest.mark.slow)])
def test_each_kind_of_stability_implies_the_weaker_ones(replicates, tmp_path):
    """The search is run by itself too, since the measure takes QGAS as a yes."""
    cases = {"t": {"t": 2}, "dense": {"t": 4}, "mixed": {"r": 1, "s": 1, "t": 1, "competition": 0.5, "mutualism": 0.5}}
    options = {"replicates": replicates, "seed": 1, "jobs": 1, "keep_samples": True, "out": tmp_path / "a.h5"}
    lv.sweep("lvcm", {"n": [5, 8, 11]}, cases=cases, measures=KINDS, **options)
    qgas, diagonal, permanent, las = (lv.load_samples(tmp_path / "a.h5")[name] == 1 for name in KINDS)
    assert (qgas <= diagonal).all() and (diagonal <= permanent).all() and (diagonal <= las).all()
    assert (qgas < diagonal).any() and (diagonal < permanent).any() and (permanent != las).any()
    webs = [
        lv.dynamics.sample_community("lvcm", {"n": 8, "t": 2}, seed=1, web=k) for k in range(min(replicates // 3, 2000))
    ]
    p, r = np.array([web.p for web in webs]), np.array([web.r for web in webs])
    searched = diagonal_proofs(p)[0] == 1
    assert (searched == diagonal.sel(case="t", n=8)[: len(p)]).all()
    assert (kernel.permanence_proofs(p, r, np.ones(len(p), bool))[0][searched] == kernel.WEIGHTS).all()


@pytest.mark.slow
def test_hardly_any_cascade_is_unresolved():
    point = {"n": [10, 20, 30, 40], "t": [0.5, 1, 1.5, 2, 2.5, 3, 4, 6]}
    cases = {"alone": {}, "with r and s": {"r": 0.5, "s": 0.5}}
    found = lv.sweep("lvcm", point, cases=cases, measures=["diagonally_stable"], replicates=20_000, seed=1)
    print(int(found.diagonally_stable_unresolved.sum()), int(found.diagonally_stable_unresolved.max()))
    assert (found.diagonally_stable_unresolved < 20).all()


def test_two_undamped_consumers_of_one_prey_are_never_permanent():
    point = {"signs": ["a -* a", "a *-> b", "a *-> c"]}
    assert lv.sweep("signs", point, measures=["permanent"], replicates=30, seed=1).permanent_high < 0.12


def test_stacks_and_limits():
    stack = np.array([ring(0.8, 1.1), ring(0.8, 1.3), ring(0.8, 1.2)])
    assert lv.is_diagonally_stable(stack).dtype == bool and lv.is_permanent(stack, 1).tolist() == [True, False, None]
    assert lv.is_permanent(stack[0], [[1, 1, 1], [1, 1, -1]]).tolist() == [True, False]
    for refused in (
        lambda: lv.is_permanent(-np.eye(21), 1),
        lambda: lv.is_diagonally_stable(-np.eye(301)),
        lambda: lv.sweep("lvcm", {"n": 21}, measures=["permanent"]),
    ):
        with pytest.raises(lv.InputError, match=r"limits n to (20|300);"):
            refused()


def test_the_reports_give_the_certificates(lvcm):
    p = np.zeros((4, 4))
    p[:3, :3], p[3] = ring(0.3, 2), [0.1, 0, 0, -1]
    p[0, 3] = -0.1
    np.savetxt("ring.txt", p)
    text = lvcm("matrix", "ring.txt").out
    assert "no weights serve '1', '2', '3'" in text and "globally stable" not in text  # it is not even locally so
    np.savetxt("undamped.txt", [[-1, -1], [1, 0]])
    assert "'2' is not self-limited; it may still be globally stable" in lvcm("matrix", "undamped.txt").out
    np.savetxt("pair.txt", [[-1, -2], [-2, -1]])
    found = json.loads(lvcm("matrix", "pair.txt", "growth=1", "--json").out)
    assert found["permanent"] is False and found["certificates"]["permanent"]["species"] == ["1"]
    np.savetxt("chain.txt", [[0, 1, 0], [0, 0, 1], [0, 0, 0]])
    assert "P(permanent)     1.0000" in lvcm("web", "chain.txt", "--replicates", 20).out

"""End states: against exact cases, transformations with a known answer, and a careful integration."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest
from communities import FAMILIES, careful_fate, competitors, disordered, ring
from hypothesis import given, strategies as st
from hypothesis.extra.numpy import arrays

import lvcm_fast as lv
from lvcm_fast.measures.coexistence.bounds import is_bounded

BISTABLE = np.array([[-1.0, -2], [-2, -1]])


def compare(family, count, seed, threshold=0.0, patience=100_000):
    """How many pairs of outcomes there are, ours first. Every second system is given in units up to 10¹² apart."""
    rng, pairs = np.random.default_rng(seed), Counter()
    for k in range(count):
        p, r = FAMILIES[family](rng, n := int(rng.integers(2, 22)))
        start = 10 ** rng.uniform(-3, 0.3, n) * (rng.random(n) > 0.05)
        units, time = 10 ** (rng.uniform(-6, 6, n) * (k % 2)), 10 ** (rng.uniform(-6, 6) * (k % 2))
        level = threshold * units if threshold else None
        x, outcome = lv.fate(time * p / units, time * r, start=start * units, extinction_threshold=level)
        truth, end = careful_fate(p, r, start, threshold, patience)
        pairs[outcome, truth] += 1
        if "unsettled" not in (outcome, truth):
            assert outcome == truth, (family, k)
            assert end is None or np.allclose(x / units, end, rtol=1e-6, atol=0), (family, k)
    return pairs


@pytest.mark.parametrize("threshold", [0, 0.003])
@pytest.mark.parametrize("family", FAMILIES)
def test_end_states_agree_with_a_careful_integration(family, threshold):
    pairs = compare(family, 8, 1, threshold, patience=8_000)
    assert pairs["equilibrium", "equilibrium"] + pairs["blow-up", "blow-up"] >= 6


@pytest.mark.slow
@pytest.mark.parametrize("threshold", [0, 1e-4])
@pytest.mark.parametrize("family", FAMILIES)
def test_end_states_of_thousands_of_communities(family, threshold):
    """With `-s` it prints the outcomes."""
    pairs = compare(family, count := 400 if threshold else 1700, 2, threshold)
    print(family, threshold, dict(pairs))
    assert pairs["unsettled", "equilibrium"] + pairs["unsettled", "blow-up"] < 0.01 * count
    assert pairs["equilibrium", "unsettled"] + pairs["blow-up", "unsettled"] < 0.01 * count


def test_the_comparison_can_fail(monkeypatch):
    """The usual script: read the abundances at a fixed time."""
    real = lv.fate
    monkeypatch.setattr(lv, "fate", lambda p, r, start, **_: real(p, r, start=start[::-1] * 0 + start.mean()))
    with pytest.raises(AssertionError):
        compare("competitors", 8, 1, patience=8_000)


@pytest.mark.parametrize("lead", [1e-1, 1e-3, 1e-5, 1e-7])
def test_the_start_decides_however_near_the_saddle_it_passes(lead):
    assert lv.fate(BISTABLE, 1, start=[[0.1 + lead, 0.1], [0.1, 0.1 + lead]]).x.tolist() == [[1, 0], [0, 1]]


@pytest.mark.parametrize("lead", [0, 1e-16, 1e-14])
@pytest.mark.parametrize("threshold", [None, 1e-3])
def test_a_start_on_the_separatrix_is_too_close_to_call(lead, threshold):
    units = np.array([3.0, 0.7])
    x, outcome = lv.fate(BISTABLE / units, 1, start=np.array([0.1 + lead, 0.1]) * units, extinction_threshold=threshold)
    assert outcome == "unsettled" and np.isnan(x).all()


def test_starts_near_a_curved_separatrix_are_right_or_unsettled():
    p, r = competitors(np.random.default_rng(5), 6)
    ends = np.random.default_rng(6).random((40, 6))
    found = lv.fate(p, r, start=ends).x
    low, high = ends[0], next(start for start, x in zip(ends, found, strict=True) if not np.allclose(x, found[0]))
    settled = 0
    for _ in range(26):
        middle = (low + high) / 2
        truth, (x, outcome) = careful_fate(p, r, middle)[1], lv.fate(p, r, start=middle)
        assert outcome == "unsettled" or np.allclose(x, truth)
        low, high = (middle, high) if np.allclose(truth, found[0]) else (low, middle)
        settled += outcome == "equilibrium"
    assert settled >= 20


@pytest.mark.parametrize(
    ("p", "r", "start", "outcome", "x"),
    [
        (ring(0.8, 1.1), 1, [1, 0.1, 0.2], "equilibrium", [1 / 2.9] * 3),
        (ring(0.8, 1.3), 1, [1, 0.1, 0.2], "unsettled", None),  # each species alone, for ever longer
        (ring(0.5, 2.5), 1, [1, 0.1, 0.2], "unsettled", None),
        (ring(0.8, 1.2), 1, [1, 0.1, 0.2], "unsettled", None),  # neutral cycles
        (ring(0.8, 1.3), 1, [1, 0.1, 0], "equilibrium", [1, 0, 0]),
        ([[0, -1], [1, 0]], [1, -1], [2, 1], "unsettled", None),
        ([[0, -1], [1, 0]], [1, -1], [2, 0], "blow-up", None),
        ([[0, -1], [1, 0]], [1, -1], [0, 1], "equilibrium", [0, 0]),
        ([[-0.01, -1], [1, 0]], [1, -1], [2, 1], "equilibrium", [1, 0.99]),
        ([[-1, 2], [2, -1]], -1, [0.9, 0.9], "equilibrium", [0, 0]),
        ([[-1, 2], [2, -1]], -1, [1.1, 1.1], "blow-up", None),
        ([[-1, 1], [1, -1]], 1, [1, 2], "blow-up", None),  # singular
        ([[-1, -1], [-1, -1]], [1, 0.999], [1e-9, 1], "equilibrium", [1, 0]),
        ([[-1, -1], [-1, -1]], 1, [0.2, 0.1], "unsettled", None),  # a line of equilibria
        ([[0, 0], [1, -1]], 1, [1, 1], "blow-up", None),
        ([[-1e-12, 0], [1, -1]], 1, [1, 1], "equilibrium", [1e12, 1e12 + 1]),
        ([[-1, 0], [-0.5, -1]], [1, 0.5], [1, 1], "equilibrium", [1, 0]),  # the second falls as 1/t
        ([[-1, -3], [-0.5, -1]], [1, 0.5 + 1e-6], [1, 1e-300], "equilibrium", [0, 0.5 + 1e-6]),  # it comes back
        ([[-1, 2, -1], [2, -1, -1], [1, 1, -0.1]], 1, [1, 1, 1e-20], "equilibrium", [0, 0, 10]),  # caught at 10²⁰
        ([[0]], 0, [1], "unsettled", None),
        ([[-1]], 0, [1], "equilibrium", [0]),
        ([[-1]], 1, [0], "equilibrium", [0]),
    ],
)
def test_cases_with_a_known_end(p, r, start, outcome, x):
    found = lv.fate(p, r, start=start)
    assert found.outcome == outcome
    assert np.isnan(found.x).all() if x is None else np.allclose(found.x, x, rtol=1e-9, atol=0)


def test_published_chaos_is_bounded_and_never_settles():
    """Vano et al.'s (2006) four competitors, and Gilpin's (1979) predator on two prey."""
    r = np.array([1, 0.72, 1.53, 1.27])
    vano = -r[:, None] * np.array([[1, 1.09, 1.52, 0], [0, 1, 0.44, 1.36], [2.33, 0, 1, 0.47], [1.21, 0.51, 0.35, 1]])
    gilpin = -np.array([[1, 1, 10], [1.5, 1, 1], [-5, -0.5, 0]]) / 1000
    for p, rates, start in ((vano, r, 0.3), (gilpin, np.array([1, 1, -1]), 50)):
        assert lv.fate(p, rates, start=start).outcome == "unsettled" and lv.is_permanent(p, rates) is not False
        mean = lv.fate(p, rates, start=start, extinction_threshold=1e-30).x
        assert mean == pytest.approx(np.linalg.solve(p, -rates))


def test_a_threshold_takes_species_that_would_have_come_back():
    p, r, start = np.array([[-0.1, -1], [1, 0]]), np.array([1, -1.0]), np.array([9, 3.0])
    trough = lv.dynamics.lotka_volterra(p, r=r, start=start, duration=40).x.min()
    assert lv.fate(p, r, start=start, extinction_threshold=trough * 0.99).x == pytest.approx([1, 0.9])
    assert lv.fate(p, r, start=start, extinction_threshold=trough * 1.01).x.tolist() == [10, 0]
    assert lv.fate(ring(0.8, 1.3), 1, start=[1, 0.1, 0.2], extinction_threshold=1e-9).x.sum() == pytest.approx(1)
    assert lv.fate([[-1]], 1, start=[[0.5], [0.49]], extinction_threshold=0.5).x.tolist() == [[1], [0]]
    assert lv.fate([[-1]], 1, start=3, extinction_threshold=1.01).x == 0
    assert lv.fate([[-1]], 1, start=3, extinction_threshold=1).outcome == "unsettled"
    cycling = lv.fate([[0, -1], [1, 0]], [2, -3], start=[2, 1], extinction_threshold=1e-6)
    assert cycling.outcome == "unsettled" and cycling.x == pytest.approx([3, 2])


@pytest.mark.parametrize("n", [1, 3, 4, 5, 8, 9, 17, 33, 70])
def test_order_units_and_company_change_nothing(n):
    rng = np.random.default_rng(n)
    p, start = np.array([disordered(rng, n)[0] * 0.7 - 0.3 * np.eye(n) for _ in range(5)]), rng.random((5, n))
    found, order, units = lv.fate(p, 1, start=start), rng.permutation(n), 10 ** rng.uniform(-100, 100, n)
    other = lv.fate((p / units)[:, order][:, :, order] * 1e-50, 1e-50, start=(start * units)[:, order])
    assert (found.outcome == "equilibrium").sum() >= 4 and (found.outcome == other.outcome).all()
    np.testing.assert_allclose(other.x / units[order], found.x[:, order], rtol=1e-7)
    np.testing.assert_array_equal(lv.fate(p[3], 1, start=start[3]).x, found.x[3])


@given(st.integers(1, 5).flatmap(lambda n: arrays(float, (n + 2, n), elements=st.integers(-3, 2))))
def test_any_end_state_is_saturated_and_stable(numbers):
    p, r, start = numbers[2:], numbers[1], abs(numbers[0])
    x, outcome = lv.fate(p, r, start=start)
    assert not (outcome == "blow-up" and is_bounded(p[None], r[None])[0])
    if outcome == "equilibrium":
        growth = r + p @ x
        assert (x >= 0).all() and not x[start == 0].any()
        assert np.allclose(x * growth, 0) and (growth[start > 0] < 1e-9).all()
        assert not x.any() or lv.is_locally_stable((x[:, None] * p)[np.ix_(x > 0, x > 0)])


def test_stacks_names_and_files(tmp_path):
    p, r = np.array([BISTABLE, BISTABLE.T / 4 - np.eye(2) * 0.75]), np.array([[1, 0.1], [1.0, 1]])
    np.save(tmp_path / "p.npy", p), np.save(tmp_path / "r.npy", r)
    found = lv.fate(tmp_path / "p.npy", str(tmp_path / "r.npy"))
    assert (
        found.x == pytest.approx(np.array([[1, 0], [2 / 3, 2 / 3]])) and found.outcome.tolist() == ["equilibrium"] * 2
    )
    assert lv.fate(p[:, None], r, start=np.ones((3, 1, 1, 2))).x.shape == (3, 2, 2, 2)
    assert lv.fate(np.zeros((0, 2, 2)), 1).x.shape == (0, 2)
    table = pd.DataFrame(-np.eye(2), ["a", "b"], ["a", "b"])
    for rates in ({"b": 2, "a": 1}, pd.Series({"b": 2, "a": 1}), pd.DataFrame({"r": {"b": 2, "a": 1}}), [[1], [2]]):
        assert lv.fate(table, rates).x.tolist() == [1, 2]
    assert lv.fate(table, pd.DataFrame({"b": [2, 3], "a": [1, 1]}), start={"a": 0}).x.tolist() == [[0, 2], [0, 3]]
    assert lv.feasibility_domain(tmp_path / "p.npy").shape == (2,)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"r": [1, 2, 3]}, "r: 3 values for 2 species; give one for each"),
        ({"r": {"1": 1, "Fox": 1}}, "unknown species 'Fox'"),
        ({"r": {"1": 1}}, "'2' has no value"),
        ({"r": [1, np.nan]}, "must be finite"),
        ({"r": "normal(0, 1)"}, "use `sweep`"),
        ({"r": [1j, 1]}, "expected numbers"),
        ({"start": [1, -1]}, "start: each must be finite and not negative"),
        ({"extinction_threshold": 0}, "above 0"),
        ({"p": np.ones((3, 2, 2)), "r": np.ones((4, 2))}, "must fit"),
        ({"p": np.ones((2, 3))}, "p: expected a square matrix"),
        ({"p": "nowhere.npy"}, "nowhere.npy"),
        ({"p": np.eye(1001)}, "limits n to 1,000"),
    ],
)
def test_bad_input(changes, message):
    with pytest.raises(lv.InputError, match=message):
        lv.fate(**{"p": BISTABLE, "r": 1} | changes)

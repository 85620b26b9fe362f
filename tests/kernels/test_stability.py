"""The cycle and Hurwitz kernels against their twins."""

import os
import subprocess
import sys

import hard_matrices as hard
import naive
import networkx as nx
import numba
import numpy as np
import pytest
from helpers import ROOT, chances, plausible, reference
from hypothesis import given, strategies as st
from hypothesis.extra.numpy import arrays
from scipy.stats import fisher_exact

import lvcm_fast as lv
from lvcm_fast.kernels.graphs.components import ALONE, label_components
from lvcm_fast.kernels.simd.jit import WIDTH
from lvcm_fast.kernels.simd.lanes import aligned_zeros, offset, splat, vectors
from lvcm_fast.kernels.spectra import pick
from lvcm_fast.kernels.spectra.cores import lane_room
from lvcm_fast.kernels.spectra.hessenberg import NOISE, SPARE_ROWS, inverse_size, reduce_to_hessenberg, scratch_size
from lvcm_fast.kernels.spectra.hurwitz import STABLE, UNSTABLE, UNSURE, _verdicts
from lvcm_fast.kernels.spectra.routh import (
    Hessenberg,
    characteristic_polynomial,
    choose_basis,
    pivots_of,
    polynomial_space,
    routh_pivots,
    shifted_pivots,
)
from lvcm_fast.measures.spectrum.stability import Method, settle
from lvcm_fast.measures.structure.counts import qualitatively_stable
from lvcm_fast.models.batch import Batch

MIXES = [(0, 0, 1), (1, 0, 0), (0, 1, 0), (0.5, 0.5, 0), (0.3, 0.2, 0.5), (0, 0.9, 0.1)]


def matrices(elements, most=7):
    return st.integers(1, most).flatmap(lambda n: arrays(float, (n, n), elements=elements, fill=st.nothing()))


sparse_signs = matrices(st.sampled_from([0.0, 0.0, 0.0, 1.0, -1.0]))


@pytest.mark.parametrize("n", [1, 2, 3, 4, 5, 7, 10, 17, 32, 60, 70, 85, 100, 130, 200])
def test_counts_equal_lapack_and_a_plain_cycle_search(n):
    replicates = 37 if n <= 17 else 11 if n <= 100 else 3
    for k, mix in enumerate(MIXES):
        for connectance in {min(1, degree / n) for degree in (0.9, 2.5, 8, n)}:
            point = chances(n, *np.multiply(mix, connectance), equilibrium=("ones", "uniform")[(k + n) % 2])
            a = lv.sample("lvcm", point, replicates=replicates, seed=n)
            ds = lv.sweep("lvcm", point, measures=["qgas", "las", "links"], replicates=replicates, seed=n, jobs=1)
            np.testing.assert_array_equal(lv.is_locally_stable(a), stable := naive.stable(a))
            assert ds.las_count == stable.sum()
            assert ds.qgas_count == sum(not naive.has_long_cycle(matrix) for matrix in a)
            linked = np.triu((a != 0) | (a != 0).transpose(0, 2, 1), 1).sum(axis=(1, 2))
            assert float(ds.links_mean) == pytest.approx(linked.mean(), rel=1e-13)
            assert float(ds.links_sem) == pytest.approx(linked.std(ddof=1) / replicates**0.5, rel=1e-11)


def test_every_fallback_is_used_and_right():
    points = [(10, 0.1, "ones"), (30, 0.2, "ones"), (130, 0.06, "ones"), (149, 0.015, "uniform"), (260, 0.03, "ones")]
    used = set(settle(Batch.of(np.array([[[-1.0, 1], [1, -1]]])))[1])
    for n, t, equilibrium in points:
        a = lv.sample("lvcm", {"n": n, "t_over_n": t, "equilibrium": equilibrium}, replicates=12, seed=1)
        stable, method = settle(Batch.of(a))
        np.testing.assert_array_equal(stable, naive.stable(a))
        used |= set(method)
    assert used == set(Method) - {Method.UNRESOLVED}


@pytest.mark.parametrize("n", [5, 30, 90, 130])
@pytest.mark.parametrize("margin", [1e-3, 1e-7, 1e-10])
def test_webs_on_the_edge_of_stability(n, margin):
    a = lv.sample("lvcm", chances(n, 0.02, 0.02, 0.3), replicates=9, seed=2)
    a -= np.linalg.eigvals(a).real.max(axis=1)[:, None, None] * np.eye(n)
    assert lv.is_locally_stable(a - margin * np.eye(n)).all()
    assert not lv.is_locally_stable(a + margin * np.eye(n)).any()


@pytest.mark.parametrize("equilibrium", ["ones", "uniform"])
@pytest.mark.parametrize("n", [115, 145])
def test_large_predator_prey_webs_mostly_need_no_double_doubles(n, equilibrium):
    a = lv.sample("lvcm", {"n": n, "t": 8, "equilibrium": equilibrium}, replicates=32, seed=3)
    a -= np.linalg.eigvals(a).real.max(axis=1)[:, None, None] * np.eye(n)
    margins = np.geomspace(1e-10, 1e-1, 32) * np.resize([1, -1], 32)
    stable, method = settle(Batch.of(a - margins[:, None, None] * np.eye(n)))
    np.testing.assert_array_equal(stable, margins > 0)
    assert (method[abs(margins) > 1e-3] <= Method.BALANCED).mean() > 0.5


@numba.njit
def judge(first, second):
    return _verdicts(vectors(first), vectors(second), len(first), 1e-3)


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        ([1, 2, 3], [1, 2, 3.001], STABLE),
        ([1, 2, 3], [1, 2, 3.01], UNSURE),
        ([1, -2, 3], [1, -2, -7], UNSTABLE),
        ([1, 2, -3], [1, 2, -3.01], UNSURE),
        ([1, 1e-4, -1e4], [1, 1.05e-4, -1e4 / 1.05], UNSTABLE),  # a small determinant, and then a sure negative one
        ([1, 1e-4, 1e4], [1, 1.05e-4, 1e4 / 1.05], UNSURE),
        ([1, 1e-4, -1e4], [1, 2e-4, -5e3], UNSURE),
        ([1, 0, -1], [1, 0, -1], UNSURE),
        ([1, 2, 3], [1, np.nan, 3], UNSURE),
    ],
)
@pytest.mark.parametrize("neighbours", [1, -1, np.nan])
def test_the_guard(first, second, expected, neighbours):
    for lane in range(WIDTH):
        pivots = aligned_zeros(2, 3)
        pivots[:] = neighbours
        pivots[..., lane] = first, second
        stable, unstable = judge(*pivots)
        assert (stable >> lane & 1, unstable >> lane & 1) == (expected == STABLE, expected == UNSTABLE)
        others = 2**WIDTH - 1 - 2**lane
        assert (stable & others, unstable & others) == (others * (neighbours > 0), others * (neighbours < 0))


@numba.njit
def _proofs(stack, matrix, scratch, room, out):
    n, h = stack.shape[1], vectors(matrix)
    for start in range(0, len(stack), 2 * WIDTH):
        matrix[:] = 0
        matrix[: n * n] = stack[start : start + 2 * WIDTH].reshape(2 * WIDTH, -1).T
        reduce_to_hessenberg(h, n, n, True, vectors(scratch))
        mask = pick.surely_unstable(h, n, n, vectors(room[0]), vectors(room[1]))
        for k in range(2 * WIDTH):
            out[start + k] = mask >> k & 1


def picks_proofs(a):
    _proofs(a, *lane_room(a.shape[1], np.float32), pick.proof_room(a.shape[1]), out := np.empty(len(a), bool))
    return out


@pytest.mark.parametrize("n", [3, 12, 40])
def test_picks_test_equals_its_twin_but_for_close_calls(n):
    a = np.random.default_rng(n).normal(size=(160, n, n)) / n**0.5 - 0.7 * np.eye(n)
    z, values = (
        np.append(pick.POINTS, pick.POINTS.conj()),
        np.linalg.eigvals(a) / np.sqrt((a**2).sum((1, 2)) / n)[:, None],
    )
    f = (1 / (z[:, None] - values[:, None])).sum(axis=-1)
    least = np.linalg.eigvalsh((f[:, :, None] + f.conj()[:, None]) / (z[:, None] + z.conj()))[:, 0]
    proved = picks_proofs(a)
    assert proved.sum() > 20 and least[proved].max() < 0 and proved[least < -100].mean() > 0.9


@pytest.mark.parametrize("count", [32, pytest.param(20_000, marks=pytest.mark.slow)])
@pytest.mark.parametrize("family", hard.FAMILIES, ids=lambda family: family.__name__)
def test_picks_test_calls_no_stable_matrix_unstable(family, count):
    """As they are, and in units that no balancing has undone."""
    for n in (8, 24):
        rng = np.random.default_rng([count, n])
        a = np.array([family(rng, n) for _ in range(count)])
        units = 10 ** (rng.uniform(0, 4, (count, 1)) * rng.random((count, n)))
        proved = picks_proofs(a) | picks_proofs(a * units[:, :, None] / units[:, None])
        assert not lv.is_locally_stable(a[proved]).any()  # which takes a stack straight to Routh's test


def near_the_edge(n, mix, seed, webs, copies):
    """Shifted copies of webs, each with its abscissa at ±10⁻⁹ to ±10⁻², and whether that is negative."""
    rng, point = np.random.default_rng(seed), chances(n, *np.multiply(mix, 0.4))
    a = lv.sample("lvcm", point | {"equilibrium": ("ones", "uniform")[seed % 2]}, replicates=webs, seed=seed)
    target = rng.choice([-1, 1], (copies, webs)) * 10 ** rng.uniform(-9, -2, (copies, webs))
    shifts = target - np.linalg.eigvals(a).real.max(axis=1)
    return (a + shifts[..., None, None] * np.eye(n)).reshape(-1, n, n), target.ravel()


@pytest.mark.parametrize(("share", "method"), [(0.05, Method.DOUBLE), (0.5, Method.BALANCED)])
def test_webs_are_balanced_at_once_only_if_singles_leave_many(share, method):
    a = lv.sample("may", {"n": 24, "sigma": 0.1}, replicates=200, seed=1)
    a[: int(200 * share)] *= 1e30  # too large for singles
    stable, methods = settle(Batch.of(a))
    assert stable.all() and set(methods) == {Method.SINGLE, method}


def test_singles_leave_close_calls_to_doubles():
    a, abscissa = near_the_edge(24, (0.3, 0.2, 0.5), 0, webs=100, copies=30)
    stable, method = settle(Batch.of(a))
    np.testing.assert_array_equal(stable, abscissa < 0)
    assert 2e-4 < abs(abscissa[method == Method.SINGLE]).min() < 2e-3


@given(matrices(st.sampled_from([0.0, 0.0, 1.0, -1.0, -2.0, -3.0]), most=5))
def test_small_integer_matrices_agree_with_exact_arithmetic(a):
    assert lv.is_locally_stable(a) == all(pivot > 0 for pivot in naive.exact_routh_pivots(a))


@pytest.mark.parametrize("scale", [1e-200, 1e-120, 1e-40, 1e-20, 1e-15, 1e-5, 1e5, 1e19, 1e30, 1e160, 1e300])
@pytest.mark.parametrize("n", [10, 24])
def test_the_scale_of_a_matrix_does_not_matter(n, scale):
    a = lv.sample("lvcm", {"n": n, "r": 0.5, "s": 0.5, "t": 5}, replicates=40, seed=1)
    mixed = a * np.where(np.arange(40) % 3, 1, scale)[:, None, None]  # and its neighbours in a vector are unharmed
    np.testing.assert_array_equal(lv.is_locally_stable(mixed), naive.stable(a))


def test_neutral_matrices_are_not_stable():
    rng = np.random.default_rng(0)
    skew = rng.normal(size=(50, 6, 6))
    assert not lv.is_locally_stable(skew - skew.transpose(0, 2, 1)).any()
    chain = np.diag([1.0] * 4, -1) - np.diag([1.0] * 4, 1) - np.diag([0, 0, 1.0, 0, 0])
    assert lv.is_locally_stable(chain) is False


def test_a_nearly_triangular_web_is_judged_by_its_components():
    n = 80
    a = np.tril(np.ones((n, n)), -1) - 0.01 * np.eye(n)
    a[:3, :3] = a[-3:, -3:] = [[-1, -1, -1], [1, -1, -1], [1, 1, -1]]
    order = np.random.default_rng(0).permutation(n)
    assert lv.is_locally_stable(a[np.ix_(order, order)])


@numba.njit
def _reduce(matrix, scratch, n, mixed):
    reduce_to_hessenberg(vectors(matrix), n, n, mixed, vectors(scratch))


@numba.njit
def _inverse_size(matrix, scratch, n):
    vectors(scratch)[0] = inverse_size(vectors(matrix), n, n, vectors(scratch))


@numba.njit
def _pivots(matrix, n, shift, space, width, out):
    h, basis = Hessenberg(vectors(matrix), n, n, 0, splat(1.0), 1.0), offset(vectors(out), n)
    choose_basis(h, basis)
    routh_pivots(characteristic_polynomial(h, splat(shift), 0.0, basis, vectors(space), width), n, basis, vectors(out))


def reduced(a, dtype=float, mixed=False):
    """In every lane: the Hessenberg forms as the kernels hold them, and as a stack."""
    n = len(a[0])
    matrix = aligned_zeros((n + SPARE_ROWS) * n, dtype=dtype)
    matrix[: n * n] = a.reshape(len(a), -1).T
    _reduce(matrix, aligned_zeros(scratch_size(n), dtype=dtype), n, mixed)
    return matrix, np.tril(matrix[: n * n].T.reshape(-1, n, n), 1).astype(float)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("n", [1, 2, 3, 4, 5, 6, 20])
@pytest.mark.parametrize("mixed", [False, True])
def test_hessenberg_forms_are_orthogonally_similar(n, dtype, mixed):
    """The entries of the form are ill-conditioned, but the singular values of H − zI are not."""
    a = np.random.default_rng(n).normal(size=(aligned_zeros(1, dtype=dtype).size, n, n))
    shifts = np.reshape([0, 1, -2, 2j], (-1, 1, 1, 1)) * np.eye(n)
    ours, theirs = (np.linalg.svd(stack - shifts, compute_uv=False) for stack in (reduced(a, dtype, mixed)[1], a))
    np.testing.assert_allclose(ours, theirs, rtol=0, atol=20 * np.finfo(dtype).eps * theirs.max())


def test_a_mixed_reduction_starts_from_all_species():
    a, start = np.random.default_rng(0).normal(size=(WIDTH, 7, 7)), NOISE[:7] / np.linalg.norm(NOISE[:7])
    np.testing.assert_allclose(reduced(a, mixed=True)[1][:, -1, -1], a @ start @ start, atol=1e-14)


@pytest.mark.parametrize("n", [1, 2, 9])
def test_the_size_of_the_inverse_equals_a_plain_solve(n):
    (matrix, forms), out = reduced(np.random.default_rng(n).normal(size=(WIDTH, n, n))), aligned_zeros(scratch_size(n))
    _inverse_size(matrix, out, n)
    expected = [(np.linalg.solve(h.T, NOISE[512 : 512 + n]) ** 2).sum() for h in forms]
    np.testing.assert_allclose(out[0], expected, rtol=1e-10)


@pytest.mark.parametrize(("dtype", "tiny"), [(np.float32, 1e-15), (np.float64, 1e-145)])
def test_a_column_at_the_edge_of_underflow_keeps_the_eigenvalues(dtype, tiny):
    a = np.random.default_rng(0).normal(size=(aligned_zeros(1, dtype=dtype).size, 5, 5))
    a[:, :-1, -1] = tiny * np.geomspace(0.1, 1, len(a))[:, None]
    theirs, ours = (np.sort(np.linalg.eigvals(stack).real) for stack in (a, reduced(a, dtype)[1]))
    np.testing.assert_allclose(ours, theirs, atol=500 * np.finfo(dtype).eps)


@pytest.mark.parametrize("double_double", [False, True])
@pytest.mark.parametrize(("n", "shift"), [(1, 0.0), (9, 0.25), (10, -0.25), (11, 0.0)])
def test_pivots_equal_those_of_exact_arithmetic_in_the_ordinary_basis(n, shift, double_double):
    a = lv.sample("lvcm", chances(n, 0.2, 0.2, 0.5), replicates=WIDTH, seed=1)
    (matrix, forms), out = reduced(a), aligned_zeros(2 * n + 2)
    _pivots(matrix, n, shift, *polynomial_space(n, double_double=double_double), out)
    # The reduction rounds to doubles, so the extra precision shows only against the matrix that it produced.
    exact = np.array([naive.exact_routh_pivots(one, shift) for one in (forms if double_double else a)], float)
    np.testing.assert_allclose(out[:n].T, exact, rtol=3e-16 if double_double else 1e-9)


@numba.njit
def _recentred_pivots(matrix, n, shift, centring, space, width, wide, out):
    h, basis = Hessenberg(vectors(matrix), n, n, 0, splat(1.0), splat(centring)), offset(vectors(out), n)
    choose_basis(h, basis)
    f, centre = pivots_of(h, splat(shift), 0.0, basis, vectors(space), width, wide, vectors(out))
    shifted_pivots(f, n, centre + splat(shift), basis, vectors(space), width, wide, offset(basis, n + 2))


@pytest.mark.parametrize("centring", [None, 0.0, 0.4, 1.0])
@pytest.mark.parametrize(("n", "shift"), [(1, 0.0), (10, 0.25), (11, -0.25)])
def test_recentred_pivots_equal_those_of_exact_arithmetic(n, shift, centring):
    a, out = lv.sample("may", {"n": n, "sigma": 0.3}, replicates=WIDTH, seed=1), aligned_zeros(3 * n + 2)
    wide = None if centring is None else aligned_zeros(2 * n + 14, 2)
    _recentred_pivots(reduced(a)[0], n, shift, centring or 0.0, *polynomial_space(n, double_double=False), wide, out)
    for pivots, by in ((out[:n], shift), (out[-n:], -shift)):  # the second from the same polynomial
        exact = np.array([naive.exact_routh_pivots(one, by) for one in a], float)
        np.testing.assert_allclose(pivots.T, exact, rtol=1e-9)


@given(sparse_signs)
def test_cycles_in_any_sign_pattern(a):
    off_diagonal = a - np.diag(a.diagonal())
    graph = nx.from_numpy_array(off_diagonal, create_using=nx.DiGraph)
    cyclic = any(len(cycle) >= 3 for cycle in nx.simple_cycles(graph))
    assert naive.has_long_cycle(a) == cyclic
    damped = off_diagonal - np.eye(len(a))
    assert qualitatively_stable(Batch.of(damped[None]))[0] == (not cyclic and (off_diagonal * a.T <= 0).all())
    cycle = lv.find_cycle(a)
    assert (cycle is not None) == cyclic
    if cyclic:
        assert len(set(cycle)) == len(cycle) >= 3
        assert a[cycle, np.roll(cycle, -1)].all()


def test_cycle_verdicts_web_by_web_near_the_transition():
    a = lv.sample("lvcm", {"n": 40, "r": 0.7, "s": 0.7, "t": 0.5}, replicates=300, seed=1)
    expected = [not naive.has_long_cycle(matrix) for matrix in a]
    assert 30 < sum(expected) < 270
    assert qualitatively_stable(Batch.of(a)).tolist() == expected
    assert [lv.find_cycle(matrix) is None for matrix in a] == expected


@given(sparse_signs)
def test_components_equal_networkx(a):
    a[0, -1], a[-1, 0] = 1, 0  # a one-way link, so that the search is not skipped
    labels = label_components(Batch.of(a[None]).links, np.arange(1))[0][0]
    found = {frozenset(np.flatnonzero(labels == label).tolist()) for label in set(labels) - {ALONE}}
    graph = nx.from_numpy_array(a, create_using=nx.DiGraph)
    assert found == {frozenset(part) for part in nx.strongly_connected_components(graph) if len(part) > 1}


def test_qgas_agrees_with_the_exact_probabilities():
    """40 tests with a false-alarm rate of 1e-6 each."""
    for row in reference("qgas_exact"):
        p = row.pop("p")
        count = lv.sweep("lvcm", row, measures=["qgas"], replicates=100_000, seed=1, jobs=1).qgas_count
        assert plausible(count, 100_000, p), row
        assert not plausible(count, 100_000, abs(p - 0.02))


def test_las_agrees_with_an_independent_simulation():
    """8 tests with a false-alarm rate of 1e-6 each."""
    for row in reference("las"):
        total, theirs = row.pop("replicates"), row.pop("las_count")
        ours = int(lv.sweep("lvcm", row, measures=["las"], replicates=total, seed=1, jobs=1).las_count)
        assert fisher_exact([[ours, total - ours], [theirs, total - theirs]]).pvalue > 1e-6, row


@pytest.mark.parametrize("function", [lv.is_locally_stable, lv.find_cycle])
@pytest.mark.parametrize(
    ("a", "message"),
    [
        (np.ones((2, 3)), "square"),
        ([1, 2], "square"),
        (np.ones((0, 0)), "square"),
        ([[1, np.nan], [0, 1]], r"entry \(0, 1\) is nan"),
        ([[1j]], "real numbers"),
        ([["a"]], "real numbers"),
        ([[1, 2], [3]], "real numbers"),
        (np.broadcast_to(0, (5001, 5001)), "5,000"),
    ],
)
def test_bad_matrices(function, a, message):
    with pytest.raises(lv.InputError, match=message):
        function(a)


def test_stacks_keep_their_shape():
    assert lv.is_locally_stable(-np.ones((2, 3, 1, 1))).tolist() == [[True] * 3] * 2
    assert lv.is_locally_stable(np.ones((0, 4, 4))).shape == (0,)


@pytest.mark.slow
@pytest.mark.parametrize(
    "target",
    [
        {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": ""},
        {"NUMBA_CPU_NAME": "generic"},
        {"_LVCM_LANES": "8"},
    ],
    ids=["AVX2", "no FMA", "8 lanes"],
)
def test_kernels_compiled_for_another_cpu(target):
    if target.get("NUMBA_CPU_NAME") == "haswell" and not np._core._multiarray_umath.__cpu_features__.get("AVX2"):
        pytest.skip("this CPU cannot run AVX2 code")
    command = [
        sys.executable,
        "-m",
        "pytest",
        "-q",
        "tests/kernels",
        "tests/measures",
    ]
    subprocess.run(command, cwd=ROOT, env=os.environ | target, check=True)


@pytest.mark.slow
def test_a_million_webs_against_lapack(capsys):
    sizes = {
        5: 300_000,
        10: 300_000,
        20: 250_000,
        40: 90_000,
        60: 40_000,
        80: 10_000,
        100: 6000,
        130: 2000,
        160: 1000,
        200: 1000,
    }
    mixes = [(0, 0, 1), (0, 0, 1), (0.3, 0.2, 0.5), (0.5, 0.5, 0), (0, 0.9, 0.1)]
    disagreements = 0
    for n, webs in sizes.items():
        methods, wrong = np.zeros(len(Method)), 0
        for k in range(50):
            connectance = min(1, (1.5, 3, 6, 12, n)[k // 10] / n)
            point = chances(n, *np.multiply(mixes[k % 5], connectance), equilibrium=("ones", "uniform")[k % 2])
            a = lv.sample("lvcm", point, replicates=webs // 50, seed=k)
            stable, method = settle(Batch.of(a))
            wrong += (stable != naive.stable(a)).sum()
            methods += np.bincount(method, minlength=len(Method))
        with capsys.disabled():
            shares = ", ".join(f"{method.name} {methods[method] / webs:.2%}" for method in Method)
            print(f"\nn = {n}: {webs:,} webs, {wrong} disagreements; {shares}", end="")
        disagreements += wrong
    assert disagreements == 0


@pytest.mark.slow
def test_two_million_close_calls(capsys):
    """The worst case for singles. The one-way mixes are far from normal, so rounding moves their eigenvalues most."""
    calls = by_singles = wrong = 0
    for seed in range(400):
        mix = [(0, 0, 1), (0.3, 0.2, 0.5), (0.5, 0.5, 0), (0, 0.9, 0.1), (0.02, 0.98, 0)][seed % 5]
        a, abscissa = near_the_edge((24, 30, 40)[seed % 3], mix, seed, webs=100, copies=50)
        stable, method = settle(Batch.of(a))
        calls, by_singles = calls + len(a), by_singles + (method == Method.SINGLE).sum()
        wrong += (stable != (abscissa < 0))[method == Method.SINGLE].sum()
    with capsys.disabled():
        print(f"\n{calls:,} close calls; singles took {by_singles:,}, of which {wrong} are wrong", end="")
    assert by_singles and not wrong

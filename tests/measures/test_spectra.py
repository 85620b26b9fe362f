"""Eigenvalues in lanes, and the rightmost of large matrices, against LAPACK."""

import os
import subprocess

import hard_matrices as hard
import numba
import numpy as np
import pytest
from helpers import LVCM, ROOT, eigenvalues, lane_eigenvalues
from hypothesis import given, strategies as st
from scipy.linalg import eig
from scipy.optimize import linear_sum_assignment

import lvcm_fast as lv
from lvcm_fast.kernels.counting.lines import MAX_POINTS, UNSURE, count_right_of, search_room
from lvcm_fast.kernels.counting.reduction import load_core, reduce_core, room_for
from lvcm_fast.kernels.graphs.components import label_components
from lvcm_fast.kernels.simd.lanes import scalars
from lvcm_fast.kernels.spectra.leading_root import leading_real_parts
from lvcm_fast.measures.spectrum.abscissa import ABSCISSA, counted_abscissas
from lvcm_fast.measures.spectrum.stability import Method, settle
from lvcm_fast.models.batch import Batch

seeds = st.integers(0, 10**6).map(np.random.default_rng)


@given(seeds, st.integers(1, 26), st.sampled_from([0.1, 0.3, 1]))
def test_lanes_find_every_eigenvalue_whatever_their_neighbours(rng, n, density):
    a = rng.normal(size=(11, n, n)) * ((rng.random((11, n, n)) < density) | np.eye(n, dtype=bool))
    a[0] = np.roll(np.eye(n), 1, 0)  # on which the usual shifts stall
    found = eigenvalues(a)
    for one, values in zip(a, found, strict=True):
        distances = abs(values[:, None] - np.linalg.eigvals(one))
        assert distances[linear_sum_assignment(distances)].max() < 1e-10
        np.testing.assert_array_equal(eigenvalues(one[None])[0], values)


def test_the_condition_number_is_of_the_right_size():
    rng = np.random.default_rng(0)
    a = np.array([hard.hidden_triangle(rng, 6) + np.diag(np.arange(6.0)) for _ in range(200)])
    found = lane_eigenvalues(a)
    triples = [eig(one, left=True) for one in a]
    exact = [1 / abs((left.conj() * right).sum(axis=0))[np.argmax(values.real)] for values, left, right in triples]
    assert (
        np.ptp(np.log10(exact)) > 1
        and 0.02 < np.quantile(found.condition / exact, 0.05) < (found.condition / exact).max() < 2.5
    )


def core_of(a):
    batch = Batch.of(np.array(a, ndmin=3))
    return batch, *label_components(batch.links, np.arange(batch.count)), np.arange(batch.count)


def counted(a, sign_only=False):
    """At any size. NaN where the kernel is not sure."""
    return counted_abscissas(*core_of(a), sign_only=sign_only)


def leading(a):
    batch, labels, sizes, webs = core_of(a)
    out, order = np.empty(len(webs)), np.argsort(sizes)
    out[order] = leading_real_parts(batch.links, batch.strengths, labels, sizes, order)
    return out


def connected(rng, count, n, density):
    """Of all shapes of spectrum, and each one strong component."""
    a = rng.normal(size=(count, n, n))
    a = (a + rng.uniform(-1, 1, (count, 1, 1)) * a.mT) * (rng.random((count, n, n)) < density)
    return a + np.roll(np.eye(n), 1, 0) - np.eye(n) * rng.exponential(1 + 2 * (n * density) ** 0.5, (count, 1, 1))


@given(seeds, st.integers(2, 110), st.sampled_from([0.01, 0.1, 1]))
@pytest.mark.parametrize("method", [counted, leading])
def test_the_rightmost_alone_equals_lapacks_whatever_its_neighbours(method, rng, n, density):
    a = connected(rng, 5, n, density)
    a[1, 0], a[1, 0, 0] = 0, -50  # a smaller core, or none
    a = a[core_of(a)[2] > 0]
    found, values = method(a), np.linalg.eigvals(a)
    assert not (abs(found - values.real.max(axis=1)) > 1e-9 * abs(values).max())[core_of(a)[2] == n].any()
    np.testing.assert_array_equal([method(one)[0] for one in a], found)


@pytest.mark.parametrize("method", [counted, leading])
def test_the_rightmost_is_mostly_found(method):
    assert all(np.isnan(method(connected(np.random.default_rng(n), 40, n, 0.3))).mean() < 0.3 for n in (8, 40, 90))


@numba.njit
def counts_on_lines(links, strengths, labels, room, search, lines, out):
    n, count = load_core(links, strengths, scalars(labels), 0, scalars(room.places), room)
    matrix = reduce_core(room, n, count)
    for k, line in enumerate(lines):
        out[k] = count_right_of(matrix, search, line, MAX_POINTS, False)


@pytest.mark.slow
def test_every_count_is_exact(capsys):
    """Lines through the crowd of eigenvalues, where a lost turn is likeliest."""
    rng, made, unsure = np.random.default_rng(0), 0, 0
    for turn in range(3000):
        n = int(rng.integers(30, 300))
        model, point = LARGE_WEBS[turn % len(LARGE_WEBS)]
        a = lv.sample(model, point | {"n": n}, seed=turn)[0]
        batch, labels, sizes, _ = core_of(a)
        if sizes[0] < 10:
            continue
        parts = np.sort(np.linalg.eigvals(a[np.ix_(*[labels[0] >= 0] * 2)]).real)
        lines = rng.choice(parts[-30:], 40) + rng.normal(size=40) * 10 ** rng.uniform(-6, -1, 40)
        lines, room = lines[lines > parts.mean()], room_for(n, batch.links.starts[1], dense=turn % 2 == 0)
        counts_on_lines(
            batch.links, batch.strengths, labels, room, search_room(n), lines, out := np.empty(len(lines), int)
        )
        assert ((out == (parts > lines[:, None]).sum(axis=1)) | (out == UNSURE)).all()
        made, unsure = made + len(out), unsure + (out == UNSURE).sum()
    with capsys.disabled():
        print(f"{made:,} counts, {unsure:,} unsure")
    assert unsure < 0.1 * made


def wrong_answers(family, n, count, seed):
    """Those of both methods, in exact arithmetic: the sign, and the sixth digit. And how many each of them gave."""
    rng, wrong = np.random.default_rng([seed, n]), 0
    a = np.array([hard.disguised(rng, family(rng, n)) for _ in range(count)])
    a = a[core_of(a)[2] == n]
    found = np.array([counted(a, sign_only=True), counted(a), leading(a)]) if len(a) else np.empty((3, 0))
    for one, (sign, *values) in zip(a, found.T, strict=True):
        wrong += not np.isnan(sign) and not hard.is_right(sign < 0, one, rng)
        for value in filter(np.isfinite, values):
            right, left = (one - (value + side * 1e-6 * abs(value)) * np.eye(n) for side in (1, -1))
            is_exact = abs(one.diagonal()).max() < 1e8 * abs(value)  # or the shift itself is lost to rounding
            wrong += is_exact and (not hard.exactly_stable(right) or hard.exactly_stable(left))
    return wrong, np.append(len(a), np.isfinite(found).sum(axis=1))


@pytest.mark.parametrize("family", hard.FAMILIES, ids=lambda family: family.__name__)
def test_hard_families_get_the_right_answer_or_none(family):
    assert wrong_answers(family, 6, 30, seed=0)[0] == wrong_answers(family, 20, 8, seed=0)[0] == 0


def test_a_tiny_root_beside_a_tinier_one_keeps_its_digits():
    """A step of Newton's that is small beside the matrix need not be so beside the root."""
    assert wrong_answers(hard.graded, 4, 3000, seed=1)[0] == 0


@pytest.mark.slow
@pytest.mark.parametrize("family", hard.FAMILIES, ids=lambda family: family.__name__)
def test_many_hard_matrices_get_the_right_rightmost_or_none(family, capsys):
    wrong, given = zip(
        *(wrong_answers(family, n, count, seed=1) for n, count in ((4, 3000), (10, 2000), (24, 400), (70, 12))),
        strict=True,
    )
    with capsys.disabled():
        print(f"{family.__name__}: matrices, signs counted, abscissas counted and from the polynomial", sum(given))
    assert not any(wrong)


@pytest.mark.parametrize(("reaches", "resilience"), [(80, 0.24), (126, 0.24), (200, 0.2399)])
def test_counting_never_believes_a_rivers_scattered_eigenvalues(reaches, resilience):
    shifts = np.linspace(0, 0.4, 21) + 0.003
    a = hard.river(reaches) + shifts[:, None, None] * np.eye(2 * reaches)
    assert not (counted(a, sign_only=True) * (shifts - resilience) < 0).any()
    assert not (abs(counted(a) - (shifts - resilience)) > 1e-3).any()


def test_a_neutral_eigenvalue_does_not_keep_an_unstable_web_from_being_counted():
    a = np.random.default_rng(0).normal(size=(160, 160)) / 160**0.5 - np.array([0.7, 2])[:, None, None] * np.eye(160)
    unstable, neutral = counted(a - a.mean(axis=1, keepdims=True), sign_only=True)  # the columns sum to 0
    assert unstable > 0 and np.isnan(neutral)


LARGE_WEBS = [
    *(
        ("may", {"connectance": 0.2, "complexity": 1, "signs": signs})
        for signs in ("random", "competition", "mutualism")
    ),
    ("may", {"connectance": 0.5, "complexity": 1, "signs": "paired", "correlation": -0.95, "diagonal": -0.06}),
    ("may", {"connectance": 0.2, "complexity": 1, "equilibrium": "lognormal(0, 1)"}),
    ("lvcm", {"t": 4, "r": 1}),
    ("niche", {"connectance": 0.1}),
]


@pytest.mark.parametrize(("model", "point"), LARGE_WEBS)
def test_large_webs_in_any_units(model, point):
    a, rng = lv.sample(model, point | {"n": 200}, replicates=6, seed=1), np.random.default_rng(0)
    values, units = np.linalg.eigvals(a), 10 ** rng.uniform(0, 9, 200)
    for stack in (a, units[:, None] * a / units):
        stable, method = settle(batch := Batch.of(stack))
        assert (stable == (values.real.max(axis=1) < 0)).all() and (method == Method.COUNTING).sum() >= 4
        np.testing.assert_allclose(
            ABSCISSA.evaluate(batch), values.real.max(axis=1), rtol=0, atol=1e-9 * abs(values).max()
        )


@pytest.mark.slow
def test_after_compiling_ahead_no_example_compiles(tmp_path):
    options = {"cwd": tmp_path, "env": os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}, "text": True, "check": True}
    subprocess.run([*LVCM, "compile"], **options)
    compiled = set(tmp_path.rglob("*.nbc"))
    for config in (ROOT / "configs").glob("*.toml"):
        if "frontiers" not in config.name:
            subprocess.run([*LVCM, "run", config, "--replicates", "2", "-q", "-j", "1"], **options)
    assert compiled and set(tmp_path.rglob("*.nbc")) == compiled

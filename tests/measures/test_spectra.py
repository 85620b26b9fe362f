"""Eigenvalues in lanes, and the rightmost of large matrices, against LAPACK."""

import os
import subprocess

import hard_matrices as hard
import numpy as np
import pytest
from helpers import LVCM, ROOT, eigenvalues, lane_eigenvalues
from hypothesis import given, strategies as st
from scipy.linalg import block_diag, eig
from scipy.optimize import linear_sum_assignment

import lvcm_fast as lv
from lvcm_fast.measures.spectrum.abscissa import ABSCISSA
from lvcm_fast.measures.spectrum.products import deciding, rightmost, taylor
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


def test_taylors_polynomial_in_three_products():
    a = np.random.default_rng(0).normal(size=(5, 5)) / 2
    terms = [np.linalg.matrix_power(a, k) / np.prod(range(1, k + 1)) for k in range(9)]
    np.testing.assert_allclose(taylor(a.astype(np.float32)), sum(terms), atol=2e-6)


@pytest.mark.parametrize("family", hard.FAMILIES, ids=lambda family: family.__name__)
def test_products_are_right_or_say_nothing(family):
    """A hard block of 12, whose verdict is known exactly, shares one component with an easy one far to its left."""
    rng = np.random.default_rng(0)
    for _ in range(12):
        small = family(rng, 12)
        scale = abs(np.linalg.eigvals(small)).max()
        a = block_diag(small, scale * (hard.ordinary(rng, 170) / 4 - np.eye(170)))
        a[0, -1] = a[-1, 0] = scale * 1e-150
        if found := rightmost(a):
            expected = ABSCISSA.evaluate(Batch.of(small[None]))[0]
            assert found.real == pytest.approx(
                max(expected, np.linalg.eigvals(a[12:, 12:]).real.max()), abs=1e-9 * scale
            )
        for found in filter(None, (rightmost(a), deciding(a))):
            assert abs(found.real) < 1e3 * found.error or hard.is_right(found.real < 0, small, rng)


@pytest.mark.parametrize(
    ("model", "point"),
    [
        *(
            ("may", {"connectance": 0.2, "complexity": 1, "signs": signs})
            for signs in ("random", "competition", "mutualism")
        ),
        ("may", {"connectance": 0.5, "complexity": 1, "signs": "paired", "correlation": -0.95, "diagonal": -0.06}),
        ("may", {"connectance": 0.2, "complexity": 1, "equilibrium": "lognormal(0, 1)"}),
        ("lvcm", {"t": 4, "r": 1}),
        ("niche", {"connectance": 0.1}),
    ],
)
def test_large_webs_in_any_units(model, point):
    a, rng = lv.sample(model, point | {"n": 200}, replicates=6, seed=1), np.random.default_rng(0)
    values, units = np.linalg.eigvals(a), 10 ** rng.uniform(0, 9, 200)
    for stack in (a, units[:, None] * a / units):
        stable, method = settle(batch := Batch.of(stack))
        assert (stable == (values.real.max(axis=1) < 0)).all() and (method == Method.PRODUCTS).sum() >= 4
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

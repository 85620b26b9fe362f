"""Nonlinear dynamics of whole webs."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import expm

import lvcm_fast as lv
from lvcm_fast.dynamics import lotka_volterra, sample_community

POINT = {"n": 8, "r": 0.8, "s": 0.8, "t": 0.8}


def test_a_community_is_the_web_of_the_sweep():
    community = sample_community("lvcm", POINT, seed=1, web=5)
    np.testing.assert_allclose(community.jacobian, lv.sample("lvcm", POINT, seed=1, first=5)[0], rtol=1e-15)
    assert abs(community.p).max() < 1 and 0 < community.q.min() < community.q.max() < 1


def test_qgas_webs_return_from_large_perturbations():
    webs = [sample_community("lvcm", POINT, seed=1, web=k) for k in range(60)]
    webs = [web for web in webs if lv.find_cycle(web.p) is None]
    assert len(webs) > 10
    for k, web in enumerate(webs):
        run = lotka_volterra(*web, perturbation=np.log(100), duration=1e9, seed=k)
        assert run.outcome == "equilibrium" and (run.x > 0).all()


def test_small_perturbations_follow_the_jacobian():
    web = sample_community("lvcm", POINT, seed=1)
    run = lotka_volterra(*web, perturbation=1e-5, duration=10)
    np.testing.assert_allclose(run.x[-1] - web.q, expm(10 * web.jacobian) @ (run.x[0] - web.q), atol=1e-9)


def test_the_logistic_in_closed_form():
    run = lotka_volterra([[-0.5]], 4, start=0.1, duration=3)
    np.testing.assert_allclose(run.x[:, 0], 4 / (1 + 39 * np.exp(-2 * run.t)), rtol=1e-7)
    assert run.outcome == "unsettled"


def test_blow_up_and_extinction_are_reported():
    boom = lotka_volterra([[1]], start=2)
    assert boom.outcome == "blow-up" and boom.t[-1] == pytest.approx(np.log(2))
    lost = lotka_volterra([[-1, -2], [-2, -1]], start=[1.1, 0.9], duration=1000)
    assert (lost.outcome, lost.extinct) == ("extinction", (1,)) and (lost.x > 0).all()
    assert "gave up" in lotka_volterra([[0, -1], [1, 0]], duration=1e12).message


def test_species_that_are_still_falling_count_as_dying_out():
    """Species 1 excludes both others, the third a hundred times as slowly."""
    p = np.array([[-1, -2, 0], [-2, -1, 0], [-0.02, 0, -0.01]])
    run = lotka_volterra(p, start=[1.5, 0.5, 1], duration=100)
    assert (run.outcome, run.extinct) == ("extinction", (1, 2)) and run.x[-1, 2] > 1e-3
    assert "species 2, 3 kept falling" in run.message


def test_a_deep_dip_of_a_permanent_web_is_no_extinction():
    """Any feasible predator and self-limited prey are globally stable."""
    run = lotka_volterra([[-0.01, -1], [1, 0]], start=[1, 60], duration=8)
    assert run.x[-1, 0] < 1e-9 and (run.outcome, run.extinct) == ("unsettled", ())
    assert "Species 1 is below 1e-09 of normal, but is not seen to be dying out" in run.message


def test_a_ring_of_competitors_dips_ever_deeper():
    ring = -np.array([np.roll([1, 0.6, 1.8], k) for k in range(3)])
    run = lotka_volterra(ring, start=[1, 1.5, 0.5], duration=100)
    assert (run.outcome, run.extinct) == ("extinction", (0, 1, 2)) and "dipped ever deeper" in run.message


@pytest.mark.parametrize("wrong", [{"start": [1, -1]}, {"start": [1, 2, 3]}, {"q": np.nan}, {"duration": 0}])
def test_impossible_arguments(wrong):
    with pytest.raises(lv.InputError, match=next(iter(wrong))):
        lotka_volterra(-np.eye(2), **wrong)


def test_command(lvcm):
    found = json.loads(lvcm("simulate", "n=10", "t=4", "web=3", "--json", "--csv", "x.csv", "-o", "x.png").out)
    a = lv.sample("lvcm", {"n": 10, "t": 4}, seed=1, first=3)[0]
    assert found["rho_max"] == pytest.approx(lv.max_amplification(a)[0])
    assert pd.read_csv("x.csv").shape[1] == 11
    assert lvcm("simulate", "n=10", "r=5", "s=5", "-o", "x.png").code == lvcm("simulate").code == 0
    for wrong in ("lvmc", "n=0", "tt=1", "perturbation=x"):
        assert lvcm("simulate", wrong).code == 2

"""What a newcomer is told."""

import pytest

import lvcm_fast as lv
from lvcm_fast.engine.plan.catalogue import allowed
from lvcm_fast.errors import unknown
from lvcm_fast.measures import MEASURES
from lvcm_fast.measures.questions import QUESTIONS
from lvcm_fast.models import MODELS
from lvcm_fast.models.growth.parameters import GROWTH_PARAMETERS
from lvcm_fast.parameters import choice, flag, positive, real, whole


@pytest.mark.parametrize(
    ("typed", "meant"),
    [("resiliance", "'resilience'"), ("lsa", "'las'"), ("absc", "'abscissa'"), ("feasibility", "'feasible'")],
)
def test_a_slip_gets_a_suggestion(typed, meant):
    assert meant in str(unknown("measure", typed, MEASURES)).partition("(known")[0]


def test_another_word_gets_none():
    for typed, known in (("feasible", ["resilience"]), ("self_limitation", ["correlation"]), ("stability", MEASURES)):
        assert "did you mean" not in str(unknown("name", typed, known))


@pytest.mark.parametrize(
    ("model", "name", "advice"),
    [
        ("lvcm", "connectance", "give t_over_n"),
        ("niche", "t_over_n", "give connectance"),
        ("may", "self_limitation", "give diagonal"),
        ("lvcm", "remove", "belongs to web, signs, bounds, matrix"),
    ],
)
def test_another_models_parameter(model, name, advice):
    with pytest.raises(lv.InputError, match=advice):
        lv.sweep(model, {"n": 5, name: 0.1})


def test_a_sweep_with_no_links_says_so(caplog):
    lv.sweep("lvcm", {"n": 5, "t": [0, 1]}, replicates=8, jobs=1)
    assert not caplog.text
    lv.sweep("lvcm", {"n": [5, 6]}, replicates=8, jobs=1)
    assert "No web of this sweep has any link" in caplog.text


def test_the_list_explains_every_measure_and_value(lvcm):
    assert sorted(name for answers in QUESTIONS.values() for name in answers) == sorted(MEASURES)
    tables = [GROWTH_PARAMETERS, *(one.parameters for one in (*MODELS.values(), *MEASURES.values()))]
    for name, parameter in (item for table in tables for item in table.items()):
        is_plain = getattr(parameter.read, "func", parameter.read) in (choice, flag, positive, real, whole)
        assert (is_plain or parameter.allowed) and allowed(parameter), name
    assert "add, one_way, drop" in lvcm("list", "web").out and "die away in the end" in lvcm("list").out


def test_the_tutorials_two_resiliences():
    """Each is allowed over 5 standard errors."""
    grid = {"n": 10, "t_over_n": 0.3, "equilibrium": ["uniform", "ones"]}
    found = lv.sweep("lvcm", grid, measures=["resilience"], replicates=4000, seed=1, jobs=1)
    assert found.resilience_mean.values == pytest.approx([0.054, 0.222], rel=0.08)

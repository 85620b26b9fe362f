"""Growth rates and starts: what they draw, and how they are given."""

import tomllib

import numpy as np
import pandas as pd
import pytest
from helpers import identity_of
from hypothesis import given, strategies as st
from naive import Stream
from scipy import stats

import lvcm_fast as lv
from lvcm_fast.dynamics import sample_community

WEB = lv.read_web(pd.DataFrame({"prey": ["Grass", "Hare", "Grass"], "predator": ["Hare", "Fox", "Vole"]}))
MATRIX = pd.DataFrame([[-1, -1, 0], [0.5, -0.1, -1], [0, -0.3, -1]], *[["Hare", "Fox", "Lynx"]] * 2)
POINTS = {
    "lvcm": {"n": 7, "r": 1, "t": 2, "competition": 1},
    "niche": {"n": 7, "connectance": 0.2},
    "may": {"n": 7, "sigma": 0.4},
    "gaussian": {"n": 7, "sigma": 0.4},
    "web": {"web": WEB, "remove": "Vole"},
    "signs": {"signs": np.sign(MATRIX)},
    "matrix": {"matrix": MATRIX},
}


def community(model, web=3, **more):
    return sample_community(model, POINTS[model] | more, seed=1, web=web)


def by_name(found):
    return dict(zip(found.names, found.r.tolist(), strict=True))


@pytest.mark.parametrize("model", POINTS)
def test_growth_leaves_the_coefficients_as_they_were(model):
    plain, growing = community(model), community(model, growth="normal(1, 2)", start="exponential")
    np.testing.assert_allclose(growing.p, plain.p, rtol=1e-15)
    np.testing.assert_allclose(growing.p @ growing.q, -growing.r, atol=1e-10)
    assert len(set(growing.r)) == len(growing.r) and (growing.start > 0).all()


@pytest.mark.parametrize(
    ("law", "quantile"),
    [
        ("normal(1, 0.3)", stats.norm(1, 0.3).ppf),
        ("Uniform(-2, −1)", stats.uniform(-2, 1).ppf),
        ("-lognormal(0, 1)", lambda u: -stats.lognorm(1).ppf(u)),
        (stats.laplace(-1), stats.laplace(-1).ppf),
        (-0.5, lambda u: -0.5),
    ],
)
def test_rates_and_starts_have_streams_of_their_own(law, quantile):
    found, identity = community("may", growth=law), identity_of("may", POINTS["may"], 1)
    rates, starts = Stream(identity, 3, 4), Stream(identity, 3, 5)
    assert found.r == pytest.approx([quantile(rates.uniform()) for _ in range(7)], rel=1e-9)
    assert found.start.tolist() == [starts.uniform() for _ in range(7)]


@pytest.mark.parametrize("web", range(5))
def test_consumers(web):
    rates = {"growth": 1, "consumer_growth": -1}
    p, r = (found := community("may", web, **rates)).p, found.r
    assert ((r < 0) == ((p > 0) & (p.T < 0)).any(axis=1)).all()
    p, r = (found := community("lvcm", web, **rates)).p, found.r  # an r link has prey, but gains nothing from it
    assert ((r < 0) == np.tril((p >= 0) & (p.T < 0), -1).any(axis=1)).all()
    assert by_name(community("web", web, **rates, gain=0, remove="Hare")) == {"Grass": 1, "Fox": -1, "Vole": -1}
    assert by_name(community("matrix", web, **rates, shuffle="none", remove="Hare")) == {"Fox": -1, "Lynx": 1}


@pytest.mark.parametrize(
    "growth",
    [
        np.array([1, 2, 3]),
        {"values": [1, 2, 3]},
        {"lynx": 3, "Hare": "1", "Fox": "uniform(2, 2)"},
        pd.Series({"Lynx": 3, "Hare": 1, "Fox": 2}),
        pd.Series([1, 2, 3]),
        pd.Series({"Lynx": 3, "Hare": 1, "Fox": 2}).to_xarray(),
        pd.DataFrame({"r": {"Lynx": 3, "Hare": 1, "Fox": 2}}),
    ],
)
def test_rates_for_each_species_survive_a_result_and_a_removal(growth, tmp_path):
    assert by_name(community("matrix", growth=growth, remove="Fox")) == {"Hare": 1, "Lynx": 3}
    point = {"matrix": MATRIX, "shuffle": "none", "growth": growth, "start": {"Lynx": 0}}
    found = lv.sweep("matrix", point, measures=["survives"], replicates=3, out=tmp_path / "a.h5", jobs=1)
    again = tomllib.loads(lv.load(tmp_path / "a.h5").attrs["config"])
    assert lv.sweep(**again, jobs=1).survives_p.values.tolist() == found.survives_p.values.tolist() == [0, 1, 0]


def test_numbered_species_are_matched_by_their_numbers(tmp_path):
    (path := tmp_path / "rates.csv").write_text("species,growth\n3,0.7\n1,0.5\n2,0.6\n")
    assert lv.fate(-np.eye(3), path).x.tolist() == pytest.approx([0.5, 0.6, 0.7])
    rates = pd.Series({"Lynx": 3, "Hare": 1, "Fox": 2}).to_xarray()
    assert lv.fate(MATRIX * np.eye(3), rates).x == pytest.approx([1, 20, 3])


def test_the_order_of_a_file_changes_no_draw():
    turned = lv.read_web(pd.DataFrame({"prey": ["Grass", "Hare", "Grass"], "predator": ["Vole", "Fox", "Hare"]}))
    rates = {"growth": "normal(0, 1)", "remove": "none"}
    assert by_name(sample_community("web", {"web": turned} | rates, seed=1, web=3)) == by_name(
        community("web", **rates)
    )


FILES = [
    "1\n-2.5\n3\n",
    "1,-2.5,3\n",
    "r\n1\n-2.5\n3\n",
    ",0\n0,1\n1,-2.5\n2,3\n",
    '"","x"\n"1",1\n"2",-2.5\n"3",3\n',
    '"x"\n"Lynx" 3\n"Hare" 1\n"Fox" -2.5\n',
    "Lynx,3\nHare,1\nFox,-2.5\n",
    "Lynx;Hare;Fox\n3;1;-2,5\n",
    ",Lynx,Hare,Fox\nr,3,1,-2.5\n",
    "id,species,mass,Growth rate\n1,Lynx,20,3\n2,Hare,4,1\n3,Fox,6,-2.5\n",
    "species;growth\nLynx;3,0\nHare;1,0\nFox;-2,5\nTotal;1,5\n",
    "0,1,2\n1,-2.5,3\n",
]


@pytest.mark.parametrize("text", FILES)
def test_files_of_rates(text, tmp_path):
    (path := tmp_path / "rates.csv").write_text(text)
    assert community("matrix", growth=path).r.tolist() == [1, -2.5, 3]


@pytest.mark.parametrize(
    "text",
    ["Hare,1\nFox,\nLynx,3\n", "a,b\n1,5\n7,6\n3,7\n", "1\nNA\n3\n", "Hare\nFox\n", "1\n2\n", "r\nNA\n1\n2\n3\n"],
)
def test_files_that_could_be_misread_are_refused(text, tmp_path):
    (path := tmp_path / "rates.csv").write_text(text)
    with pytest.raises(lv.InputError, match="growth"):
        community("matrix", growth=path)


@given(
    st.lists(
        st.lists(st.sampled_from(["", "0", "1", "2", "-1.5", "r", "Hare", "Fox", "Total"]), max_size=5), max_size=5
    )
)
def test_any_table_is_read_or_refused(tmp_path_factory, rows):
    (path := tmp_path_factory.getbasetemp() / "any.csv").write_text("\n".join(map(",".join, rows)))
    for arguments in ((MATRIX, path), (path, 1)):
        try:
            assert lv.fate(*arguments).outcome
        except lv.InputError as error:
            assert str(error).startswith(("p: ", "r: "))


@pytest.mark.parametrize(
    ("model", "more", "message"),
    [
        ("lvcm", {"growth": 1, "equilibrium": "uniform"}, "give growth rates, or an equilibrium"),
        ("may", {"consumer_growth": -1}, "consumer_growth needs growth"),
        ("matrix", {"growth": np.ones(4)}, "4 values for 3 species; give one for each"),
        ("matrix", {"growth": {"Hare": 1, "Foxx": 1}}, "unknown species 'Foxx'; did you mean"),
        ("matrix", {"growth": {"Hare": 1}}, "'Fox' has no rate"),
        ("matrix", {"growth": {"Hare": 1}, "consumer_growth": -1, "shuffle": "none"}, "'Lynx' has no rate"),
        ("matrix", {"start": {"Hare": 1, "hare": 2}}, "given twice"),
        ("may", {"n": [7, 8], "start": {"values": [1] * 7}}, "7 values for 8 species"),
        ("may", {"start": "normal(1, 1)"}, "never negative"),
        ("may", {"start": -1}, "must not be negative"),
        ("may", {"growth": "norml(0, 1)"}, "did you mean 'normal'"),
        ("may", {"growth": "normal(1)"}, r"write normal\(mu, sigma\)"),
        ("may", {"growth": "uniform(1, 0)"}, "high not below low"),
        ("may", {"growth": "nan"}, "expected a number"),
        ("may", {"growth": "rates.csv"}, "rates.csv"),
        ("may", {"extinction_threshold": 0}, "greater than 0"),
    ],
)
def test_bad_settings(model, more, message):
    with pytest.raises(lv.InputError, match=message):
        lv.sweep(model, POINTS[model] | more, measures=["survivors"], replicates=2, jobs=1)


def test_no_other_question_is_answered_in_silence(caplog):
    with pytest.raises(lv.InputError, match="las is a share of the feasible webs"):
        lv.sweep("may", POINTS["may"] | {"growth": 1}, method="splitting")
    with pytest.raises(lv.InputError, match="use `sweep`"):
        lv.analysis.web_report(WEB, {"growth": 1})
    with pytest.raises(lv.InputError, match="0 of 9 draws are feasible and stable; check the growth rates"):
        lv.press("web", {"web": WEB, "growth": -1}, replicates=9)
    assert lv.sweep("matrix", {"matrix": MATRIX, "growth": [1, 2, 3]}, replicates=1).sizes["growth"] == 3
    assert "growth is a list, so it is an axis" in caplog.text


def test_a_function_keeps_a_parameter_that_it_had_before():
    def late(a, start, growth=2):
        return start * growth

    def drawn(rng, growth):
        return -np.eye(2), np.full(2, float(len(growth)))

    point = {"n": 3, "t": 1, "start": -4, "growth": 3}
    found = lv.sweep("lvcm", point, measures=["las", late], replicates=20, jobs=1)
    assert found.late_mean == -12 and found.las_total == 20 and "among_feasible" not in found.attrs
    with pytest.raises(lv.InputError, match="survivors would not get it"):
        lv.sweep("lvcm", point, measures=["survivors", late])
    assert lv.sweep(drawn, {"growth": "own", "start": {"2": 0}}, measures=["biomass"], replicates=2).biomass_mean == 3
    assert lv.sweep(lambda rng: -np.eye(2), {"growth": 4}, measures=["biomass"], replicates=2).biomass_mean == 8
    with pytest.raises(lv.InputError, match="growth rates of its own"):
        lv.sweep(lambda rng: (-np.eye(2), 1), {"growth": 4}, replicates=2)

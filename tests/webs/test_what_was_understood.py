"""The reader says which way it read a file and what it left out, and each cure that it names works."""

import json
import logging
import re
import shlex
import tomllib

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
from helpers import DATA, ROOT
from hypothesis import HealthCheck, given, settings, strategies as st

import lvcm_fast as lv
from lvcm_fast.webs.community_matrix import read_matrix
from lvcm_fast.webs.values import read_measurements

INPUTS, WORKSPACE = DATA / "inputs", DATA / "workspace.RData"
MEADOW = {("Grass", "Vole"), ("Grass", "Beetle"), ("Vole", "Owl"), ("Beetle", "Owl")}
CHAIN = {("a", "b"), ("b", "c")}
QUICK = "--replicates", 200, "-j", 1


def links_of(web):
    return {(web.names[prey], web.names[predator]) for prey, predator in web.pairs}


@pytest.fixture
def saved(tmp_path):
    def path_of(text):
        if (INPUTS / text[:50]).is_file():
            return INPUTS / text
        (tmp_path / "file").write_text(text)
        return tmp_path / "file"

    return path_of


@pytest.mark.parametrize(
    ("command", "link"),
    [
        (["web", "{}", "--replicates", 0], "Hare eats Fox"),
        (["web", "{}", "loss=1,2", *QUICK], "Hare eats Fox"),
        (["press", "{}", "--web", *QUICK], "Hare eats Fox"),
        (["run", "web", "web={}", "--overwrite", *QUICK], "Hare eats Fox"),
        (["simulate", "model=web", "web={}"], "Hare eats Fox"),
        (["matrix", "{}", "--replicates", 0], "Grass helps Rain"),
        (["press", "{}", *QUICK], "Grass helps Rain"),
        (["run", "signs", "signs={}", "--overwrite", *QUICK], "Grass helps Rain"),
        (["run", "matrix", "matrix={}", "--overwrite", *QUICK], "Grass helps Rain"),
    ],
)
def test_every_command_says_which_way_it_read_until_it_is_told(lvcm, command, link):
    file = INPUTS / ("predator_first.csv" if "eats" in link else "rows_act_on_columns.csv")
    words = [str(word).format(file) for word in command]
    (line,) = (line for line in lvcm(*words).err.splitlines() if "read as" in line)
    assert f"read as: {link}." in line and "--no-flip" in line and "--flip" in line
    for answer in ("--flip", "--no-flip"):
        assert (told := lvcm(*words, answer)).code == 0 and "read as" not in told.err


def test_python_warns_unless_the_web_is_evidence_or_has_no_direction(saved, caplog):
    def levels(source, **more):
        caplog.clear()
        with caplog.at_level(logging.INFO, "lvcm_fast"):
            lv.sample("web", {"web": source} | more)
        return [record.levelname for record in caplog.records if "read as" in record.message]

    assert levels(INPUTS / "predator_first.csv") == ["WARNING"]
    assert levels(saved("from,to\nGreen algae,Snail\n")) == ["INFO"]
    assert levels(saved("from,to\nGrass snake,Frog\n")) == ["WARNING"]
    assert levels(saved("from,to\na,b\nb,a\n")) == levels(saved("prey,predator\na,b\n")) == []
    assert levels(INPUTS / "pollination.csv", interaction="mutualism") == []
    assert levels({"file": INPUTS / "predator_first.csv", "flip": False}) == []
    assert levels(lv.read_web(INPUTS / "predator_first.csv")) == []  # it has been told once


def test_a_result_records_the_direction(lvcm):
    assert lvcm("web", INPUTS / "predator_first.csv", "loss=1,2", "flip=true", "-o", "a.h5", *QUICK).code == 0
    assert "so Hare eats Poales" in lvcm("show", "a.h5").out or "so Vole eats Poales" in lvcm("show", "a.h5").out
    found = lv.press("signs", {"signs": {"file": INPUTS / "rows_act_on_columns.csv", "flip": True}}, replicates=200)
    reading = tomllib.loads(found.config)["parameters"]["signs"]["reading"]
    assert reading == "row i holds the effects of species i, as stated; so Rain helps Grass"
    assert (found.positive.sel(pressed="Rain") == 1).all()


@pytest.mark.parametrize(
    ("source", "more", "advice", "expected"),
    [
        ("predator_first.csv", [], "--flip", 5),
        ("kinds_not_eating.csv", [], r"--only \S+\w", {("Grass", "Hare"), ("Hare", "Fox")}),
        (
            "flows_by_other_names.csv",
            ["Inflows", "--exclude", "Dissipation", "--flip"],
            "--exclude",
            {("Plants", "Grazers")},
        ),
        ("long_diet_table.csv", ["item", "--predator", "consumer_sp"], "--prey", 3),
        ("site,eater,food,p,q\nx,b,a,1,2\nx,c,b,1,2\nx,c,b,3,4\n", ["food", "--predator", "eater"], "--prey", CHAIN),
        ("prey,predator,Link type\na,b,eats it\nb,c,eats it\nc,d,fire\n", [], "--only '.*?'", CHAIN),
        ("eater,eaten\nb,a\nc,b\n", ["eaten", "--predator", "eater"], "--prey", CHAIN),
        ("x,y\na,b\nb,c\n", [], "--layout edges --header-rows 0", CHAIN | {("x", "y")}),
        ("prey,predator,foodweb.name\na,b,x\nb,c,x\nb,d,y\n", ["x"], "--sheet", CHAIN),
        (",a,b,c\na,0,1,0\nb,0,0,0\nb,0,0,1\nc,0,0,0\n", [], "--namesakes merge", CHAIN),
        (",b,c\na,1,0\n,0,1\nb,0,1\n", [], "--namesakes apart", CHAIN | {("(unnamed)", "c")}),
        (",m,n\na,1,0\nb,1,1\n", [], "--layout matrix", {("a", "m"), ("b", "m"), ("b", "n")}),
    ],
)
def test_the_advice_on_a_web_gives_the_right_web(lvcm, saved, source, more, advice, expected):
    """`more` is what only the owner of the file can know."""
    file = saved(source)
    cure = shlex.split(re.search(advice, lvcm("web", file, "--replicates", 0).err)[0]) + more
    assert (cured := lvcm("run", "web", f"web={file}", *cure, "--measures", "links", "-o", "a.h5", *QUICK)).code == 0
    web = tomllib.loads(lv.load("a.h5").config)["parameters"]["web"]
    links = {(web["species"][i], web["species"][j]) for i, j in zip(web["prey"], web["predator"], strict=True)}
    assert expected in (links, len(links)) and not re.search("look|meals", cured.err)


@pytest.mark.parametrize(
    ("source", "more", "advice", "abscissa"),
    [
        ("competition_positive.csv", [], "--negate", -1 + 0.2**0.5),
        ("blank_diagonal.csv", ["--flip"], "--fill-diagonal -1", -1),
        ("m_int_na.rds", [], "--missing 0", -1),
        ("focal,neighbour,mean,se\na,a,-2,1\nb,b,-3,1\na,b,1,1\n", ["mean"], "--column", -2),
        ("from,to,value,year\na,a,-2,1\na,a,-3,2\n", ["year=2"], "--only", -3),
        ("i,j,x\na,a,-2\nb,b,-3\na,b,1\n", ["j", "--predator", "i"], "--prey", -2),
        ("trait,of,by,x\nt,a,a,-2\nt,b,b,-3\nt,a,b,1\n", ["by", "--predator", "of"], "--prey", -2),
    ],
)
def test_the_advice_on_a_matrix_gives_the_right_matrix(lvcm, saved, source, more, advice, abscissa):
    words = "matrix", saved(source), "--replicates", 0
    assert advice in lvcm(*words).err
    assert json.loads(lvcm(*words, *advice.split(), *more, "--json").out)["abscissa"] == pytest.approx(abscissa)


def test_a_press_advises_only_what_works(lvcm):
    assert "--web" in lvcm("press", INPUTS / "predator_first.csv").err
    refused = lvcm("press", INPUTS / "blank_diagonal.csv")
    assert refused.code == 2 and "--web" not in refused.err
    cured = lvcm("press", INPUTS / "blank_diagonal.csv", "--flip", "--fill-diagonal", -1, "--json", *QUICK)
    assert {row["positive"] for row in json.loads(cured.out)["responses"] if row["pressed"] == "Rain"} == {1}
    assert "Mental Modeler" in lvcm("press", INPUTS / "mental_modeler.mmp").err


@pytest.mark.parametrize(
    "name", ["table_unnamed.rds", "edges_charmatrix.rds", "sparse.rds", "with_function.RData", "xtabs_pred_rows.rds"]
)
def test_r_objects(name):
    assert links_of(web := lv.read_web(INPUTS / name)) == MEADOW and not web.warnings


def test_each_object_of_a_workspace_can_be_had():
    jacobian = [[-1, -2, 0], [0.5, -1, -3], [0, 0.1, -1]]
    assert (
        read_matrix(WORKSPACE, {}).values.tolist()
        == read_matrix(WORKSPACE, {"sheet": "acts"}).values.tolist()
        == jacobian
    )
    assert links_of(lv.read_web(WORKSPACE, sheet="links")) == {("Grass", "Vole"), ("Vole", "Owl")}
    growth = {"matrix": WORKSPACE, "growth": {"file": WORKSPACE, "sheet": "rates"}}
    assert lv.dynamics.sample_community("matrix", growth).r.tolist() == [1, -0.2, -0.1]
    with pytest.raises(lv.InputError, match="3 dimensions"):
        lv.read_web(WORKSPACE, sheet="cube")
    assert "Café snail" in lv.read_web(INPUTS / "windows_names.RData").names
    assert read_matrix(INPUTS / "m_signs_named.rds", {}).signs.matrix().tolist() == np.sign(jacobian).tolist()


def test_a_refused_object_points_to_its_neighbours(tmp_path):
    scipy.io.savemat(
        file := tmp_path / "a.mat", {"A": np.full((2, 2), np.nan), "C": np.eye(2) * 1j, "B": np.eye(3, k=1)}
    )
    with pytest.raises(lv.InputError, match="also holds 'B'; choose one with --sheet"):
        read_matrix(file, {})
    assert read_matrix(file, {"sheet": "B"}).values.sum() == 2


@pytest.mark.skipif(not (ROOT.parent / "shared/inputs").is_dir(), reason="MATLAB's file is not beside the project")
def test_a_matlab_string_does_not_block_a_matrix():
    assert lv.read_web(ROOT.parent / "shared/inputs/matrix_and_string.mat").links == 4


@pytest.mark.parametrize(
    ("text", "expected", "said"),
    [
        (",1,2\n2,1,0\n3,0,1\n", {("2", "1"), ("3", "2")}, "species 1 eats species 2|species 2 eats species 3"),
        (",1,2,3\n0,0,1,0\n1,0,0,1\n2,0,0,0\n", {("0", "1"), ("1", "2")}, "same order"),
        (",b,c\na,1,0\nb,0,1\nMean,0.5,0.5\nSD,0.7,0.7\nBiomass,3,4\n", CHAIN, "'Mean', 'SD', 'Biomass'"),
        (",b,SD\nN,1,0\nb,0,1\nSD,0,0\n", {("N", "b"), ("b", "SD")}, "eats"),
        (
            ",x,y,z\na,5,0,0\nb,0,2,0\nc,0,0,1\nfull,9,9,9\n",
            {*zip("abc", "xyz", strict=True), *(("full", k) for k in "xyz")},
            "'full', may be totals",
        ),
        ("Consumer troph. sp.,Resource troph. sp.\nb,a\nc,b\n", CHAIN, "b eats a"),
        ("from,to,type\na,b,pollination\nb,c,pollination\n", CHAIN, "No link is a meal"),
        ("prey,predator,diet\na,b,5%\nb,c,-\na,c,0%\n", CHAIN, "weight is no number: '-'"),
        ("predator \\ prey,a,b,c\na,-,+,0\nb,-,-,+\nc,0,-,-\n", CHAIN, "b eats a"),
        ("sp,b,c,\na,1,0,\nb,0,1,\n", CHAIN, "b eats a"),
        ("prey,predator,site,w\na,b,x,1\nb,c,x,2\n", CHAIN, "columns 'site', 'w'"),
        ('prey,predator,note\na,b,"one,\ntwo,three\nfour"\nb,c,\n', CHAIN, "'note'"),
        ("Wild cat eats Mouse\nMouse is eaten by Owl\n", {("Mouse", "Wild cat"), ("Mouse", "Owl")}, "says which"),
        ('"","Var1","Var2"\n1,a,b\n2,b,c\n3,a,b\n', CHAIN, "b eats a"),
        ("d,a,b,c\nc,b,a\nb,a\n", CHAIN | {("a", "c"), ("a", "d"), ("b", "d"), ("c", "d")}, "and then its prey"),
        ("from,to,sign\na,b,+\nb,a,-\nb,c,+\nc,b,-\na,c,-\n", CHAIN, "drops its one-way effects"),
        (
            "prey,predator\nMoss,Oribatida\nOribatidae,Ant\n",
            {("Moss", "Oribatida"), ("Oribatidae", "Ant")},
            "Oribatidae / ",
        ),
    ],
)
def test_what_is_ignored_or_doubted_is_named(saved, text, expected, said):
    web = lv.read_web(saved(text))
    assert links_of(web) == expected and re.search(said, " ".join((web.reading, *web.notes, *web.warnings)))


def test_pairs_masks_and_named_axes_in_python():
    pairs = sorted(MEADOW)
    table = pd.crosstab(
        *(
            pd.Series(strip, name=name)
            for strip, name in zip(np.transpose(pairs)[::-1], ["predator", "prey"], strict=True)
        )
    )
    for source in (pairs, MEADOW, iter(pairs), np.array(pairs), [("prey", "predator"), *pairs], table):
        assert links_of(lv.read_web(source)) == MEADOW
    assert lv.read_web([("a", "b", 0.5), ("c", "d", 2)]).weights == (0.5, 2)
    assert links_of(lv.read_web([(0, 1), (1, 2), (0, 2)])) == {("0", "1"), ("1", "2"), ("0", "2")}
    assert lv.sample("web", {"web": pairs}).shape == (1, 4, 4)
    masked = np.ma.masked_equal([[9, 1], [9, 9]], 9)
    assert (web := lv.read_web(masked)).links == 1 and "3 masked" in web.notes[0]
    with pytest.raises(lv.InputError, match="masked"):
        lv.is_locally_stable(masked)


@settings(max_examples=40, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.integers(0, 999), st.integers(2, 6), st.sampled_from(["long", "signs", "graph", "from rows", "flipped"]))
def test_random_matrices_come_back_from_every_layout(tmp_path, seed, n, layout):
    rng, names, file, stated = np.random.default_rng(seed), list("qwerty")[:n], tmp_path / "matrix", {}
    a = pd.DataFrame(rng.normal(size=(n, n)) * (rng.random((n, n)) < 0.6) - 9 * np.eye(n), names, names)
    long = (
        a.rename_axis(index="focal", columns="neighbour")
        .stack()
        .rename("alpha")
        .reset_index()
        .sample(frac=1, random_state=seed)
    )
    if layout == "long":
        long.to_csv(file, sep=";", decimal=",")
    elif layout == "signs":
        signs = np.sign(long.alpha).map({1: "P", -1: "N", 0: "Z"})
        pd.DataFrame({"To": long.focal, "Type": signs, "From": long.neighbour, "weight": abs(long.alpha)}).to_csv(file)
    elif layout == "graph":
        nx.write_graphml(nx.from_pandas_adjacency(a.T, nx.DiGraph), file)
    else:
        a.T.to_csv(file, index_label="from \\ to" if layout == "from rows" else "")
        stated = {"flip": True} if layout == "flipped" else {}
    read = read_matrix(file, stated)
    pd.testing.assert_frame_equal(pd.DataFrame(read.values, read.names, read.names).loc[names, names], a)
    assert not read.remarks.warnings


def test_no_option_hides_another(lvcm, saved):
    file = saved("prey,predator,foodweb.name,type\na,b,x,eats\nb,c,x,eats\nb,d,y,eats\n")
    assert links_of(lv.read_web(file, sheet="x", only={"type": "eats"})) == CHAIN
    assert links_of(lv.read_web(file, only={"foodweb.name": "x"})) == CHAIN
    assert "'rates' is no law" in lvcm("matrix", WORKSPACE, "growth=rates").err
    assert "only if the parameter growth" in lvcm("press", INPUTS / "glv_growth_column.csv", *QUICK).err
    lone = read_matrix(saved("Source,a,b\na,-1,2\nb,0,-1\n"), {})
    assert lone.values[0, 1] == 2 and "b helps a" in lone.remarks.warnings[0]


def test_qpress_tables(lvcm, saved):
    found = lv.press("signs", {"signs": INPUTS / "signed_edges.csv"}, replicates=200, seed=1)
    assert found.stable_share == 1 and found.positive.sel(pressed="Grass", response="Hare") == 1
    table = (INPUTS / "signed_edges.csv").read_text().replace('0,"P",1', '1,"P",1').replace('0,"N",1', '1,"N",1')
    drawn = [
        lv.sample("signs", {"signs": one}, replicates=9, seed=1)
        for one in (saved(table), ["Grass *--> Hare", "Grass -* Grass", "Hare -* Hare"])
    ]
    np.testing.assert_array_equal(*drawn)
    assert "ANOTHER MODEL" in lvcm("web", saved(table), "--replicates", 0).out


@pytest.mark.parametrize(
    ("source", "sizes", "said"),
    [
        ("sizes_with_index.csv", [[0.12, 0.5, 0.31, 0.07, 0.9]], "index"),
        (",0\n3,0.5\n7,2\n", [[0.5, 2]], "column '1'"),
        ("0,0.5\n1,2.5\n2,1.5\n", [[0.5, 2.5, 1.5]], "index"),
        ("sizes_with_summary.csv", [[0.12, 0.5, 0.31]], "'Mean', 'SD'"),
        ("site,size\nSE,1\nN,2\nb,3\n", [[1, 2, 3]], "'site'"),
        ("sizes_thousands.csv", [[12.5, 1200, 3.25]], "'1,200'"),
        ("size\n0,5\n1,200\n", [[0.5, 1.2]], "^$"),
        ("size\n5\n1,200\n", [[5, 1.2]], "'1,200' on line 3"),
        ("0.5,0.1\n2.5,0.3\n", [[0.5, 2.5], [0.1, 0.3]], "first column was read as losses"),
        ("site;size\na;1.500,5\nb;2 000\nc;0,5\n", [[1500.5, 2000, 0.5]], "'1.500,5' on line 2"),
        ("A title\n,0.0\n0.0,0.5\n1.0,2\n```\n", [[0.5, 2]], "index"),
        ("loss,gain\n(g),(g)\n1.5,2\n", [[1.5], [2]], "text around"),
        ("site;size\na;1.200\nb;0,5\n", [[1.2, 0.5]], "the point in '1.200'"),
        ("Pond\nsize\n1\nNA\n2\n", [[1, 2]], "1 row with a missing"),
    ],
)
def test_sizes(saved, caplog, source, sizes, said):
    assert read_measurements(saved(source), {}, 100) == sizes and re.search(said, caplog.text)


@pytest.mark.parametrize(
    ("text", "cause"), [("site,size\na,#DIV/0!\nb,1\n", "line 2"), (",0\n0,\n1,\n", "only an index")]
)
def test_sizes_that_could_be_misread_are_refused(saved, text, cause):
    with pytest.raises(lv.InputError, match=cause):
        read_measurements(saved(text), {}, 100)


def test_a_list_of_effects_names_its_doubts(saved):
    remarks = read_matrix(saved("focal,neighbour,alpha\nPoa,Poa,-1\nPOA,Poa,2\nPoa,Rumex,\n"), {}).remarks
    assert "Poa / POA" in remarks.warnings[0] and "no sign or strength (line 4)" in remarks.notes[0]


def test_weights_count_in_trophic_levels_when_they_count_at_all():
    web = [("Grass", "Hare", 5), ("Grass", "Fox", 1), ("Hare", "Fox", 3)]
    plain, weighted = (lv.analysis.web_report(web, {"weighted": one}, replicates=0) for one in (False, True))
    assert (plain["max_trophic_level"], weighted["max_trophic_level"]) == (2.5, 2.75)
    spans = [1] * 5 + [1.75] + [0.75] * 3
    assert weighted["trophic_incoherence"] == pytest.approx(np.std(spans))

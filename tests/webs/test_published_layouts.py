"""Layouts that published food webs have, the options that state them, and other programs' formats."""

import gzip
import io
import json
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import rdata
import scipy.io
import scipy.sparse
from helpers import DATA
from hypothesis import HealthCheck, given, settings, strategies as st

import lvcm_fast as lv

INPUTS = DATA / "inputs"


def links_of(web):
    return {(web.names[prey], web.names[predator]) for prey, predator in web.pairs}


@pytest.mark.parametrize(
    ("name", "species", "links", "warning"),
    [
        ("ecoweb_square.dat", 6, 6, None),
        ("ecoweb_oblong.dat", 5, 6, None),
        ("ecoweb_minus2.csv", 4, 4, "-2"),
        ("suffix_square.csv", 5, 6, None),
        ("suffix_oblong.csv", 7, 10, None),
        ("suffix_plus_typo.csv", 10, 9, None),
        ("duplicate_square.csv", 4, 3, None),
        ("duplicate_names.graphml", 4, 3, None),
        ("two_row_header.csv", 6, 5, "No label is both"),
        ("unlabelled_totals_column.csv", 3, 3, None),
        ("snap_edges.txt", 5, 6, None),
        ("r_write_csv_edges.csv", 5, 6, None),
        ("ecoweb_shifted.dat", 4, 5, None),
        ("ecoweb_one_row.dat", 5, 4, None),
        ("longer_column_names.csv", 7, 10, "Baetella / Baetella parva"),
        ("line_break_in_cell.csv", 22, 21, None),
        ("stray_cell.xlsx", 4, 4, None),
        ("unlinked_group.csv", 5, 3, None),
        ("windows_names.RData", 3, 2, None),
        ("lgl_na.rds", 4, 4, None),
        ("int_na.rds", 4, 4, None),
        ("cheddar_folder", 4, 2, None),
        ("globi_eats.csv", 4, 3, None),
        ("globi_both_ways.csv", 4, 3, None),
        ("bipartite_backwards.csv", 7, 6, "which side eats"),
        ("rpath_zero_import.csv", 4, 4, None),
        ("web.mat", 4, 4, None),
        ("tab_after_network.paj", 3, 1, None),
        ("zero_value.gml", 3, 1, None),
        ("zero_weight.graphml", 3, 1, None),
        ("zero_default.graphml", 3, 1, None),
    ],
)
def test_files_in_published_layouts(name, species, links, warning):
    web = lv.read_web(INPUTS / name, flip=None if warning else False)
    assert (web.species, web.links) == (species, links)
    assert warning in web.warnings[0] if warning else not web.warnings


def test_who_eats_whom_in_them():
    assert lv.read_web(INPUTS / "globi_eats.csv").basal == ["Glimmerweed"]
    both = lv.read_web(INPUTS / "globi_both_ways.csv")
    assert both.top == ["Fox"] and "pollinates" in both.notes[0]
    assert ("Fenia parva", "Glimmera alba") in links_of(lv.read_web(INPUTS / "two_row_header.csv"))
    assert links_of(lv.read_web(INPUTS / "tab_after_network.paj")) == {("a", "b")}
    assert lv.read_web(INPUTS / "snap_edges.txt", prey=1, predator=2).links == 6
    assert "weights are dropped" in lv.read_web(INPUTS / "rpath_zero_import.csv").notes[-1]
    assert not lv.read_web(INPUTS / "bipartite_backwards.csv", flip=True).warnings


@pytest.mark.parametrize(
    ("name", "message", "cure", "counts"),
    [
        ("duplicate_rows_only.csv", "--namesakes", {"namesakes": "merge"}, (4, 4)),
        ("duplicate_rows_only.csv", "--namesakes", {"namesakes": "apart"}, (5, 4)),
        ("blank_label.csv", "--namesakes", {"namesakes": "apart"}, (4, 4)),
        ("cheddar_folder/nodes.csv", "traits.*--layout matrix", {"layout": "matrix"}, (6, 8)),
        ("cut_short.net", "1 of 3 rows", None, None),
    ],
)
def test_a_refusal_names_the_option_that_cures_it(lvcm, name, message, cure, counts):
    with pytest.raises(lv.InputError, match=message):
        lv.read_web(INPUTS / name)
    for key, value in (cure or {}).items():
        (found,) = json.loads(lvcm("web", INPUTS / name, f"--{key}", value, "--json", "--replicates", 0).out)
        assert (found["species"], found["links"]) == counts
        assert lv.sample("web", {"web": {"file": str(INPUTS / name), key: value}}).shape[1] == counts[0]


def written(eats, names, layout):
    """The bytes of a file, the options that state its layout, and the names that it gives to the species."""
    n, links, numbers = len(eats), np.argwhere(eats), [str(k + 1) for k in range(len(eats))]
    rows, columns = np.flatnonzero(eats.any(axis=1)), np.flatnonzero(eats.any(axis=0))
    frame, matrix = pd.DataFrame(eats, names, names), {"header_rows": 1, "label_columns": 1}
    if layout == "ecoweb":
        table = [[7, *columns + 1], *([i + 1, *eats[i, columns]] for i in rows)]
        return "\n".join("".join(f"{x:4}" for x in row) for row in table), matrix, numbers
    if layout == "suffixes":
        return frame.iloc[:, columns].rename(columns=lambda name: f"{name} (N={len(name)})").to_csv(), matrix, names
    if layout == "totals":
        return frame.assign(**{"": eats.sum(axis=1)}).to_csv(sep=";"), matrix, names
    if layout == "two rows":
        index = pd.MultiIndex.from_tuples([name.split() for name in names])
        return pd.DataFrame(eats, index, index).to_csv(), {"header_rows": 2, "label_columns": 2}, names
    if layout == "comments":
        text = "# From prey to predator, in a pond\n% FromNodeId\tToNodeId\n"
        return text + "".join(f"{i + 1}\t{j + 1}\n" for i, j in links), {"layout": "edges", "header_rows": 2}, numbers
    if layout == "write.csv":
        text = pd.DataFrame(links + 1, range(1, len(links) + 1), ["V1", "V2"]).to_csv()
        return text, {"layout": "edges", "header_rows": 1, "label_columns": 1}, numbers
    if layout == "globi":
        lines = [(names[j], "preysOn", names[i]) if (i + j) % 2 else (names[i], "eatenBy", names[j]) for i, j in links]
        header = ["sourceTaxonName", "interactionTypeName", "targetTaxonName"]
        return pd.DataFrame([*lines, ("Bee", "pollinates", "Vetch")], columns=header).to_csv(sep="\t"), {}, names
    if layout == "mat":
        scipy.io.savemat(
            file := io.BytesIO(), {"n": n, "A": scipy.sparse.csc_array(eats), "who": np.array(names, object)}
        )
        return file.getvalue(), {"sheet": "A"}, names
    if layout == "rds":
        rdata.write_rds("web.rds", frame.astype(float).reset_index())
    else:
        rdata.write_rda("web.rds", {"pond": pd.DataFrame(np.take(names, links), columns=["resource", "consumer"])})
    return Path("web.rds").read_bytes(), {}, names


@pytest.mark.parametrize(
    "layout", ["ecoweb", "suffixes", "totals", "two rows", "comments", "write.csv", "globi", "mat", "rds", "rdata"]
)
@settings(max_examples=25, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.integers(0, 10**6), st.integers(5, 14))
def test_random_webs_come_back_from_every_layout(lvcm, layout, seed, n):
    rng = np.random.default_rng(seed)
    eats = ((rng.random((n, n)) < 0.2) | np.eye(n, k=1, dtype=bool)).astype(int)
    names = [f"{rng.choice(['Fenia', 'Curlia'])} {''.join(rng.choice(list('abcdefghiklmn'), 8))}" for _ in range(n)]
    content, stated, names = written(eats, names, layout)
    Path("web").write_bytes(content if isinstance(content, bytes) else content.encode())
    for options in ({}, stated):
        web = lv.read_web("web", **options)
        assert links_of(web) == {(names[i], names[j]) for i, j in np.argwhere(eats)} and web.species == n


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("1 2\n2 3\n", {"layout": "edges"}, {("1", "2"), ("2", "3")}),
        ("x,y\nq,r\n", {"layout": "edges", "header_rows": 0}, {("x", "y"), ("q", "r")}),
        ("eaten,eater\nq,r\n", {"layout": "edges", "header_rows": 1}, {("q", "r")}),
        ("9 2 3\n1 0 5\n2 4 0\n", {"header_rows": 1, "label_columns": 1}, {("1", "3"), ("2", "2")}),
        ("9 2 3\r\n1 1 0\r\n2 0 1\r\n\x1a\r\n\r\n", {}, {("1", "2"), ("2", "3")}),
        ('A pond\n"","V2","V1"\n1.0,2,1\n2.0,3,2\n3.0,3,1\n4.0,3,1\n', {}, {("1", "2"), ("2", "3"), ("1", "3")}),
        ("Fox,eats,Hare\nGrass,eaten by,Hare\n", {}, {("Hare", "Fox"), ("Grass", "Hare")}),
        ("prey,predator,type\na,b,predation\nb,c,competition\n", {}, {("a", "b")}),
        (",2,3\n1. Moss,1,0\n2. Mite,0,1\n3. Ant,0,0\n", {}, {("1. Moss", "2. Mite"), ("2. Mite", "3. Ant")}),
        (",Cod (adult),b\nCod (young),1,1\nb,0,0\n", {}, {("Cod (young)", "Cod (adult)"), ("Cod (young)", "b")}),
        (",,1,2\n1,Pike,0,1\n2,Pike,0,0\n", {}, {("Pike", "Pike (2)")}),
        ('*Vertices 2\n1 "a"\n2 "a"\n*Arcs\n1 2\n', {"namesakes": "merge"}, {("a", "a")}),
        ("%%MatrixMarket matrix coordinate pattern general\n4 4 1\n1 2\n", {}, {("1", "2")}),
    ],
)
def test_small_tables(tmp_path, text, options, expected):
    (tmp_path / "web").write_bytes(gzip.compress(text.encode()))
    assert links_of(lv.read_web(tmp_path / "web", **options)) == expected


def test_doubts_name_their_cause(tmp_path):
    (tmp_path / "web").write_text("prey,predator\n" + "".join(f"a{k},b{k}\n" for k in range(24)))
    assert "24 unlinked pieces" in lv.read_web(tmp_path / "web").warnings[0]
    names = ["Moss", "Mite", "Ant", "Frog", "Snake", "Heron"]
    web = lv.read_web(pd.DataFrame(np.eye(6, k=1), names, [*names[:5], "Egret"]))
    assert web.species == 6 and "'Egret' was taken to be row 'Heron'" in web.warnings[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (gzip.compress(b'<?xml version="1.0"?>\n<dia:diagram xmlns:dia="x">'), "Dia drawing.*write.digraph"),
        (b"MATLAB 7.3 MAT-file" + bytes(500), "-v7"),
        (b"MATLAB 5.0 MAT-file" + bytes(20), "not a readable MATLAB"),
        (gzip.compress(b"RDX3\nX\n\0\0\0\3 cut"), "not a readable R"),
        (gzip.compress(b"a,b\n" * 99)[:-9], "cut short"),
        (b"<!DOCTYPE html><html>", "web page"),
        ((DATA / "igraph.rds").read_bytes(), "igraph object.*write_graph"),
    ],
    ids=range(7),
)
def test_formats_that_are_not_read_are_named(tmp_path, content, message):
    (tmp_path / "web").write_bytes(content)
    with pytest.raises(lv.InputError, match=message):
        lv.read_web(tmp_path / "web")


def test_files_that_r_wrote_serve_both_commands(lvcm):
    assert links_of(lv.read_web(DATA / "from_r.RData", sheet="diet")) == {("Algä", "Snail"), ("Snail", "Pike")}
    assert lv.read_web(DATA / "from_r.RData", sheet="webs.links").top == ["Pike"]
    assert json.loads(lvcm("matrix", DATA / "from_r.RData", "--sheet", "jacobian", "--json").out)["abscissa"] == -1
    scipy.io.savemat("a.mat", {"J": [[-1.5, 9], [0, -2]]})
    assert json.loads(lvcm("matrix", "a.mat", "--json").out)["abscissa"] == -1.5


def test_a_formula_whose_value_is_empty_is_a_blank(tmp_path):
    book = openpyxl.Workbook()
    for row in [[None, "a", "b"], ["a", '=IF(1,"",1)', 1], ["b", 0, 0]]:
        book.active.append(row)
    book.save(tmp_path / "new.xlsx")
    with pytest.raises(lv.InputError, match="=IF"):
        lv.read_web(tmp_path / "new.xlsx")
    with zipfile.ZipFile(tmp_path / "new.xlsx") as new, zipfile.ZipFile(tmp_path / "done.xlsx", "w") as done:
        for part in new.namelist():
            done.writestr(part, new.read(part).replace(b'<c r="B2"', b'<c r="B2" t="str"'))
    assert links_of(lv.read_web(tmp_path / "done.xlsx")) == {("a", "b")}

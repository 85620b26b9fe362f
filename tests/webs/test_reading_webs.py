"""Food-web files as they are really saved."""

import csv
import io
import zipfile
from contextlib import suppress

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt
from helpers import ROOT
from hypothesis import HealthCheck, given, settings, strategies as st

import lvcm_fast as lv

SHARED = ROOT.parent / "shared" / "webs"
NAMES = ["Green algae", "Daphnia, large", "Gerris sp.", "Röach", "Pike"]
LINKS = {(NAMES[i], NAMES[j]) for i, j in [(0, 1), (0, 3), (1, 2), (1, 3), (2, 3), (3, 4), (4, 4)]}
MATRIX = np.array([[int((prey, predator) in LINKS) for predator in NAMES] for prey in NAMES])


def links_of(web):
    return {(web.names[prey], web.names[predator]) for prey, predator in web.pairs}


@pytest.fixture
def read(tmp_path):
    def from_content(content, **options):
        (tmp_path / "web").write_bytes(content if isinstance(content, bytes) else content.encode())
        return lv.read_web(tmp_path / "web", **options)

    return from_content


def as_text(rows, separator=","):
    csv.writer(text := io.StringIO(), delimiter=separator).writerows(rows)
    return text.getvalue()


def labelled(corner=""):
    return [[corner, *NAMES], *([name, *row] for name, row in zip(NAMES, MATRIX.tolist(), strict=True))]


@pytest.mark.skipif(not SHARED.is_dir(), reason="the real food-web files are not beside the project")
def test_real_files_give_their_counts_also_when_saved_again(read):
    sources = pd.read_csv(SHARED / "SOURCES.tsv", sep="\t")
    assert len(sources) >= 23
    for source in sources.itertuples():
        web = lv.read_web(SHARED / source.file)
        assert (web.species, web.links) == (source.species, source.links), source.file
        assert any("backwards" in warning for warning in web.warnings) == ("rows are PREDATORS" in source.orientation)
        if source.file.endswith(".csv"):
            rows = list(csv.reader(io.StringIO((SHARED / source.file).read_text("utf-8"))))
            for separator, encoding in (("\t", "utf-16"), (";", "utf-8-sig")):
                assert read(as_text(rows, separator).encode(encoding)) == web, source.file


@settings(max_examples=400, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.data())
def test_any_mix_of_quirks_in_a_matrix(read, data):
    def pick(*choices):
        return data.draw(st.sampled_from(choices))

    separator, zero = pick(",", ";", "\t"), pick("0", "0", "", "0.0", "-")
    one = pick("1", "0.25", "0,25", "<0.01", "1a", "-1", "x", "12%")
    rows, columns = pick(NAMES, NAMES[::-1]), pick(NAMES, NAMES[1:], sorted(NAMES))
    spell = pick(str, str.upper, lambda name: name.replace(" ", "_") + " ")
    swap = pick(False, True)
    table = [["Predator \\ Prey" if swap else pick("", "Prey/predator", "Made-up pond, 2001"), *map(spell, columns)]]
    if swap:
        columns = NAMES
        table[0][1:] = map(spell, columns)
    for row in rows:
        table.append(
            [row, *(one if ((column, row) if swap else (row, column)) in LINKS else zero for column in columns)]
        )
    if pick(False, True):
        table = [[*row, "Total" if row is table[0] else "3"] for row in table]
    if pick(False, True):
        table.append([pick("Sum", "Total"), *["2"] * (len(table[0]) - 1)])
    if pick(False, True):
        table = [[str(k) if k else "", *row] for k, row in enumerate(table)]
    above = pick(
        [], [["Nobody (2001). A pond, its predator, its prey."]], [["Table 1"], []], [["Source:", "our notes"]]
    )
    table = above + table + pick([], [[], ["NB: 1 = seen; 2 = inferred"]], [["Source: field notes", "2001"]])
    if pick(False, True):  # as a spreadsheet saves it
        margin, width = pick([], [""]), max(map(len, table)) + pick(0, 2)
        table = [margin + row + [""] * (width - len(row)) for row in table]
    web = read(as_text(table, separator).encode(pick("utf-8", "utf-16", "cp1252")))
    assert links_of(web) == LINKS and web.species == 5


@pytest.mark.parametrize("separator", [",", ";", "\t", "|", " "])
@pytest.mark.parametrize(
    "header",
    [("resource", "consumer"), ("Prey_name", "Predator_name"), ("res.taxonomy", "con.taxonomy"), ("from", "to")],
)
@pytest.mark.parametrize("order", [1, -1])
def test_edge_lists(read, separator, header, order):
    rows = [["note", *header[::order]], *(["x", *link[::order]] for link in [*LINKS, min(LINKS)])]
    web = read("Predator and prey in a pond\n\n" + as_text(rows, separator) + "\nSource: made up\n")
    assert links_of(web) == LINKS and web.species == 5
    assert any("repeated" in note for note in web.notes) and header[0] in web.reading


@pytest.mark.parametrize("place", range(6))
@pytest.mark.parametrize("corner", ["", "prey \\ predator"])
def test_the_column_of_names_may_stand_anywhere(read, place, corner):
    table = [[*row[1 : place + 1], row[0], *row[place + 1 :]] for row in labelled(corner)]
    web = read(as_text([["A pond"], *table, ["NB: 1 = seen"]]))
    assert links_of(web) == LINKS and web.species == 5


CHAIN = {("a", "b"), ("b", "c")}
NUMBERED = {("1", "2"), ("2", "3")}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0 1 0\n0 0 1\n0 0 0\n", NUMBERED),
        ("A pond\n  0  0,5\t0\n 0 0 0,5\n0 0 0", NUMBERED),
        (",1,\n,,1\n0,,\n", NUMBERED),
        ("a b c\n0 1 0\n0 0 1\n0 0 0\n", CHAIN),
        ("a,0,1,0\nb,0,0,1\nc,0,0,0\n", CHAIN),
        ('"a" "b" "c"\n"a" 0 1 0\n"b" 0 0 1\n"c" 0 0 0\n', CHAIN),
        ('"a" "b" "c"\n"1" 0 1 0\n"2" 0 0 1\n"3" 0 0 0\n', CHAIN),
        (",V1,V2,V3\na,0,1,0\nb,0,0,1\nc,0,0,0\n", CHAIN),
        (",a,b,c\n0,0,1,0\n1,0,0,1\n2,0,0,0\n", CHAIN),
        (",1,2,3\n1,0,1,0\n2,0,0,1\n3,0,0,0\n", NUMBERED),
        ("id,1,2,3\n1,0,1,0\n2,0,0,1\n3,0,0,0\n", NUMBERED),
        ("1 2 3\n1 0 1 0\n2 0 0 1\n3 0 0 0\n", NUMBERED),
        (",X1,X2,X3\n1,0,1,0\n2,0,0,1\n3,0,0,0\n", NUMBERED),
        (",,7,8,9\n7,a,0,1,0\n8,b,0,0,1\n9,c,0,0,0\n", CHAIN),
        (",b,c\na,1,0\nb,0,1\n", CHAIN),
        (",b,c,Remarks\na,1,0,seen\nb,0,1,seen\n", CHAIN),
        (",b,c\n*a,1,0\nb,0,1\n*rare\n", {("*a", "b"), ("b", "c")}),
        ("prey,predator,weight\n*a,b,NA\nb,c,1\n", {("*a", "b"), ("b", "c")}),
        ("prey,predator\nä,ö\nö,c\n".encode() + b"\xf6,c\n", {("ä", "ö"), ("ö", "c")}),
        (",b\na,1\n", {("a", "b")}),
        (",a,b,c\na,,1\nb,,,1\nc\n", CHAIN),
        (",a,b,c\nPlants\na,0,1,0\nAnimals\nb,0,0,1\nc,0,0,0\n,0,1,1\n", CHAIN),
        ("Rows are predators\n,a,b,c\na,0,0,0\nb,1,0,0\nc,0,1,0\n", CHAIN),
        (",a,b,c\na,-1,-1,0\nb,1,-1,-1\nc,0,1,-1\n", CHAIN),
        (",b,c\na,0.9,0\nb,0,1\nImport,0.1,0\nSum,1,1\n(1 - Sum),0,0\n", CHAIN),
        (",prey,predator\nprey,0,1\npredator,0,0\n", {("prey", "predator")}),
        ("sep=;\nprey;predator\na;b\nb;c\n", CHAIN),
        ("a,b\nb,c\n", CHAIN),
        ("1 2\n2 3\n1 2\n2 3\n", NUMBERED),
        ("prey,predator,weight\na,b,0.5\nb,c,1\na,c,0\n", CHAIN),
        ("source,prey.id,prey.name,predator\nbook,1,a,b\nbook,2,b,c\nbook,3,c,\n", CHAIN),
        ('"prey" "predator"\n"1" "a" "b"\n"2" "b" "c"\n', CHAIN),
        ("prey,predator\nSp 1,Sp 2\nSp 2,Sp 3\n", {("Sp 1", "Sp 2"), ("Sp 2", "Sp 3")}),
        ('% made up\n*Vertices 3\n1 "a" 0.1 0.2\n2 b\n3 "c"\n*Arcs\n1 2 5\n2 3\n*Edges\n', CHAIN),
        ("*Vertices 3\n*Arcslist\n1 2\n2 3\n", NUMBERED),
        ("*partition p\n*vertices 3\n1\n1\n1\n*network n\n*vertices 3\n*matrix\n0 1 0\n0 0 1\n0 0 0\n", NUMBERED),
    ],
)
def test_small_layouts(read, text, expected):
    web = read(text)
    assert links_of(web) == expected and web.species == len({name for link in expected for name in link})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("Just some words.\nAnd some more of them, too.", "neither a matrix|does not say"),
        (",a,b\na,0,1\nb,0,0\na,1,0\n", "2 rows are named 'a'"),
        (",a,a\na,0,1\nb,0,0\n", "2 columns are named 'a'"),
        (",a,b,c\na,0,1,0\nb,0,0,maybe\nc,0,0,0\n", "line 3, column 'c'.*'maybe'"),
        (",a,b,c\na,0,1,0\nb,0,1\nc,0,0,0\n", "line 3 has 2 values"),
        (",a,b,c\na,0,1,0\n,0,1,0\nc,0,0,0\n", "line 3 has values but no name"),
        ("x,a,b\n,0,1\n,0,0\n,1,0\n", "no name"),
        ("0 1 0\n0 0\n0 0 0\n", "line 2 has 2 values"),
        ("a,0,1\nb,0,0\nc,0,0\n", "no labels"),
        ("eater,eaten\nb,a\nc,b\n", "--prey and --predator"),
        ("prey,predator\na,b\nDaphnia, large,c\n", "line 3 has 3 cells"),
        ('prey,predator\n"a,b\nb,c\nc,d\n', "quotation mark"),
        ("prey,predator,foodweb.name\na,b,x\nb,c,y\n", "names 2 webs"),
        ("*Vertices 2\n*Arcs\n1 3\n", "line 3"),
        ("*Vertices 2\n*Edges\n1 2\n", "no direction"),
        ("*Vertices 999999999999\n", "20,000 species"),
        ("graph [ node [ id 0 ] ]", "no direction"),
        ("<graphml><graph", "not readable GraphML"),
        (
            '<?xml version="1.0"?><!DOCTYPE g [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><graphml>&b;</graphml>',
            "XML entities",
        ),
        (b"PK\x03\x04 broken", "workbook"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(1, 256)), "not a text file"),
        pytest.param("prey,predator\n" + "".join(f"a{k},b{k}\n" for k in range(10_001)), "20,000 species", id="many"),
    ],
)
def test_what_is_ambiguous_or_broken_is_named(read, text, message):
    with pytest.raises(lv.InputError, match=message):
        read(text)


def test_options(read):
    assert links_of(read("eater,eaten\nb,a\nc,b\n", prey="Eaten", predator="eater")) == CHAIN
    assert links_of(read("z,b,a\nz,c,b\n", prey=3, predator=2)) == CHAIN
    assert links_of(read("prey,predator,web\na,b,x\nb,c,x\nq,r,y\n", sheet="x")) == CHAIN
    assert read("from,to\nщука,b".encode("cp1251"), encoding="cp1251").names[0] == "щука"
    flows = "from,to\nInput,a\na,b\nb,c\nc,Respiration\n"
    assert "'Input', 'Respiration'" in read(flows).warnings[0]
    assert links_of(clean := read(flows, exclude=["input", "Respiration"], flip=False)) == CHAIN and not clean.warnings
    with pytest.raises(lv.InputError, match="did you mean 'Input'"):
        read(flows, exclude="Inptu")
    flipped = read(as_text(labelled()), flip=True)
    assert links_of(flipped) == {link[::-1] for link in LINKS} and "backwards" in flipped.warnings[0]
    assert read("prey,predator\na,c\nb,c\nc,d\n", lump=True).names == ("a + b", "c", "d")


def test_near_spellings_are_matched_only_where_the_order_agrees(read):
    table = labelled()
    table[0][2] = "Dafnia, large"
    assert links_of(web := read(as_text(table))) == LINKS and "Dafnia" in web.notes[0]
    apart = read(",b,c,Species 2\nb,0,1,0\nc,0,0,1\nSpecies 1,1,0,0\n")
    assert apart.species == 4


def xlsx(*sheets):
    book = openpyxl.Workbook(write_only=True)
    for rows in sheets:
        page = book.create_sheet()
        for row in rows:
            page.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def test_workbooks(read):
    both = xlsx([["A title"], [], *labelled()], [["prey", "predator"], [1.0, 2], [2, "=SUM(A1)"]])
    assert links_of(read(both)) == LINKS and "left out" in read(both).notes[0]
    assert links_of(read(both, sheet=2)) == {("1", "2"), ("2", "=SUM(A1)")}
    page = (book := xlwt.Workbook()).add_sheet("web")
    for (i, j), cell in np.ndenumerate(np.array(labelled(), object)):
        page.write(i + 2, j + 1, cell)
    book.save(file := io.BytesIO())
    assert links_of(read(file.getvalue())) == LINKS


def test_graphs_frames_and_arrays(read):
    graph = nx.DiGraph(sorted(LINKS))
    numbered = nx.convert_node_labels_to_integers(graph, label_attribute="name")
    gml = "\n".join(nx.generate_gml(graph))
    files = [gml, gml.replace("&#246;", "ö"), *("\n".join(nx.generate_graphml(one)) for one in (graph, numbered))]
    assert all(links_of(read(text)) == LINKS for text in [*files, "\n".join(nx.generate_pajek(graph))])
    frame, edges = pd.DataFrame(MATRIX, NAMES, NAMES), pd.DataFrame(sorted(LINKS), columns=["prey", "predator"])
    for source in (graph, frame, frame > 0, frame.iloc[:, 1:], frame.reset_index(), edges, edges.iloc[::-1, ::-1]):
        assert links_of(lv.read_web(source)) == LINKS
    for source in (MATRIX, pd.DataFrame(MATRIX), lv.read_web(frame).adjacency()):
        assert lv.read_web(source).pairs == lv.read_web(frame).pairs
    assert lv.read_web(np.ones((2, 3))).species == 5
    for wrong in (np.ones(3), [[np.nan]], object(), nx.path_graph(3)):
        with pytest.raises(lv.InputError):
            lv.read_web(wrong)


def test_oversized_files_and_entities_in_a_workbook_are_refused(read, tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(10**10)
    with pytest.raises(lv.InputError, match="200 MB"):
        lv.read_web(tmp_path / "huge.csv")
    for content, message in ((bytes(201 * 10**6), "unpacked"), (b'<!DOCTYPE a [<!ENTITY b "c">]><a/>', "entities")):
        with zipfile.ZipFile(
            file := io.BytesIO(xlsx(labelled())), "a", zipfile.ZIP_DEFLATED, compresslevel=1
        ) as archive:
            archive.writestr("xl/more.xml", content)
        with pytest.raises(lv.InputError, match=message):
            read(file.getvalue())


@settings(max_examples=500, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.lists(
        st.lists(st.sampled_from(["", "0", "1", "2", "a", "b", "prey", "predator", "Sum", '"', "#"]), max_size=5),
        max_size=5,
    )
)
def test_any_table_gives_a_web_or_an_input_error(read, rows):
    with suppress(lv.InputError):
        web = read("\n".join(map(",".join, rows)))
        assert all(web.names) and all(0 <= k < web.species for pair in web.pairs for k in pair)

"""Every command reads its words in the same way."""

import ast
import json
import re
import shutil
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, options_of, unknown_options

import lvcm_fast as lv

READERS = ["run", "web", "matrix", "press", "simulate"]
#: The commands that can print the messages of each part of the package.
PRINTED_BY = {
    "webs": READERS,
    "engine/files/merge.py": ["merge"],
    "engine": ["run", "web", "matrix", "press"],
    "analysis/contours.py": ["frontier"],
}


@pytest.fixture
def data(lvcm):
    shutil.copytree(ROOT / "docs/data", ".", dirs_exist_ok=True)


def test_every_option_in_a_message_exists_in_the_commands_that_print_it():
    """The fixture `lvcm` checks the same of all that any test makes a command print."""
    assert unknown_options("see --flip, or `lvcm show --all`, not `lvcm plot --all`", "show") == ["--flip", "--all"]
    checked = 0
    for path in (ROOT / "lvcm_fast").rglob("*.py"):
        name, tree = path.relative_to(ROOT / "lvcm_fast").as_posix(), ast.parse(path.read_text("utf-8"))
        docstrings = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
        texts = [node.value for node in ast.walk(tree) if isinstance(node, ast.Constant) and node not in docstrings]
        for text in texts if not name.startswith("cli") else ():
            if isinstance(text, str) and re.search(r"(?<![\w-])--[a-z]", text):
                commands = next(found for start, found in PRINTED_BY.items() if name.startswith(start))
                assert not [one for command in commands for one in unknown_options(text, command)], (name, text)
                checked += 1
    assert checked > 15


def test_shared_options_exist_wherever_they_make_sense():
    reader = {"--prey", "--predator", "--sheet", "--encoding", "--layout", "--flip", "--namesakes", "--exclude"}
    for command in READERS:
        sampling = set() if command == "simulate" else {"--replicates", "--jobs", "-j"}
        assert options_of(command) >= reader | sampling | {"--seed", "--json", "-o"}


@pytest.mark.parametrize(
    "start",
    [
        ["web", "pond.csv", "--replicates", 50],
        ["matrix", "island.txt", "--replicates", 50],
        ["press", "island.txt", "--replicates", 200],
        ["simulate", "model=web", "web=pond.csv"],
        ["run", "lvcm", "n=4", "t=2", "--replicates", 50, "--overwrite"],
    ],
    ids=lambda words: words[0],
)
def test_a_parameter_may_be_a_word_or_an_option(lvcm, data, start):
    spellings = [
        ["loss=9", "self_limitation=0.5", "seed=3"],
        ["--loss", 9, "--self-limitation", ".5", "--seed", 3],
        ["--loss=9", "self-limitation=5e-1", "--seed=3"],
        ["--seed", 3],
    ]
    *alike, other = (json.loads(lvcm(*start, *words, "--json").out) for words in spellings)
    assert alike[0] == alike[1] == alike[2] != other
    refused = lvcm(*start, "--los", 9)
    assert (refused.code, refused.out) == (2, "") and "did you mean 'loss'" in refused.err
    assert "give it a value" in lvcm(*start, "--loss").err and "--seed" in lvcm(*start, "--seeds", 3).err


def test_the_report_on_a_web_is_a_function(lvcm, data):
    words = "--weighted", "pond.csv", "self_limitation=Pike=3,Algae=0.5", "--rewire", "-j", 2, "replicates=60"
    Path("pond.csv").write_text("prey,predator,weight\nAlgae,Snail,2\nSnail,Pike,0.5\nAlgae,Pike,1\n")
    point = {"weighted": True, "self_limitation": {"Pike": 3, "Algae": 0.5}, "rewire": True}
    report = json.loads(json.dumps(lv.analysis.web_report("pond.csv", point, replicates=60)))
    assert json.loads(lvcm("web", *words, "--json").out) == [{"file": "pond.csv", **report}]
    assert report["lvcm_las"] is None and "no names" in lvcm("web", *words).out and "rewired_las" in report
    with pytest.raises(lv.InputError, match="one value of gain"):
        lv.analysis.web_report("pond.csv", {"gain": [1, 2]})


def test_theory(lvcm):
    spellings = ["n=20", "t=2"], ["--n", 20, "-t", 2], ["lvcm", "n=20", "t_over_n=0.1"]
    found = {json.loads(lvcm("theory", *words, "--json").out)["qgas_probability"] for words in spellings}
    assert found == {lv.theory.qgas_probability(20, t=2)} and "needs n" in lvcm("theory", "t_over_n=0.1").err


def test_simulate_takes_a_food_web_or_the_number_of_a_draw(lvcm, data):
    spellings = ["model=web", "web=pond.csv"], ["web=pond.csv"], ["web", "web=pond.csv"]
    found = {json.loads(lvcm("simulate", *words, "number=2", "--json").out)["resilience"] for words in spellings}
    assert found == {lv.resilience(lv.sample("web", {"web": "pond.csv"}, seed=1, first=2)[0])}
    assert lvcm("simulate", "n=5", "t=1", "web=2").out == lvcm("simulate", "n=5", "t=1", "number=2", "-o", "x.csv").out
    assert pd.read_csv("x.csv").shape[1] == 6 and "web is missing" in lvcm("simulate", "web").err


def test_the_ending_says_what_is_written(lvcm, data):
    assert lvcm("run", "lvcm", "n=3,4", "--replicates", 10, "-o", "out.csv", "-o", "out.svg").code == 0
    assert pd.read_csv("out.csv").las_count.tolist() == [10, 10] == lv.load("out.h5").las_count.values.tolist()
    assert "<svg" in Path("out.svg").read_text() and lvcm("run", "lvcm", "n=3", "-o", "plain").code == 0
    assert (
        h5py.is_hdf5("plain")
        and lvcm("press", "island.txt", "-o", "p.csv").code == 0
        and len(pd.read_csv("p.csv")) == 25
    )
    for words in (["run", "lvcm", "n=3", "-o", "a.xlsx"], ["web", "pond.csv", "-o", "a.jpg"]):
        refused = lvcm(*words)
        assert (refused.code, refused.out) == (2, "") and "its ending must say" in refused.err


def test_the_readers_advice_works_for_a_matrix(lvcm):
    a = np.array([[-1, -2, 0], [0.5, -1, -1], [0, 0, -1]])
    pd.DataFrame(a, index=["a", "", "b"], columns=["a", "", "b"]).to_csv("twins.csv")
    for command in ("matrix", "press"):
        assert "--namesakes" in lvcm(command, "twins.csv").err
        assert lvcm(command, "twins.csv", "--namesakes", "apart").code == 0
    np.savetxt("a.txt", a), np.savetxt("turned.txt", a.T), np.savetxt("part.txt", a[:2, :2])

    def responses(*words):
        return json.loads(lvcm("press", *words, "--json", "--replicates", 200).out)["responses"]

    assert responses("a.txt") == responses("turned.txt", "--flip") != responses("turned.txt")
    assert responses("a.txt", "--exclude", 3) == responses("part.txt") == responses("a.txt", "remove=3")
    assert (
        lvcm("run", "signs", "signs=turned.txt", "--flip", "--measures", "press", "seed=1", "replicates=200").code == 0
    )
    assert lv.load("signs.h5").positive.T.values.ravel().tolist() == [row["positive"] for row in responses("a.txt")]
    assert "none is read here" in lvcm("run", "lvcm", "n=3", "--flip").err
    assert "are for a food web" in lvcm("matrix", "a.txt", "--lump").err
    rows = json.loads(lvcm("matrix", "a.txt", "remove=each", "--json").out)["points"]
    assert [row["abscissa_mean"] for row in rows] == pytest.approx([-1] * 4)

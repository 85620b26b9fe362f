"""The project as a whole: its layers, its public names, and the examples in its docs."""

import ast
import os
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from dataclasses import replace
from functools import partial
from pathlib import Path

import networkx
import pytest
import tomli_w
from helpers import ROOT

import lvcm_fast as lv
from lvcm_fast.measures import MEASURES
from lvcm_fast.statistics import views
from lvcm_fast.statistics.kinds import STATISTICS

#: A layer may import itself and those after it. The modules at the package's top come last.
LAYERS = ["cli", "dynamics", "analysis", "engine", "statistics", "measures", "models", "webs", "theory", "kernels"]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def upward_imports(layer, source):
    def rank(name):
        return LAYERS.index(name) if name in LAYERS else len(LAYERS)

    names = []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import | ast.ImportFrom):
            names += [f"{getattr(node, 'module', '')}.{alias.name}".lstrip(".").split(".") for alias in node.names]
    lazy_top = [name for name in names if name[0] == "lvcm_fast" and (not name[1:] or name[1] in lv.__all__)]
    homes = [name[1] for name in names if name[0] == "lvcm_fast" and name[1:]]
    homes += ["cli" for name in lazy_top if not name[1:] or name[1] not in LAYERS]  # `lv.sweep` could be anywhere
    return [home for home in homes if rank(home) < rank(layer)]


def test_imports_point_down():
    assert upward_imports("models", "def f():\n    from lvcm_fast.engine import run") == ["engine"]
    assert upward_imports("engine", "import lvcm_fast as lv")
    package = ROOT / "lvcm_fast"
    assert {path.parent.name for path in package.glob("*/__init__.py")} == set(LAYERS)
    for path in set(package.rglob("*.py")) - {package / "__init__.py", package / "__main__.py"}:
        layer, source = path.relative_to(package).parts[0], path.read_text("utf-8")
        assert not upward_imports(layer, source), path
        draws = layer == "cli" or "plots" in path.relative_to(package).with_suffix("").parts
        assert draws or not re.search(r"matplotlib|\.plots\b", source), path


def test_no_modules_import_each_other_in_a_circle():
    """Not even inside a function."""
    files = {".".join(path.relative_to(ROOT).with_suffix("").parts): path for path in ROOT.glob("lvcm_fast/**/*.py")}
    graph = networkx.DiGraph()
    for name, path in files.items():
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom):
                targets = {node.module, *(f"{node.module}.{alias.name}" for alias in node.names)}
                graph.add_edges_from((name, target) for target in targets & files.keys())
    assert len(graph) > 100 and not list(networkx.simple_cycles(graph))


def test_every_public_name_exists_and_is_documented():
    reference = (ROOT / "docs/python.md").read_text("utf-8")
    for module in (lv, lv.theory, lv.analysis, lv.dynamics):
        assert set(dir(module)) >= set(module.__all__)
        for name in module.__all__:
            assert getattr(module, name).__doc__ and re.search(rf"`(lv\.(\w+\.)?)?{name}\b", reference), name


@pytest.mark.parametrize(
    "page", [pytest.param(page, id=page.name, marks=[pytest.mark.slow] * (page.stem == "gallery")) for page in PAGES]
)
def test_docs_examples_run_and_links_lead_somewhere(lvcm, page):
    text = page.read_text("utf-8")
    for target, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", text):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8").lower(), re.M) if anchor else []
        assert not anchor or anchor in [re.sub(r"[^\w -]", "", text).replace(" ", "-") for text in headings], anchor
    for folder in ("configs", "docs/data"):
        shutil.copytree(ROOT / folder, folder)
    blocks = re.findall(r"^```(sh|python|toml)\n(.*?)^```", text, re.M | re.S)
    if any("quickstart.h5" in block for _, block in blocks):
        lvcm("run", "configs/quickstart.toml")
    names = {}
    for language, block in blocks:
        if language == "python":
            exec(block, names)
        elif language == "toml":
            Path("example.toml").write_text(block, "utf-8")
            assert lvcm("run", "example.toml", "--replicates", 8, "--overwrite").code == 0
        for line in block.splitlines() if language == "sh" else []:
            command, _, target = line.partition(" > ")
            program, *words = shlex.split(command, comments=True)
            if program.endswith("lvcm"):
                result = lvcm(*(found for word in words for found in (Path().glob(word) if "*" in word else [word])))
                assert result.code == 0, line
                Path(target or "output").write_text(result.out, "utf-8")


def test_the_statistic_of_the_architecture_page_works_everywhere(lvcm, monkeypatch):
    exec(re.search(r"```python\n(.*?)```", (ROOT / "docs/architecture.md").read_text("utf-8"), re.S)[1], names := {})
    monkeypatch.setitem(STATISTICS, "least", names["Least"])
    monkeypatch.setattr(views, "VIEWS", (*views.VIEWS, names["LeastView"]))
    monkeypatch.setitem(MEASURES, "slowest", replace(MEASURES["resilience"], name="slowest", statistic="least"))
    sweep = partial(lv.sweep, "lvcm", {"n": [4, 6], "t": 2}, measures=["slowest"], seed=1, jobs=1, keep_samples=True)
    sweep(replicates=10, out="a.h5")
    for k in (1, 2):
        sweep(replicates=50, shard=f"{k}/2", out=f"{k}.h5")
    found = sweep(replicates=50, out="a.h5").slowest_least
    assert found.equals(lv.merge(["1.h5", "2.h5"], "b.h5").slowest_least)
    assert found.values.tolist() == lv.load_samples("b.h5").slowest.min("web").values.tolist()
    assert "Least slowest" in lvcm("show", "a.h5").out and lvcm("plot", "a.h5").code == lvcm("export", "a.h5").code == 0


def test_with_no_writable_cache_kernels_are_compiled_in_memory(tmp_path):
    (blocked := tmp_path / "file").touch()
    code = "import lvcm_fast as lv, lvcm_fast.kernels.simd.jit as j"
    code += "; print(j.cache_folder(), lv.sample('lvcm', {'n': 2}).shape)"
    environment = os.environ | dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(blocked))
    assert subprocess.check_output([sys.executable, "-c", code], env=environment, text=True) == "None (1, 2, 2)\n"


@pytest.mark.slow
def test_the_figure_script(tmp_path):
    subprocess.run([sys.executable, ROOT / "scripts/paper_figures", "-o", tmp_path, "--replicates", "200"], check=True)
    assert len(list(tmp_path.glob("*.png"))) == 41


@pytest.mark.slow
def test_the_figure_of_rare_frontiers(tmp_path):
    """On a corner of its grid, which brackets the first level alone."""
    shutil.copytree(ROOT / "scripts/paper_figures", tmp_path / "scripts/paper_figures")
    settings = tomllib.loads((ROOT / "configs/rare_frontiers.toml").read_text("utf-8"))
    settings["parameters"] |= {"n": [30, 35], "t": [23, 28]}
    (tmp_path / "configs").mkdir()
    (tmp_path / "configs/rare_frontiers.toml").write_text(tomli_w.dumps(settings), "utf-8")
    subprocess.run([sys.executable, tmp_path / "scripts/paper_figures", "rare", "-o", tmp_path], check=True)
    assert (tmp_path / "rare_frontiers.png").stat().st_size > 10_000

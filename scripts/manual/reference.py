"""The pages that come from the code, as plain Markdown."""

import inspect
import logging
from collections.abc import Iterable, Iterator
from typing import Any

import griffe

import lvcm_fast as lv
from lvcm_fast.engine.plan import catalogue
from lvcm_fast.measures import MEASURES
from lvcm_fast.measures.questions import QUESTIONS
from lvcm_fast.models import MODELS
from lvcm_fast.models.growth.parameters import GROWTH_PARAMETERS
from lvcm_fast.models.strengths.sizes import strength_parameters
from lvcm_fast.parameters import Parameter

GENERATED = "<!-- Written by scripts/docs from the code. Change it there. -->"
#: Every other function of `lv` is about one matrix or system.
SWEEPS = ("sweep", "sample", "press", "accepted_communities", "load", "load_history", "load_samples", "merge")
PAGES = {"lvcm": "ensembles.md#the-cascade-model", "niche": "ensembles.md#the-niche-model", "may": "may.md"}
PAGES |= {"gaussian": "may.md#the-gaussian-ensemble", "web": "real-webs.md#sweeps", "signs": "signs.md"}
PAGES |= {"bounds": "signs.md#when-you-know-more-than-the-signs", "matrix": "ensembles.md#null-models-of-a-matrix"}

logging.getLogger("griffe").setLevel(logging.ERROR)  # the types are in the signatures, and not in the docstrings


def _table(headings: list[str], rows: Iterable[Iterable[str]]) -> str:
    cells = ([" ".join(cell.replace("|", r"\|").split()) for cell in row] for row in rows)
    return "\n".join(f"| {' | '.join(row)} |" for row in (headings, ["---"] * len(headings), *cells))


def _page(title: str, *parts: str) -> str:
    return "\n\n".join([f"# {title}", GENERATED, *map(inspect.cleandoc, parts)]) + "\n"


def _function(name: str, function: Any) -> Iterator[str]:
    """It fails unless the docstring describes every argument."""
    signature = inspect.signature(function)
    plain = [one.replace(annotation=one.empty) for one in signature.parameters.values()]
    text, _, example = (inspect.getdoc(function) or "").replace(catalogue.overview(), "").partition(">>> ")
    yield f"### {name}"
    yield f"`{name}{signature.replace(parameters=plain, return_annotation=signature.empty)}`"
    described = []
    options = {"returns_multiple_items": False, "returns_named_value": False}
    for section in griffe.parse_google(griffe.Docstring(text), **options):
        if section.kind is griffe.DocstringSectionKind.parameters:
            described = [one.name.lstrip("*") for one in section.value]
            yield _table(["Argument", "Meaning"], ([f"`{one.name}`", one.description] for one in section.value))
        elif section.kind is griffe.DocstringSectionKind.returns:
            yield f"**Returns:** {section.value[0].description}"
        else:
            yield section.value
    if described != list(signature.parameters):
        raise SystemExit(f"{name} has the arguments {list(signature.parameters)}, and its docstring {described}")
    if example:
        yield f"```pycon\n>>> {example.strip()}\n```"


def _functions(module: Any, names: Iterable[str]) -> Iterator[str]:
    prefix = module.__name__.replace("lvcm_fast", "lv")
    for name in names:
        yield from _function(f"{prefix}.{name}", getattr(module, name))


def python_page() -> str:
    others = [name for name in lv.__all__ if inspect.isfunction(getattr(lv, name)) and name != "read_web"]
    return _page(
        "Python reference",
        """`import lvcm_fast as lv`. The names on this page are public, and programs that use them will keep working.
        Everything else in the package may change. `help(lv.sweep)` and the like show the same text.

        Bad input raises `lv.InputError`, a `ValueError`. A run that cannot go on raises `lv.RunError`, a
        `RuntimeError`. Notices go to the logger `lvcm_fast`. `lv.__version__` is the version.""",
        "## Sweeps",
        "The [models](models.md) and [measures](measures.md) have pages of their own.",
        *_functions(lv, SWEEPS),
        "## Matrices",
        *_functions(lv, (name for name in others if name not in SWEEPS)),
        "## Real webs",
        *_functions(lv, ["read_web"]),
        "## Analysis",
        "`lv.analysis` takes results, whole or cut down with `sel`. See [Analysis](analysis.md).",
        *_functions(lv.analysis, lv.analysis.__all__),
        "## Theory",
        "`lv.theory` has exact and limiting values. See [Theory](theory.md).",
        *_functions(lv.theory, lv.theory.__all__),
        "## Dynamics",
        "`lv.dynamics` follows populations through time. See [Dynamics](dynamics.md).",
        *_functions(lv.dynamics, lv.dynamics.__all__),
    )


def _parameters(parameters: dict[str, Parameter]) -> str:
    rows = (
        [f"`{name}`", one.long_name, catalogue.default(one), catalogue.allowed(one)] for name, one in parameters.items()
    )
    return _table(["Parameter", "Meaning", "Default", "Values"], rows)


def measures_page() -> str:
    rows = []
    for question, answers in QUESTIONS.items():
        rows.append(["", f"**{question}**", "", ""])
        for name, (meaning, over) in answers.items():
            result = f"{catalogue.kind_of(name)} of {over} webs"
            rows.append([f"`{name}`", meaning, result, f"{MEASURES[name].max_species:,}"])
    own = {name: one for measure in MEASURES.values() for name, one in measure.parameters.items()}
    return _page(
        "Measures",
        "Which measure answers which question, and over which webs. `lvcm list` prints the same.",
        _table(["Measure", "Meaning", "Result", "Most species"], rows),
        """A share is stored as `NAME_p` with its 95% interval, and a mean as `NAME_mean`: see [Results](results.md).
        A is the Jacobian, and P and r are those of dx/dt = x (r + P x).

        - **Without `growth`, an equilibrium with every species is assumed**, so every web is feasible.
        - **With `growth`**, measures of the Jacobian, such as `las` and `resilience`, are taken over the
          feasible webs alone, and tables say so.
        - *Settled* webs are those that `settles` counts; with an `extinction_threshold`, also those that go on
          fluctuating. *Coexisting* ones are then those whose equilibrium lies above it. *Accepted* ones are
          feasible and stable, and fit what was [observed](presses.md).
        - `qgas` is qualitative global asymptotic stability. It needs every species self-limited, no ++ or −− pair,
          and no directed cycle through three or more species. `las` is local asymptotic stability.
        - `rho_max` and `t_max` have very heavy tails. `show` and `plot` warn when one web is over 20 times a mean and
          over 5% of its sum; read the geometric mean then.""",
        "## Their parameters",
        "They go among the model's, and can be swept. All their values are tried on the same webs.",
        _parameters(own),
    )


def models_page() -> str:
    strengths = {name: one for name, one in strength_parameters().items() if name != "equilibrium"}
    parts = []
    for name, model in MODELS.items():
        has_strengths = strengths.keys() <= model.parameters.keys()
        own = {key: one for key, one in model.parameters.items() if not (has_strengths and key in strengths)}
        also = " It also takes the [strengths](#strengths)." * has_strengths
        parts += [f"## {name}", f"[{model.title}]({PAGES[name]}).{also}", _parameters(own)]
    return _page(
        "Models",
        f"Every model and its parameters, as `lvcm list MODEL` prints them. {catalogue.EQUILIBRIA}",
        *parts,
        "## Strengths",
        "[Change the model](ensembles.md#strengths) explains them.",
        _parameters(strengths),
        "## Growth",
        "Every model takes these. [Who coexists](coexistence.md) explains them.",
        _parameters(GROWTH_PARAMETERS),
    )

"""`lvcm simulate`: run one of the systems in `systems.py` with values from the command line."""

import inspect
import os
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from lvcm_fast.cli.grammar import Json, Seed, assignments, literal, setting
from lvcm_fast.cli.options import apply_reading, reads_files
from lvcm_fast.cli.outputs import Outputs
from lvcm_fast.cli.printing import print_facts, print_json
from lvcm_fast.errors import InputError, unknown
from lvcm_fast.parameters import at, choice
from lvcm_fast.text import cell


def _value(text: str) -> Any:
    """A number, a list such as 1,2 or [[1,2],[3,4]], or else the text itself."""
    listed = literal(f"[{text}]") if "," in text and not text.startswith("[") else None
    return listed if isinstance(listed, list) else literal(text)


def _typed(value: Any) -> str:
    return "(optional)" if value is None else cell([value] if isinstance(value, tuple) else value).replace(" ", "")


def _defaults(system: Callable[..., Any]) -> dict[str, Any]:
    parameters = inspect.signature(system).parameters.values()
    return {one.name: one.default for one in parameters if one.kind != one.VAR_KEYWORD}


def _settings(system: Callable[..., Any], given: dict[str, str]) -> dict[str, Any]:
    """A model's parameters are read as `lvcm run` reads them."""
    own = _defaults(system)
    for name in given:
        if name not in own and not inspect.getfullargspec(system).varkw:
            raise unknown("parameter", name, own)
    if "number" in own and (given.get("model", "").lower() == "web" or not given.get("web", "0").isdecimal()):
        given = {"model": "web"} | given  # `web` is then the food web, and not the number of the draw
    elif "number" in own and "web" in given:
        given = {("number" if name == "web" else name): text for name, text in given.items()}
    return {name: _value(text) if name in own else setting(name, text) for name, text in given.items()}


@reads_files
def simulate(
    words: Annotated[
        list[str] | None, Argument(metavar="[SYSTEM|MODEL|MATRIX] [NAME=VALUE]...", show_default=False)
    ] = None,
    *,
    out: Annotated[
        list[Path] | None, Option("--out", "-o", help="Write the trajectory (.csv) or a figure (.png, .svg, .pdf).")
    ] = None,
    csv: Annotated[Path | None, Option(help="Write the trajectory as CSV, whatever the file's name.")] = None,
    seed: Seed = None,
    listing: Annotated[bool, Option("--list", help="List the systems and their parameters.")] = False,
    as_json: Json = False,
    reading: dict[str, Any],
) -> None:
    """Follow a sampled web, or one of May's models, through time.

    For example: lvcm simulate lvcm n=10 t=4 number=3 -o web.png

    Or your own system: lvcm simulate matrix.csv growth=1,-0.2 start=1,0
    """
    from lvcm_fast.cli.systems import SYSTEMS

    if listing:
        for name, system in SYSTEMS.items():
            values = " ".join(f"{key}={_typed(value)}" for key, value in _defaults(system).items())
            print(f"{name}: {' '.join((system.__doc__ or '').split())}\n    {values}")
        return
    from lvcm_fast.cli.files import drawing, writing_text
    from lvcm_fast.models import MODELS

    outputs, words = Outputs.of(out, "tables", "figures"), [*(words or []), *[f"seed={seed}"] * (seed is not None)]
    known = dict.fromkeys([*SYSTEMS, *MODELS])
    if words and words[0] not in known and os.path.isfile(words[0]):  # noqa: PTH113  (it never raises)
        words[:1] = (
            "matrix",
            f"matrix={words[0]}",
            *["shuffle=none"] * all(not word.startswith("shuffle=") for word in words),
        )
    name = choice(words.pop(0).replace("_", "-"), known, "system") if words and "=" not in words[0] else "lvcm"
    with at(name):
        given = assignments(words) if name in SYSTEMS else {"model": name} | assignments(words)
        arguments = _settings(system := SYSTEMS.get(name, SYSTEMS["lvcm"]), given)
        apply_reading([arguments if "model" in _defaults(system) else {}], reading)
        report = system(**arguments)
    tables = outputs.tables + [csv] * (csv is not None)
    if tables and report.run is None:
        raise InputError(f"{'--csv' if csv else tables[0]}: the system {name} has no trajectory")
    facts = report.facts | ({"outcome": report.run.outcome} if report.run else {})
    if as_json:
        print_json(facts | ({"message": report.run.message} if report.run else {}))
    else:
        print_facts(facts)
        if report.run:
            print(report.run.message)
    for table in filter(None, tables):
        import numpy as np

        assert report.run is not None
        header = ",".join(["t", *(f"x{k}" for k in range(report.run.x.shape[1]))])
        with writing_text(table) as file:
            np.savetxt(file, np.column_stack(report.run[:2]), "%.12g", ",", header=header, comments="")
    for path in outputs.figures:
        from lvcm_fast.analysis.plots.style import panel_grid

        with drawing(path) as figure:
            for draw, ax in zip(report.panels, panel_grid(figure, len(report.panels))[1], strict=True):
                draw(ax=ax)

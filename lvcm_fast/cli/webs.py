"""`lvcm web`."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from lvcm_fast.cli.grammar import Jobs, Json, Out, Overwrite, Rare, Seed, is_assignment, parameters_of, seed_of
from lvcm_fast.cli.options import reads_files
from lvcm_fast.cli.outputs import Outputs, is_a_sweep, sweep_and_show
from lvcm_fast.cli.printing import print_json
from lvcm_fast.cli.web_reports import print_comparison, print_web
from lvcm_fast.errors import InputError
from lvcm_fast.parameters import named, real, whole
from lvcm_fast.text import printable


@reads_files
def web(
    words: Annotated[
        list[str], Argument(metavar="FILE... [NAME=VALUE]...", help="Food webs, folders of them, or tables of sizes.")
    ],
    *,
    out: Out = None,
    replicates: Annotated[str | None, Option(metavar="N", help="For P(LAS); 0 skips it. [default: by size]")] = None,
    rare: Rare = False,
    seed: Seed = None,
    jobs: Jobs = None,
    overwrite: Overwrite = False,
    level: Annotated[float, Option(help="The probability that defines the QGAS frontier.")] = 1e-4,
    group: Annotated[str | None, Option(metavar="COLUMN", help="A table's column of groups.")] = None,
    min_species: Annotated[int, Option(help="Leave smaller webs out of the fits.")] = 2,
    fits: Annotated[bool, Option("--fits", help="Print only the fits across webs.")] = False,
    as_json: Json = False,
    reading: dict[str, Any],
) -> None:
    """Read real food webs, and test their stability.

    What does losing each species do? lvcm web pond.csv remove=each -o losses.png
    """
    from lvcm_fast.cli.web_files import Findings, Inquiry, grouped_files
    from lvcm_fast.webs.reading import read_untold

    parameters = parameters_of([word for word in words if is_assignment(word)])
    if not (grouped := grouped_files([Path(word) for word in words if not is_assignment(word)])):
        raise InputError("name the file of a food web")
    count = 0 if fits else None if replicates is None else named("--replicates", whole, replicates, 0)
    level = named("--level", real, level, 1e-300, 0.999999)
    sampling = {"replicates": count, "seed": seed_of(seed), "rare": rare, "jobs": jobs}
    if is_a_sweep("web", parameters):
        if len(grouped) > 1:
            raise InputError("a list, a range or remove=each runs a sweep, which is of one web; name one file")
        has_direction = str(parameters.get("interaction")).lower() not in ("mutualism", "competition")
        found_web = read_untold(file := grouped[0][0], reading)
        parameters["web"] = found_web._told(has_direction=has_direction, notes=True)
        return sweep_and_show(
            file, "web", parameters, out, as_json=as_json, overwrite=overwrite, progress=True, **sampling
        )
    figures = Outputs.of(out, "figures").figures
    inquiry = Inquiry(reading, parameters, sampling | {"progress": rare or None}, level, group, min_species)
    reports: list[dict[str, Any]] = []
    sizes: list[Any] = []
    for file, folder in grouped:
        try:
            found = inquiry.examine(file)
        except InputError as error:
            if len(grouped) == 1:
                raise
            print("error:", printable(error), file=sys.stderr)  # the other files are still worth reading
            found = Findings({"error": str(error)}, [])
        reports.append({"file": str(file), **found.facts})
        sizes += [size._replace(group=size.group or folder) for size in found.sizes]
        if not (as_json or fits):
            _print(reports[-1])
    _compare(reports, sizes, level, figures, fits=fits, as_json=as_json)
    if any("error" in report for report in reports):
        raise typer.Exit(2)


def _print(report: dict[str, Any]) -> None:
    if "species" in report:
        return print_web(report)
    for note in report.get("notes", []):
        print(printable(note))


def _compare(
    reports: list[dict[str, Any]], sizes: list[Any], level: float, figures: list[Path], *, fits: bool, as_json: bool
) -> None:
    from lvcm_fast.analysis.web_sizes import compare_sizes

    if as_json:
        print_json(compare_sizes(sizes, level) if fits else reports)
    elif fits or len(sizes) > 1 or "webs" in reports[0]:
        print_comparison(compare_sizes(sizes, level))
    for out in figures:
        from lvcm_fast.analysis.plots.frontiers import plot_sizes
        from lvcm_fast.analysis.plots.style import panel_grid
        from lvcm_fast.cli.files import drawing

        if not sizes:
            raise InputError(f"{out}: there is no web to draw")
        with drawing(out) as figure:
            plot_sizes(sizes, level, panel_grid(figure, 2)[1])

"""`lvcm web`."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from lvcm_fast.cli.printing import FigureFile, Json, print_json
from lvcm_fast.cli.web_reports import print_comparison, print_web
from lvcm_fast.errors import InputError, unknown
from lvcm_fast.parameters import at, named, real, whole
from lvcm_fast.text import printable


def web(
    files: Annotated[list[Path], Argument(metavar="FILE...", help="Food webs, or tables of species and links.")],
    out: FigureFile = None,
    prey: Annotated[str | None, Option(metavar="COLUMN", help="An edge list's column of prey.")] = None,
    predator: Annotated[str | None, Option(metavar="COLUMN", help="Its column of predators.")] = None,
    sheet: Annotated[str | None, Option(metavar="NAME", help="Which of a file's sheets or webs.")] = None,
    encoding: Annotated[str | None, Option(metavar="NAME", help="A code page, such as cp1251.")] = None,
    flip: Annotated[bool, Option("--flip", help="Swap prey and predators.")] = False,
    exclude: Annotated[list[str] | None, Option(metavar="NAME", help="Drop a species, or a table's group.")] = None,
    lump: Annotated[bool, Option("--lump", help="Merge species with the same prey and predators.")] = False,
    replicates: Annotated[str | None, Option(metavar="N", help="For P(LAS); 0 skips it. [default: by size]")] = None,
    seed: Annotated[int, Option(min=0)] = 1,
    loss: Annotated[float, Option(help="The largest loss of a prey.")] = 1,
    gain: Annotated[float, Option(help="The largest gain of a predator.")] = 1,
    self_limitation: Annotated[float, Option(help="The largest self-limitation.")] = 1,
    level: Annotated[float, Option(help="The probability that defines the QGAS frontier.")] = 1e-4,
    group: Annotated[str | None, Option(metavar="COLUMN", help="A table's column of groups.")] = None,
    min_species: Annotated[int, Option(help="Leave smaller webs out of the fits.")] = 2,
    fits: Annotated[bool, Option("--fits", help="Print only the fits across webs.")] = False,
    as_json: Json = False,
) -> None:
    """Read real food webs, and test their stability."""
    from lvcm_fast.webs.reading import read_web
    from lvcm_fast.webs.sizes import Size, read_sizes
    from lvcm_fast.webs.web import Remarks

    count = 0 if fits else None if replicates is None else named("--replicates", whole, replicates, 0)
    level = named("--level", real, level, 1e-300, 0.999999)
    excluded, bounds = exclude or [], {"loss": loss, "gain": gain, "self_limitation": self_limitation}

    def examine_table(table: list[Size], notes: list[str]) -> tuple[dict[str, Any], list[Size]]:
        from lvcm_fast.analysis.web_sizes import compare_sizes

        groups = dict.fromkeys(size.group for size in table)
        for name in excluded:
            if name not in groups:
                raise unknown("group", name, groups)
        table = [size for size in table if size.group not in excluded and size.species >= min_species]
        return {"notes": notes, **compare_sizes(table, level)}, table

    def examine(file: Path) -> tuple[dict[str, Any], list[Size]]:
        with at(file):
            if not prey and (table := read_sizes(file, group, sheet, encoding, remarks := Remarks())) is not None:
                return examine_table(table, remarks.notes)
        read = read_web(
            file, prey=prey, predator=predator, sheet=sheet, encoding=encoding, flip=flip, exclude=excluded, lump=lump
        )
        from lvcm_fast.analysis.real_webs import assess  # only now, so that a bad file is refused at once

        found = {key: getattr(read, key) for key in ("reading", "basal", "top", "notes", "warnings")}
        found = assess(read, replicates=count, seed=seed, level=level, bounds=bounds) | found
        return found, [Size(read.species, found["linked_pairs"])] * (read.species >= max(min_species, 2))

    reports: list[dict[str, Any]] = []
    sizes: list[Size] = []
    for file in files:
        try:
            found, more = examine(file)
        except InputError as error:
            if len(files) == 1:
                raise
            print("error:", printable(error), file=sys.stderr)  # the other files are still worth reading
            found, more = {"error": str(error)}, []
        reports.append({"file": str(file), **found})
        sizes += more
        if as_json or fits:
            continue
        if "species" in found:
            print_web(reports[-1])
        else:
            for note in found.get("notes", []):
                print(printable(note))
    _compare(reports, sizes, level, out, fits=fits, as_json=as_json)
    if any("error" in report for report in reports):
        raise typer.Exit(2)


def _compare(
    reports: list[dict[str, Any]], sizes: list[Any], level: float, out: Path | None, *, fits: bool, as_json: bool
) -> None:
    from lvcm_fast.analysis.web_sizes import compare_sizes

    if as_json:
        print_json(compare_sizes(sizes, level) if fits else reports)
    elif fits or len(sizes) > 1 or "webs" in reports[0]:
        print_comparison(compare_sizes(sizes, level))
    if out:
        from lvcm_fast.cli.files import drawing
        from lvcm_fast.plots.frontiers import plot_sizes
        from lvcm_fast.plots.style import panel_grid

        if not sizes:
            raise InputError(f"{out}: there is no web to draw")
        with drawing(out) as figure:
            plot_sizes(sizes, level, panel_grid(figure, 2)[1])

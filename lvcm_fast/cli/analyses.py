"""`lvcm plot`, `lvcm convergence` and `lvcm frontier`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from lvcm_fast.cli.grammar import FigureFile, Json, ResultFile
from lvcm_fast.cli.printing import print_fits, print_json, print_rows, print_table
from lvcm_fast.errors import InputError
from lvcm_fast.parameters import at, choice
from lvcm_fast.text import printable

if TYPE_CHECKING:
    import xarray as xr

    from lvcm_fast.statistics.views.base import View

Select = Annotated[list[str] | None, Option("--select", metavar="AXIS=VALUE", help="Fix an axis. May be repeated.")]


def _selected(dataset: xr.Dataset, choices: list[str] | None) -> xr.Dataset:
    from lvcm_fast.analysis.selection import select

    with at("--select"):
        for text in choices or []:
            name, equals, value = text.partition("=")
            if not equals:
                raise InputError(f"expected AXIS=VALUE, such as n=10, not {text!r}")
            dataset = select(dataset, {name.strip(): value.strip()})
    return dataset


def plot(
    file: ResultFile,
    out: Annotated[Path | None, Option("--out", "-o", help="A .png, .svg or .pdf. [default: OUT.png]")] = None,
    measure: Annotated[list[str] | None, Option(help="Show only this measure. May be repeated.")] = None,
    select: Select = None,
    x: Annotated[str | None, Option("--x", metavar="AXIS", help="The horizontal axis.")] = None,
    kind: Annotated[str | None, Option(help="curves, map, or (with keep_samples) histogram.")] = None,
    theory: Annotated[bool, Option(help="Overlay theory where there is one.")] = True,
) -> None:
    """Plot a result file, finished or not."""
    from lvcm_fast import analysis, load
    from lvcm_fast.cli.files import drawing

    dataset = _selected(load(file), select)
    with drawing(out or Path(file.stem + ".png")) as figure:
        if kind and choice(kind, ("curves", "map", "histogram"), "kind") == "histogram":
            return _histograms(file, dataset, measure, figure)
        with at(file):
            analysis.plot(dataset, measure, x=x, kind=kind, theory=theory, figure=figure)


def _histograms(file: Path, dataset: xr.Dataset, measures: list[str] | None, figure: Any) -> None:
    from lvcm_fast import analysis, load, load_samples
    from lvcm_fast.analysis import selection
    from lvcm_fast.analysis.plots import style
    from lvcm_fast.statistics.views import views_of

    every = views_of(dataset)
    measures = measures or [name for name, view in every.items() if not view.is_probability] or list(every)
    samples = load_samples(file, **{str(name): dataset[name].values for name in load(file).dims})
    for name, ax in zip(measures, style.panel_grid(figure, len(measures))[1], strict=True):
        analysis.plot_histogram(samples, selection.pick_measure(dataset, name), ax=ax)


def _print_agreement(found: dict[str, Any]) -> None:
    if not found["points"]:
        return print("No finished point is small enough for an exact value.")
    verdict = "agrees with" if found["largest_z"] <= found["z_threshold"] else "DISAGREES with"
    print(f"The simulation {verdict} the exact values at {found['points']:,} points:")
    print(
        f"  the largest |z| is {found['largest_z']:.2f}; chance exceeds {found['z_threshold']:.2f} once in 1,000 sweeps"
    )
    print(f"  {found['coverage']:.1%} of the 95% intervals cover the truth")
    if 0 < found["informative_points"] < found["points"]:
        where = f"{found['informative_points']:,} points where at least 5 yeses and 5 noes are expected"
        print(f"  {found['informative_coverage']:.1%} do at the {where}")


def convergence(
    file: ResultFile,
    out: FigureFile = None,
    measure: Annotated[str | None, Option(help="A yes/no measure. [default: one with exact values]")] = None,
    select: Select = None,
    whole: Annotated[bool, Option("--all", help="Print every grid point.")] = False,
    as_json: Json = False,
) -> None:
    """Show convergence in replicates and in n, against exact values."""
    from lvcm_fast import load, load_history
    from lvcm_fast.analysis import agreement, predictions, selection, tables
    from lvcm_fast.analysis.plots.convergence import plot_convergence
    from lvcm_fast.cli.files import drawing
    from lvcm_fast.statistics.views.base import describe

    dataset, history = _selected(load(file), select), _selected(load_history(file), select)
    with at(file):
        measure = measure or agreement.theory_measure(dataset) or ("qgas" if "qgas_p" in dataset else None)
        measure = selection.pick_measure(dataset if measure or len(history) == 1 else history, measure, yes_no=True)
        if f"{measure}_p" not in history:
            raise InputError(f"{measure} has an axis of its own, and keeps no counts to follow; use `lvcm plot`")
        dataset = selection.over_axes_of(dataset, measure)
        point = agreement.most_uncertain(dataset, measure)
        axes = selection.axes_of(dataset)
    short = {f"{measure}_{field}": field for field in ("p", "low", "high")}
    theory = predictions.predictions_for(dataset, measure).has_exact
    compared = (
        agreement.compare_with_theory(dataset, measure) if theory else dataset[["replicates", *short]].rename(short)
    )
    truth = compared["exact"] if theory and compared["exact"].count() else None
    errors = agreement.error_by_replicates(history, measure, truth)
    running = history.isel(point)[list(short)].rename(short).merge(errors, compat="override").reset_coords(drop=True)
    by_webs = running.to_dataframe().rename_axis("webs").reset_index()
    points = tables.to_table(compared)[[*axes, *compared.data_vars]]
    found = agreement.agreement(compared) if theory else None
    where = describe(dataset.isel(point), axes)
    if out:
        with drawing(out) as figure:
            plot_convergence(history, measure, figure=figure)
    if as_json:
        parts = {"point": where, "by_replicates": by_webs.to_dict("records"), "points": points.to_dict("records")}
        return print_json({"measure": measure, "agreement": found, **parts})
    print(
        f"P({measure}) as webs accumulate{' at ' * bool(where)}{printable(where)}; errors are r.m.s. over all points\n"
    )
    print_table(by_webs.to_dict("list"))
    print(f"\nP({measure}) by grid point\n")
    print_rows(points, whole)
    print()
    if found is None:
        return print(f"There are no exact values of {measure} to compare with.")
    _print_agreement(found)


def _level(view: View) -> float:
    from lvcm_fast.measures import MEASURES

    level = 0.5 if view.is_probability else MEASURES[view.name].critical if view.name in MEASURES else None
    if level is None:
        raise InputError(f"say with --level which mean of {view.name} to look for")
    return level


def frontier(
    file: ResultFile,
    measure: Annotated[str | None, Option(help="[default: the first that gives a probability]")] = None,
    level: Annotated[float | None, Option(help="The probability or mean. [default: 0.5; 0 for abscissa]")] = None,
    along: Annotated[str | None, Option(metavar="AXIS", help="[default: the only axis besides n]")] = None,
    out: FigureFile = None,
    select: Select = None,
    as_json: Json = False,
) -> None:
    """Find where a measure passes a level, and fit power laws to that."""
    from lvcm_fast import analysis, load
    from lvcm_fast.analysis import selection
    from lvcm_fast.analysis.plots import style
    from lvcm_fast.cli.files import drawing
    from lvcm_fast.statistics.views import views_of

    dataset = _selected(load(file), select)
    with at(file):
        probabilities = (name for name, view in views_of(dataset).items() if view.is_probability)
        measure = selection.pick_measure(dataset, measure or next(probabilities, None))
        view = views_of(dataset)[measure]
        found = analysis.frontier(dataset, measure, _level(view) if level is None else level, along=along)
    along, contour = found.contour.attrs.get("along"), found.contour
    if out:
        with drawing(out) as figure:
            analysis.plot_frontier(found, axes=style.panel_grid(figure, 1 if along else 2)[1])
    rows = contour.to_dataframe().reset_index() if contour.dims else contour.expand_dims("row").to_dataframe()
    if as_json:
        return print_json(found._asdict() | {"along": along, "contour": rows.to_dict("records")})
    passes = printable(f"{view.heading()} = {found.level:g}")
    if along:
        print(f"The {printable(along)} at which {passes}; from low to high, the 95% interval holds that level\n")
    else:
        print(f"Connectance C at which {passes}, for S = n species\n")
    print_table(rows.to_dict("list"))
    print_fits(found.fits)

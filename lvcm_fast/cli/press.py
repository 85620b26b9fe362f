"""`lvcm press`."""

import logging
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from lvcm_fast.cli.grammar import Jobs, Json, Out, Overwrite, Rare, Seed, Words, observations, parameters_of, seed_of
from lvcm_fast.cli.options import apply_reading, reads_files
from lvcm_fast.cli.outputs import Outputs
from lvcm_fast.cli.printing import print_json, print_table
from lvcm_fast.errors import InputError, unknown
from lvcm_fast.parameters import at
from lvcm_fast.text import printable


def _model_name(parameters: dict[str, Any], *, is_web: bool) -> str:
    return "web" if is_web else "bounds" if parameters.keys() & {"low", "high"} else "signs"


def _with_the_file(file: Path, model: str, parameters: dict[str, Any], stated: dict[str, Any]) -> dict[str, Any]:
    from lvcm_fast.webs.reading import read_untold

    if model == "bounds":
        if {"low", "high"} <= parameters.keys():
            raise InputError("the file is one of the two bounds; write lvcm press LOW.csv high=HIGH.csv")
        apply_reading([parameters := {"low": str(file), "high": str(file)} | parameters], stated)
        return parameters
    if model in parameters:
        raise InputError(f"{model} is the file itself; leave out {model}=")
    if model == "web":
        return {"web": read_untold(file, stated)} | parameters
    return {"signs": _pattern(file, stated, is_whole="remove" not in parameters)} | parameters


def _as_a_web(file: Path, stated: dict[str, Any]) -> str:
    """The advice to add --web, if the file is a food web that has no signs to lose by it."""
    from lvcm_fast.webs.reading import read_untold
    from lvcm_fast.webs.signed_webs import has_signs

    with suppress(InputError):
        if file.is_file() and (web := read_untold(file, stated)).links and not has_signs(web):
            return "\n(for a table of who eats whom, add --web)"
    return ""


def _pattern(file: Path, stated: dict[str, Any], *, is_whole: bool) -> Any:
    from lvcm_fast.measures.presses.shares import MAX_SPECIES
    from lvcm_fast.measures.structure.sign_stability import why_never_stable
    from lvcm_fast.models.containers import check_matrix_size
    from lvcm_fast.models.signs_setting import read_signs_setting
    from lvcm_fast.webs.community_matrix import FILL

    try:
        pattern = read_signs_setting({"file": file, **stated})
    except InputError as error:
        raise InputError(f"{error}{_as_a_web(file, stated)}") from None
    with at(file):
        check_matrix_size(len(pattern.names), "a press", MAX_SPECIES)
    if is_whole and (reason := why_never_stable(signs := pattern.matrix(), pattern.names)):
        cure = f". Where the diagonal is blank or 0, {FILL}" * (not signs.diagonal().all())
        raise InputError(f"{file}: no draw can be stable, since {reason}{cure}{_as_a_web(file, stated)}")
    return pattern


def _share(found: Any, name: str, is_split: bool) -> str:
    p, low, high = (float(found[name + end]) for end in ("", "_low", "_high"))
    if is_split:
        return f"{p:.3g} (95%: {low:.2g} to {high:.2g})" if high > 0 else f"{p:.1g}, with no interval"
    return f"{p:.4f} (95%: {low:.4f}-{high:.4f})"


def _acceptance(found: Any, *, has_observations: bool) -> list[str]:
    from lvcm_fast.statistics.views.shares import is_split_press

    is_split, stable = is_split_press(found), "feasible and stable" if "growth" in found.coords else "stable"
    are_stable = f"are {stable}: {_share(found, 'stable_share', is_split)}"
    agree = f"agree with what was observed: {_share(found, 'accepted_share', is_split)}"
    if not is_split:
        first = f"{int(found.stable):,} of {int(found.replicates):,} draws {are_stable}"
        return [first, *[f"{int(found.accepted):,} of those {agree}"] * has_observations]
    return [
        f"the share of draws that {are_stable}",
        *[f"The share of those that {agree}"] * has_observations,
        f"{int(found.accepted):,} were accepted, in {int(found.replicates):,} runs of splitting. "
        f"They are worth {float(found.effective_draws):,.0f} independent draws.",
    ]


def _rows(found: Any) -> Any:
    shares = found[[name for name, values in found.items() if values.dims]].reset_coords(drop=True)
    return shares.to_dataframe(["pressed", "response"]).reset_index()


def _check_ending(path: Path) -> None:
    if path.suffix.lower() not in (".csv", ".npz"):
        raise InputError(f"{path}: its ending must say what to write: a table (.csv), or NumPy's arrays (.npz)")


def _write_communities(path: Path, communities: Any) -> None:
    from lvcm_fast.analysis.accepted import write_arrays, write_table
    from lvcm_fast.cli.files import writing, writing_text

    if path.suffix.lower() == ".csv":
        with writing_text(path, communities.attrs["config"]) as stream:
            write_table(communities, stream)
    else:
        with writing(path, communities.attrs["config"]) as file:
            write_arrays(communities, file)
    logging.getLogger(__name__).info("Wrote %s communities to %s", f"{communities.sizes['community']:,}", path)


def _print(file: Path, found: Any, observed: bool) -> None:
    print(f"{printable(file)}: " + "\n".join(_acceptance(found, has_observations=observed)))
    print("\nWhen the growth of one species is raised for good, the shares of draws in which each\n")
    rows = _rows(found).dropna(subset="positive")
    columns = {"pressed": rows["pressed"], "species": rows["response"]}
    for name, verb in (("positive", "rises"), ("zero", "stays"), ("negative", "falls")):
        shares = zip(rows[name], rows[f"{name}_low"], rows[f"{name}_high"], strict=True)
        columns[f"{verb} (95%)"] = [f"{p:.3f}" + f" ({low:.3f}-{high:.3f})" * (high > 0) for p, low, high in shares]
    print_table(columns)


@reads_files
def press(
    file: Annotated[Path, Argument(metavar="FILE", help="A matrix of + - 0 ? or numbers, or QPress's lines.")],
    words: Words = None,
    *,
    out: Out = None,
    observed: Annotated[
        list[str] | None,
        Option(metavar="PRESS:RESPONSE", help="A known outcome: Fox=-1:Hare=+1,Grass=-1. May be repeated."),
    ] = None,
    pressed: Annotated[list[str] | None, Option(metavar="NAME", help="Show only this press. May be repeated.")] = None,
    web: Annotated[bool, Option("--web", help="The file is a food web, as for `lvcm web`.")] = False,
    replicates: Annotated[str, Option(metavar="N", help="Draws; with --rare, accepted ones.")] = "10000",
    rare: Rare = False,
    method: Annotated[str, Option(hidden=True)] = "sampling",
    communities: Annotated[
        Path | None, Option(metavar="FILE", help="Write the accepted draws' P, r and weights: .csv or .npz.")
    ] = None,
    seed: Seed = None,
    jobs: Jobs = None,
    overwrite: Overwrite = False,
    as_json: Json = False,
    reading: dict[str, Any],
) -> None:
    """Predict which species rise or fall when one is pushed.

    With growth=..., only draws in which all species coexist count. For entries between two matrices of bounds:
    lvcm press LOW.csv high=HIGH.csv
    """
    from lvcm_fast.analysis.presses import press_spec, run_keeping_communities, run_press
    from lvcm_fast.cli.summary import print_summary, readings
    from lvcm_fast.engine.plan.grid import Grid

    outputs, parameters = Outputs.of(out, *Outputs._fields), parameters_of(words)
    known, model = observations(observed or []), _model_name(parameters, is_web=web)
    if communities:
        _check_ending(communities)
    settings = {"replicates": replicates, "seed": seed_of(seed), "method": "splitting" if rare else method}
    spec = press_spec(model, _with_the_file(file, model, parameters, reading), known, **settings)
    species = spec.ensemble.species_of(Grid(spec).fixed[0]) if pressed else ()
    for name in set(pressed or ()) - set(species):
        raise InputError(f"--pressed: {unknown('species', name, species)}")
    options = {"out": outputs.result, "jobs": jobs, "overwrite": overwrite, "progress": True}
    found, kept = run_keeping_communities(spec, **options) if communities else (run_press(spec, **options), None)
    if pressed:
        if missing := set(pressed) - set(found["pressed"].values):
            raise InputError(f"--pressed: {min(missing)!r} is removed")
        found = found.sel(pressed=list(dict.fromkeys(pressed)))
    if found["replicates"].dims:
        print_summary(found, outputs.result or file, as_json=as_json, whole=not outputs.result)
    elif as_json:
        about = {"file": str(file), "model": found.attrs["model"], "seed": found.attrs["seed"]}
        about["readings"] = readings(found.attrs["config"])
        totals = {name: values.item() for name, values in found.items() if not values.dims}
        print_json(about | totals | {"responses": _rows(found).to_dict("records")})
    else:
        _print(file, found, bool(known))
    outputs.write(found)
    if communities:
        _write_communities(communities, kept)

"""Reports on one real web or sign pattern: its stability, beside that of the LVCM at the same size and connectance."""

import logging
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from lvcm_fast import theory
from lvcm_fast.engine.api import sweep
from lvcm_fast.engine.plan.grid import Grid
from lvcm_fast.engine.plan.spec import read_spec
from lvcm_fast.errors import InputError
from lvcm_fast.measures.base import Measure
from lvcm_fast.measures.coexistence.global_stability import DIAGONALLY_STABLE, PERMANENT
from lvcm_fast.measures.spectrum.abscissa import ABSCISSA
from lvcm_fast.measures.spectrum.stability import LAS
from lvcm_fast.measures.structure.cycle_search import long_cycle
from lvcm_fast.measures.structure.sign_stability import why_never_stable
from lvcm_fast.models.containers import MAX_MATRIX
from lvcm_fast.models.growth.parameters import GROWTH_PARAMETERS
from lvcm_fast.models.predictions.cascade import qgas_frontier
from lvcm_fast.models.removal import EACH, NONE
from lvcm_fast.models.strengths.by_name import is_by_name
from lvcm_fast.models.strengths.sizes import strength_parameters
from lvcm_fast.models.web_setting import read_web_setting
from lvcm_fast.parameters import named, real, whole
from lvcm_fast.theory.exact import MAX_SPECIES
from lvcm_fast.webs.sign_patterns import SignPattern
from lvcm_fast.webs.trophic import trophic_facts
from lvcm_fast.webs.web import WEIGHTS_UNUSED, Web

#: By default, sample as many webs as take about this long, within these bounds; and none of a very large web.
SAMPLING_SECONDS, FEWEST, MOST = 3, 20, 10_000
LARGEST_SAMPLED = 1_500
#: The same for a whole grid.
SWEEPING_SECONDS = 60
TWO_GROUPS = (
    "It has two groups, and the second was taken to eat the first. "
    'For pollination and the like, set interaction = "mutualism".'
)


def offending_cycle(web: Web, mutual: str | None) -> list[str] | None:
    """What keeps a web from being QGAS: three or more species in a ring of links, or two that eat each other.

    With no rule for `mutual` predation, the links are not feeding ones, and any of them does.
    """
    arcs = web.adjacency(cannibalism=False)
    if mutual is None:
        return [web.names[ends[0]] for ends in arcs.nonzero()] if arcs.nnz else None
    both_ways = arcs.multiply(arcs.T)
    arcs = arcs - both_ways if mutual == "drop" else arcs
    cycle = long_cycle((arcs + arcs.T).sign())
    if cycle is None and mutual == "add" and both_ways.nnz:
        cycle = np.transpose(both_ways.nonzero())[0].tolist()
    return None if cycle is None else [web.names[k] for k in cycle]


def stable_share(model: str, parameters: dict[str, Any], name: str = "las", **options: Any) -> dict[str, Any]:
    result = sweep(model, parameters, measures=[name], **options)
    counts = {"replicates": int(result["replicates"])} | {
        key: int(result[f"{name}_{key}"]) for key in ("count", "unresolved")
    }
    return counts | {field: float(result[f"{name}_{field}"]) for field in ("p", "low", "high")}


def _rare_share(model: str, parameters: dict[str, Any], **options: Any) -> dict[str, Any]:
    result = sweep(model, parameters, method="splitting", **options)
    counts = {"runs": int(result["replicates"]), "tests": int(result["las_tests"]), "status": int(result["las_status"])}
    return counts | {field: float(result[f"las_{field}"]) for field in ("p", "low", "high")}


def _affordable(seconds: float, each: float) -> int:
    return int(np.clip(float(f"{seconds / each:.0e}"), FEWEST, MOST))


def affordable_replicates(species: int, links: int, measure: Measure = LAS) -> int:
    return _affordable(SAMPLING_SECONDS, measure.cost(species, max(links, species))) * (species <= LARGEST_SAMPLED)


def grid_of(model: str, parameters: Mapping[str, Any], measures: tuple[str, ...] = ("links",)) -> Grid:
    return Grid(read_spec({"model": model, "parameters": parameters, "measures": measures}))


def _nonlinear_measures(parameters: Mapping[str, Any]) -> tuple[str, ...]:
    at_equilibrium = ("feasible", "coexists") if "growth" in parameters else ("las",)
    removes_each = str(parameters.get("remove")).lower() == EACH  # then a table by species would be too long
    return *at_equilibrium, "settles", "survivors", *(() if removes_each else ("survives",))


def stability_sweep(
    model: str,
    parameters: Mapping[str, Any],
    *,
    replicates: int | None,
    measures: tuple[str, ...] = (),
    rare: bool = False,
    **options: Any,
) -> xr.Dataset:
    """P(LAS) and the mean abscissa over a grid; or with growth rates or starts, who coexists and who survives.

    By default, of as many webs as take a core about a minute.
    """
    is_nonlinear = bool(parameters.keys() & GROWTH_PARAMETERS.keys())
    measures = measures or (_nonlinear_measures(parameters) if is_nonlinear else ("las", "abscissa"))
    if rare:
        for name in parameters.keys() & {"start", "extinction_threshold"}:
            raise InputError(f"splitting measures stability and feasibility, and not who survives; leave out {name}")
        measures = ("feasible", "coexists") if "growth" in parameters else ("las",)
        return sweep(model, parameters, measures=measures, method="splitting", **options)
    if replicates is None:
        replicates = _affordable(SWEEPING_SECONDS, grid_of(model, parameters, measures).cost().sum())
        if replicates < 1000:
            message = "Drawing only %s webs at each point, to save time. Raise the replicates before you rely on it."
            logging.getLogger(__name__).warning(message, replicates)
    return sweep(model, parameters, measures=measures, replicates=replicates, **options)


def global_shares(model: str, parameters: dict[str, Any], *, replicates: int | None, **options: Any) -> dict[str, Any]:
    """How often it is diagonally stable, and permanent. None for what is not sampled.

    These cost far more than `las`, so they get no more than `replicates` webs, and fewer if that would be slow.
    """
    grid, shares = grid_of(model, parameters), dict[str, Any]()
    for measure in (DIAGONALLY_STABLE, PERMANENT):
        n, count = int(grid.species[0]), 0
        if n <= measure.max_species:
            count = min(_affordable(1, measure.cost(n, grid.links[0])), MOST if replicates is None else replicates)
        share = stable_share(model, parameters, measure.name, replicates=count, **options) if count else None
        shares[f"{measure.name}_share"] = share
    return shares


def pattern_share(
    pattern: SignPattern, strengths: Mapping[str, Any], *, replicates: int | None, **options: Any
) -> dict[str, Any] | None:
    """How often it is stable. None if it is not sampled."""
    if reason := why_never_stable(pattern.matrix(), pattern.names):
        return {"replicates": 0, "count": 0, "p": 0.0, "low": 0.0, "high": 0.0, "reason": reason}
    if replicates is None:
        replicates = affordable_replicates(len(pattern.names), len(pattern.effects))
    return (
        stable_share("signs", {"signs": pattern, **strengths}, replicates=replicates, **options) if replicates else None
    )


def _mean_abscissa(parameters: dict[str, Any], **options: Any) -> dict[str, Any]:
    result = sweep("web", parameters, measures=["abscissa"], **options)
    counts = {"replicates": int(result["abscissa_count"]), "unresolved": int(result["abscissa_unresolved"])}
    return counts | {field: float(result[f"abscissa_{field}"]) for field in ("mean", "sem")}


def _sampled(web: Web, point: dict[str, Any], replicates: int | None, options: dict[str, Any]) -> tuple[Any, Any]:
    """P(LAS) and the mean abscissa, which by default takes fewer webs."""
    counts = [affordable_replicates(web.species, web.links, measure) for measure in (LAS, ABSCISSA)]
    for_las, for_abscissa = counts if replicates is None else (replicates, replicates)
    if not for_las or web.species > MAX_MATRIX:
        return None, None
    las = stable_share("web", point, replicates=for_las, **options)
    return las, _mean_abscissa(point, replicates=for_abscissa, **options)


def web_report(
    web: Any,
    parameters: Mapping[str, Any] | None = None,
    *,
    replicates: int | None = None,
    seed: int = 1,
    level: float = 1e-4,
    rare: bool = False,
    jobs: int | None = None,
    progress: bool | None = None,
) -> dict[str, Any]:
    """All that `lvcm web --json` prints of one web.

    Args:
        web: From `read_web`, or anything that it reads.
        parameters: One value for any parameter of the model "web", but none of growth rates or starts.
        replicates: Webs for P(LAS) and the mean abscissa, and the most for the other shares; 0 skips them. None takes
            as many as need a few seconds, and none above 1,500 species.
        seed: The same seed gives the same webs.
        level: The probability that defines the frontier of QGAS.
        rare: Measure `las` and `lvcm_las` by splitting, whatever `replicates` is.
        jobs: Worker processes. None means all usable cores.
        progress: Force the progress display on or off. None shows it at a terminal or in a notebook.

    Returns:
        A dict. It has the web's `statistics()`, `reading`, `basal`, `top`, `notes` and `warnings`; `trophic_levels` and
        their summaries; `interaction`; `qgas`, and any `cycle` that breaks it; the sampled `las`, `abscissa`,
        `diagonally_stable_share` and `permanent_share`, each a dict; `lvcm_las` and `lvcm_qgas`, of the LVCM at the
        same size and connectance; and `frontier_level`, `frontier_connectance` and `inside_frontier`. The parameter
        `rewire` adds `rewired_las` and `rewired_abscissa`. What is skipped, or cannot be computed for so large a web,
        is None, but `frontier_connectance` is then NaN.

    >>> web_report([[0, 1, 1], [0, 0, 1], [0, 0, 0]], {"remove": "3"})["las"]["p"]
    1.0
    """
    web, given = read_web_setting(web), dict(parameters or {})
    for name in given.keys() & GROWTH_PARAMETERS.keys():
        raise InputError(
            f'a report is of stability at a drawn equilibrium; for {name}, use `sweep` with the model "web"'
        )
    web = web._told(has_direction=str(given.get("interaction", "feeding")).lower() == "feeding")
    given = {"weighted": False} | given  # the report itself says that weights are dropped
    if (grid := grid_of("web", given | {"web": web})).axes:
        raise InputError(f"a report is for one value of {', '.join(grid.axes)}; for several, use `sweep`")
    values, level = grid.values(0), named("level", real, level, 1e-300, 0.999999)
    replicates = None if replicates is None else named("replicates", whole, replicates, 0)
    options: dict[str, Any] = {"seed": seed, "jobs": jobs, "progress": progress}
    point = given | {"web": web, "rewire": False}
    web = web if values["remove"] == NONE else web._without([values["remove"]])
    facts: dict[str, Any] = web.statistics() | trophic_facts(web, weighted=bool(values["weighted"]))
    n, c = web.species, float(np.nan_to_num(facts["connectance"]))
    is_feeding = (interaction := values["interaction"]) == "feeding"
    cycle, frontier = offending_cycle(web, values["mutual"] if is_feeding else None), qgas_frontier(n, level)

    las, abscissa = _sampled(web, point, replicates, options)
    strengths = {"equilibrium": "ones"} | {name: given[name] for name in strength_parameters() if name in given}
    links = "t" if is_feeding else interaction
    cascade = None if is_by_name(values["self_limitation"]) else {"n": n, f"{links}_over_n": c, **strengths}
    if rare:
        las, lvcm_las = _rare_share("web", point, **options), cascade and _rare_share("lvcm", cascade, **options)
    else:
        lvcm_las = las and cascade and stable_share("lvcm", cascade, replicates=las["replicates"], **options)
    if values["rewire"]:
        facts["rewired_las"], facts["rewired_abscissa"] = _sampled(web, point | {"rewire": True}, replicates, options)
    notes = [note for note in web.notes if not (values["weighted"] and note == WEIGHTS_UNUSED)]
    if "interaction" not in given and facts["linked_pairs"] > 2 and not np.isin(*web._ends).any():
        notes.append(TWO_GROUPS)
    return facts | {
        "interaction": interaction,
        "qgas": cycle is None,
        "cycle": cycle,
        "las": las,
        "abscissa": abscissa,
        **global_shares("web", point, replicates=replicates, **options),
        "lvcm_las": lvcm_las,
        "lvcm_qgas": theory.qgas_probability(n, t=c * n) if n <= MAX_SPECIES and is_feeding else None,
        "frontier_level": level,
        "frontier_connectance": frontier,
        "inside_frontier": None if np.isnan(frontier) or not is_feeding else c <= frontier,
        "reading": web.reading,
        "basal": web.basal,
        "top": web.top,
        "notes": notes + [f"Removed {values['remove']!r}."] * (values["remove"] != NONE),
        "warnings": web.warnings,
    }

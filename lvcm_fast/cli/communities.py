"""What `lvcm matrix` says of a matrix with growth rates: its equilibrium, and who survives."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from lvcm_fast.cli.printing import print_facts, print_json, print_table
from lvcm_fast.errors import InputError
from lvcm_fast.measures.coexistence.feasibility import MAX_DOMAIN
from lvcm_fast.measures.coexistence.systems import OUTCOMES, checked_system, fate, feasibility_domain
from lvcm_fast.measures.spectrum.stability import stable_matrices
from lvcm_fast.models.community import equilibria
from lvcm_fast.models.containers import numbered
from lvcm_fast.models.growth.parameters import GROWTH_PARAMETERS
from lvcm_fast.webs.web import listed

_MEANINGS = {
    "blow-up": "blow-up: it grows without bound",
    "unsettled": "unsettled: it cycles, is chaotic, or is too close to call; `lvcm simulate` shows it",
}


def _rounded(values: Any) -> list[Any]:
    return [None if np.isnan(x) else float(f"{x:.6g}") for x in values]


def community_facts(p: np.ndarray, names: Sequence[str], r: np.ndarray, start: Any, threshold: Any) -> dict[str, Any]:
    """Its lists have an entry for each species. `start` may leave out species, as NaN."""
    _, _, usual, _ = checked_system(p, r, None, threshold)
    start = usual if start is None else np.where(np.isnan(start), usual, start)
    q, (x, outcome) = equilibria(p[None], r[None])[0], fate(p, r, start=start, extinction_threshold=threshold)
    return {
        "names": list(names),
        "growth": r,
        "equilibrium": q,
        "feasible": bool(q.min() > 0),
        "feasibility_domain": feasibility_domain(p) if len(r) <= MAX_DOMAIN else None,
        "start": start,
        "outcome": outcome,
        "end_state": x,
        "survivors": None if np.isnan(x).any() else [name for name, own in zip(names, x, strict=True) if own],
        "invasion_rates": np.where(x == 0, r + p @ x, np.nan),
    }


def community_lines(facts: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The facts, with those of `community_facts` in words; and the table of its species."""
    columns = {"growth": "growth", "equilibrium": "equilibrium", "start": "start", "end_state": "end state"}
    columns |= {"invasion_rates": "invasion rate"}
    table = {"species": facts["names"]} | {heading: _rounded(facts[key]) for key, heading in columns.items()}
    names, lines = np.array(facts["names"]), {key: x for key, x in facts.items() if key not in (*columns, "names")}
    if np.isnan(facts["equilibrium"]).any():
        lines["feasible"] = "no: the matrix is singular, so there is no one equilibrium"
    elif not facts["feasible"]:
        lines["feasible"] = f"no: not positive for {listed(names[facts['equilibrium'] <= 0].tolist())}"
    lines["outcome"] = _MEANINGS.get(facts["outcome"], facts["outcome"])
    if facts["survivors"] is not None:
        lines["survivors"] = f"{len(facts['survivors'])} of {len(names)}"
    if (domain := facts["feasibility_domain"]) is not None:
        lines["feasibility_domain"] = "unresolved" if np.isnan(domain) else f"{domain:.3g} of all growth rates"
    return lines, table


def report_on_stack(file: Path, stack: np.ndarray, parameters: dict[str, Any], *, as_json: bool) -> None:
    """For many systems of the same species, such as the posterior draws of a model."""
    if others := parameters.keys() - (GROWTH_PARAMETERS.keys() - {"consumer_growth"}):
        raise InputError(f"{min(others)} is for one matrix; a stack takes growth, start and extinction_threshold")
    if "growth" not in parameters:
        raise InputError(f"it holds {stack.size // stack.shape[-1] ** 2:,} matrices; give their growth=FILE.npy")
    threshold = parameters.get("extinction_threshold")
    p, r, start, _ = checked_system(stack, parameters["growth"], parameters.get("start"), threshold)
    n = r.shape[-1]
    p, r, start = p.reshape(-1, n, n), r.reshape(-1, n), start.reshape(-1, n)
    q, (x, outcomes) = equilibria(p, r), fate(p, r, start=start, extinction_threshold=threshold)
    feasible, known = q.min(axis=1) > 0, ~np.isnan(x[:, 0])
    facts = {"file": str(file), "systems": len(p), "species": n, "feasible": int(feasible.sum())}
    facts["coexist"] = int(stable_matrices(q[feasible, :, None] * p[feasible]).sum())
    facts |= {outcome: int((outcomes == outcome).sum()) for outcome in OUTCOMES}
    if as_json:
        return print_json(facts | {"outcomes": outcomes, "end_states": x})
    print_facts(facts)
    if known.any():
        print(f"\nOver the {known.sum():,} with an end state:")
        low, middle, high = map(_rounded, np.quantile(x[known], [0.025, 0.5, 0.975], axis=0))
        survives = _rounded((x[known] > 0).mean(axis=0))
        print_table({"species": numbered(n), "survives": survives, "median": middle, "2.5%": low, "97.5%": high})

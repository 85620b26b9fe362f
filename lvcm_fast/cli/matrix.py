"""`lvcm matrix`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from lvcm_fast.cli.printing import FigureFile, Json, print_facts, print_json
from lvcm_fast.errors import InputError
from lvcm_fast.parameters import at


def transient_facts(a: Any, *, stable: bool) -> dict[str, float]:
    """NaN for what the matrix does not have, or is too large for."""
    import lvcm_fast as lv
    from lvcm_fast.measures.transient import MAX_AMPLIFIED

    nan = float("nan")
    rho_max, t_max = lv.max_amplification(a) if stable and len(a) <= MAX_AMPLIFIED else (nan, nan)
    resilience = lv.resilience(a) if stable else nan
    return {"resilience": resilience, "reactivity": lv.reactivity(a), "rho_max": rho_max, "t_max": t_max}


def matrix(
    file: Annotated[
        Path, Argument(metavar="FILE", help="Numbers, or +, - and 0. Row i holds the effects on species i.")
    ],
    out: FigureFile = None,
    sheet: Annotated[str | None, Option(metavar="NAME", help="Which of a workbook's sheets.")] = None,
    encoding: Annotated[str | None, Option(metavar="NAME", help="A code page, such as cp1251.")] = None,
    as_json: Json = False,
) -> None:
    """Test one community matrix for sign and local stability."""
    from lvcm_fast.analysis.one_matrix import classify
    from lvcm_fast.measures.matrices import as_matrices
    from lvcm_fast.measures.sign_stability import REASONS, sign_failure
    from lvcm_fast.webs.community_matrix import read_matrix

    with at(file):
        read = read_matrix(file, sheet, encoding)
        a = as_matrices(read.values)
        if out and read.signs_only:
            raise InputError("a matrix of signs has no eigenvalues to plot")
    failure = sign_failure(a)
    facts: dict[str, Any] = {"file": str(file), "species": len(a), "notes": read.notes, "sign_stable": failure is None}
    if failure:
        facts |= {"failed_condition": failure.condition, "reason": REASONS[failure.condition]}
        facts["where"] = [read.names[k] for k in failure.species]
    if not read.signs_only:
        verdict, values = classify(a)
        facts |= {"local_stability": verdict, "abscissa": values.real.max()}
        facts |= transient_facts(a, stable=verdict == "stable")
        if out:
            from lvcm_fast.cli.files import drawing
            from lvcm_fast.plots.matrices import plot_eigenvalues
            from lvcm_fast.plots.style import panel_grid

            with drawing(out) as figure:
                plot_eigenvalues(values, ax=panel_grid(figure, 1)[1][0])
        if as_json:
            facts["eigenvalues"] = [[value.real, value.imag] for value in values]
    if as_json:
        return print_json(facts)
    print_facts({key: value for key, value in facts.items() if key != "notes" or value})

"""`lvcm matrix`."""

import logging
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from lvcm_fast.cli.grammar import Jobs, Json, Out, Overwrite, Seed, Words, parameters_of, seed_of
from lvcm_fast.cli.options import reads_files
from lvcm_fast.cli.outputs import Outputs, is_a_sweep, sweep_and_show
from lvcm_fast.cli.printing import print_facts, print_json, print_table
from lvcm_fast.cli.web_reports import global_interval, interval
from lvcm_fast.errors import InputError
from lvcm_fast.parameters import at, choice, named, whole

#: With fewer, no two-sided P-value could be as small as 0.01.
FEWEST_SHUFFLES = 199


def transient_facts(a: Any, *, stable: bool) -> dict[str, float]:
    """NaN for what the matrix does not have, or is too large for."""
    import lvcm_fast as lv
    from lvcm_fast.measures.transient.amplification import MAX_AMPLIFIED

    nan = float("nan")
    rho_max, t_max = lv.max_amplification(a) if stable and len(a) <= MAX_AMPLIFIED else (nan, nan)
    resilience = lv.resilience(a) if stable else nan
    return {"resilience": resilience, "reactivity": lv.reactivity(a), "rho_max": rho_max, "t_max": t_max}


def _sign_facts(pattern: Any) -> dict[str, Any]:
    """Sign stability is asked of one pattern, so it has no answer where signs are unknown or links uncertain."""
    from lvcm_fast.measures.structure.sign_stability import REASONS, sign_failure

    if not pattern.is_definite:
        return {"sign_stable": None}
    if (failure := sign_failure(pattern.matrix())) is None:
        return {"sign_stable": True}
    why = {"failed_condition": failure.condition, "reason": REASONS[failure.condition]}
    return {"sign_stable": False, **why, "where": [pattern.names[k] for k in failure.species]}


def _share_line(share: dict[str, Any] | None, strengths: dict[str, Any]) -> str:
    if share and "reason" in share:
        return f"exactly 0: {share['reason']}"
    sizes = f"the given {', '.join(strengths)}" if strengths else "sizes from U(0, 1)"
    unused = ", and not its numbers; add weighted=true for sizes up to those" * bool(
        share and share.get("numbers_unused")
    )
    return interval(share) + f", with these signs and {sizes}" * bool(share) + unused


def _null_lines(null: dict[str, Any]) -> dict[str, str]:
    low, high = null["middle_95"]
    left_out = f"; {null['unresolved']:,} are unresolved" * bool(null["unresolved"])
    return {
        "null model": "{shuffle} shuffled, {replicates:,} times; {stable_share:.1%} are stable".format(**null),
        "null abscissa": f"mean {null['mean_abscissa']:.4g}; 95% lie from {low:.4g} to {high:.4g}{left_out}",
        "P-value": "{p_value:.3g} two-sided; as low as this matrix {p_lower:.3g}, as high {p_higher:.3g}".format(
            **null
        ),
    }


def _draw(out: Path, spectrum: Any, null: Any) -> None:
    from lvcm_fast.analysis.plots.matrices import plot_eigenvalues, plot_null_distribution
    from lvcm_fast.analysis.plots.style import panel_grid
    from lvcm_fast.cli.files import drawing

    with drawing(out) as figure:
        first, *second = panel_grid(figure, 1 if null is None else 2)[1]
        plot_eigenvalues(spectrum, ax=first)
        for ax in second:
            plot_null_distribution(null, ax=ax)


def _numeric_facts(
    a: Any, figures: list[Path], shuffle: str | None, replicates: int | None, **options: Any
) -> dict[str, Any]:
    from lvcm_fast.analysis.one_matrix import classify

    (verdict, spectrum), null = classify(a), None
    facts: dict[str, Any] = {"local_stability": verdict, "abscissa": spectrum.abscissa}
    facts |= transient_facts(a, stable=verdict == "stable")
    if shuffle:
        from lvcm_fast.analysis.null_models import null_distribution
        from lvcm_fast.analysis.real_webs import affordable_replicates
        from lvcm_fast.measures.spectrum.abscissa import ABSCISSA

        replicates = replicates or max(affordable_replicates(len(a), a.size, ABSCISSA), FEWEST_SHUFFLES)
        facts["null"] = (null := null_distribution(a, shuffle, replicates, **options)).facts()
    for out in figures:
        _draw(out, spectrum, null)
    pairs = [[value.real, value.imag] for value in spectrum.values]
    return facts | {"eigenvalues": pairs, "eigenvalues_bounded": spectrum.bounded}


def _global_facts(p: Any, r: Any, names: list[str], local_stability: str | None) -> dict[str, Any]:
    from lvcm_fast.analysis.certificates import diagonal_certificate, permanence_certificate

    found = {"diagonally_stable": diagonal_certificate(p, names), "permanent": permanence_certificate(p, r, names)}
    if "species" in found["diagonally_stable"] and local_stability != "unstable":
        found["diagonally_stable"]["reason"] += "; it may still be globally stable"
    if r is None and found["permanent"]["verdict"] is not None and not found["diagonally_stable"]["verdict"]:
        found["permanent"]["reason"] += ", if every abundance is 1 at the equilibrium"
    return {name: own.pop("verdict") for name, own in found.items()} | {"certificates": found}


def _stable_share(pattern: Any, strengths: dict[str, Any], **options: Any) -> dict[str, Any] | None:
    from lvcm_fast.analysis.real_webs import grid_of, pattern_share
    from lvcm_fast.models.matrix_setting import MAX_ENTRIES

    unused = {"numbers_unused": True} if "weighted" not in strengths and pattern.has_uneven_weights else {}
    pattern = pattern.unweighted() if unused else pattern  # the report says so itself
    if strengths:
        grid_of("signs", {"signs": pattern} | strengths)
    share = pattern_share(pattern, strengths, **options) if len(pattern.effects) <= MAX_ENTRIES else None
    return share and share | unused


def _print(facts: dict[str, Any]) -> None:
    from lvcm_fast.analysis.certificates import in_words

    for name, certificate in facts.pop("certificates", {}).items():
        facts[name] = in_words(certificate | {"verdict": facts[name]})
    for name in facts.keys() & {"diagonally_stable_share", "permanent_share"}:
        facts[name] = global_interval(name.removesuffix("_share"), facts[name])
    facts = {key: value for key, value in facts.items() if key != "null" and not key.startswith("eigenvalues")}
    if facts.get("abscissa") == float("inf"):
        facts["abscissa"] = "unresolved"
    facts = {"read as" if key == "reading" else key: value for key, value in facts.items() if key != "warnings"}
    print_facts(
        {key: " ".join(value) if key == "notes" else value for key, value in facts.items() if key != "notes" or value}
    )


def _report_with_growth(
    facts: dict[str, Any], p: Any, species: Any, parameters: dict[str, Any], figures: list[Path], *, as_json: bool
) -> None:
    """`species` are the file's, and those that are left. Local stability is that of the equilibrium."""
    from lvcm_fast.cli.communities import community_facts, community_lines
    from lvcm_fast.cli.growth import values_for

    r, start = (values_for(name, parameters, *species) for name in ("growth", "start"))
    facts |= community_facts(p, species[1], r, start, parameters.get("extinction_threshold"))
    if facts["feasible"]:
        facts |= _numeric_facts(facts["equilibrium"][:, None] * p, figures, None, None)
    facts |= _global_facts(p, r, species[1], facts.get("local_stability"))
    if as_json:
        print_json(facts)
    else:
        lines, table = community_lines(facts)
        _print(lines)
        print()
        print_table(table)
    if figures and not facts["feasible"]:
        raise InputError(f"{figures[0]}: with no feasible equilibrium there are no eigenvalues to plot")


@reads_files
def matrix(
    file: Annotated[Path, Argument(metavar="FILE", help="A matrix or list of numbers or + - 0 ?, or QPress's lines.")],
    words: Words = None,
    *,
    out: Out = None,
    shuffle: Annotated[
        str | None, Option(metavar="WHAT", help="Compare with a null model: pairs, topology or signs.")
    ] = None,
    replicates: Annotated[str | None, Option(metavar="N", help="Random matrices. [default: by size]")] = None,
    seed: Seed = None,
    jobs: Jobs = None,
    overwrite: Overwrite = False,
    as_json: Json = False,
    reading: dict[str, Any],
) -> None:
    """Test one community matrix for sign, local and global stability, and for permanence.

    Strengths are those of the random matrices with its signs. They don't change its own numbers.

    With growth=0.5,0.6,0.7, a file or a column's heading, the matrix is P in dx/dt = x (r + P x), and the report
    says who survives. A .npy file may hold a stack of such matrices.
    """
    from lvcm_fast.analysis.real_webs import global_shares
    from lvcm_fast.cli.growth import growth_column, is_one_system, with_species_lists
    from lvcm_fast.models.containers import as_matrices, check_matrix_size
    from lvcm_fast.models.growth.parameters import GROWTH_PARAMETERS
    from lvcm_fast.models.matrix import SHUFFLES
    from lvcm_fast.models.matrix_setting import Entries
    from lvcm_fast.models.removal import NONE
    from lvcm_fast.webs.community_matrix import read_matrix
    from lvcm_fast.webs.formats.arrays import stack_in

    shuffle, parameters = shuffle and named("--shuffle", choice, shuffle, SHUFFLES), parameters_of(words)
    count = None if replicates is None else named("--replicates", whole, replicates, int(bool(shuffle)), 10**8)
    with at(file):
        if (stack := stack_in(file)) is not None and stack.ndim > 2:
            from lvcm_fast.cli.communities import report_on_stack

            if out or shuffle or reading:
                raise InputError("a stack of matrices takes only growth, start, extinction_threshold and --json")
            return report_on_stack(file, stack, parameters, as_json=as_json)
    column, parameters = growth_column(parameters), with_species_lists(parameters)
    sweeps, options = is_a_sweep("signs", parameters), {"seed": seed_of(seed), "jobs": jobs}
    if not (sweeps or column):
        Outputs.of(out, "figures")
    with at(file):
        read = read_matrix(file, reading, column)
    if read.growth is not None and "growth" not in parameters:
        parameters["growth"] = {"values": read.growth, "species": read.names, "source": file.name}
    is_one = read.values is not None and not shuffle and is_one_system(parameters)
    sweeps = not is_one and (sweeps or "growth" in parameters)
    figures, species = [] if sweeps else Outputs.of(out, "figures").figures, read.names
    with at(file):
        if not sweeps and (removed := str(parameters.pop("remove", NONE))) != NONE:
            read = read.without((removed,))
        check_matrix_size(len(read.names), "this")
        a = None if read.values is None else as_matrices(read.values)
        pattern = read.pattern(file.name)
        if a is None and (figures or shuffle):
            raise InputError(f"a matrix of signs has no {'numbers to shuffle' if shuffle else 'eigenvalues to plot'}")
    read.tell(file.name, notes=sweeps)
    if sweeps:
        more = {"replicates": count, "overwrite": overwrite, "progress": True}
        model, given = "signs", dict[str, Any](signs=pattern)
        if a is not None and (shuffle or parameters.keys() <= {"remove", *GROWTH_PARAMETERS}):
            model, given = (
                "matrix",
                {"matrix": Entries.of(a, file.name, read.names, pattern.reading), "shuffle": shuffle or "none"},
            )
            if not shuffle and set(parameters) == {"remove"}:  # nothing is random
                if count not in (None, 1):
                    logging.getLogger(__name__).warning("Nothing here is random, so --replicates was not used.")
                more |= {"replicates": 1, "measures": ("abscissa",)}
        return sweep_and_show(file, model, given | parameters, out, as_json=as_json, **options, **more)

    facts: dict[str, Any] = {"file": str(file), "species": len(read.names), "reading": pattern.reading}
    facts |= {"notes": read.remarks.notes, "warnings": read.remarks.warnings, **_sign_facts(pattern)}
    if is_one:
        assert a is not None
        return _report_with_growth(facts, a, (species, read.names), parameters, figures, as_json=as_json)
    facts["stable_share"] = _stable_share(pattern, parameters, replicates=count, **options)
    if a is not None:
        facts |= _numeric_facts(a, figures, shuffle, count, **options)
        facts |= _global_facts(a, None, read.names, facts["local_stability"])
    elif facts["stable_share"] and facts["stable_share"]["replicates"]:
        facts |= global_shares("signs", {"signs": pattern, "weighted": False} | parameters, replicates=count, **options)
    if as_json:
        return print_json(facts)
    facts["stable_share"] = _share_line(facts["stable_share"], parameters)
    _print(facts | (_null_lines(facts["null"]) if shuffle else {}))

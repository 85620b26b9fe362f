"""What `lvcm web` prints for people."""

import math
from typing import Any

from lvcm_fast.cli.printing import print_fits, print_table
from lvcm_fast.text import cell, printable

_BOTH = {"mutualism": "help", "competition": "harm"}
#: The lines of a report that mean nothing for other links.
_OF_FEEDING = ("read as", "basal", "top", "trophic species", "trophic levels", "coherence", "LVCM P(QGAS)", "frontier")


def _some(names: list[str]) -> str:
    return "; ".join(names[:4]) + f"; and {len(names) - 4:,} more" * (len(names) > 4) or "none"


def interval(las: dict[str, Any] | None) -> str:
    if las is None:
        return "not sampled (see --replicates; the limit is 5,000 species)"
    if "status" in las:
        from lvcm_fast.statistics.views.shares import in_words

        p, rest = in_words(las["p"], las["low"], las["high"], las["status"])
        return f"{p} ({'95%: ' * rest[0].isdigit()}{rest}, from {las['tests']:,} tests)"
    left_open = f"; {las['unresolved']:,} of them are unresolved" if las.get("unresolved") else ""
    return "{p:.4f} (95%: {low:.4f}-{high:.4f}, from {replicates:,} webs)".format(**las) + left_open


def global_interval(name: str, share: dict[str, Any] | None) -> str:
    from lvcm_fast.measures import MEASURES

    if share is None:
        return f"not sampled (see --replicates; the limit is {MEASURES[name].max_species} species)"
    return interval(share) + "; a lower bound on global stability" * (name == "diagonally_stable")


def _abscissa(label: str, abscissa: dict[str, Any] | None) -> list[tuple[str, str]]:
    if not abscissa:
        return []
    left_out = f"; {abscissa['unresolved']:,} more are unresolved" * bool(abscissa["unresolved"])
    return [(label, "{mean:.4g} (s.e. {sem:.2g}, from {replicates:,} webs{})".format(left_out, **abscissa))]


def _levels(found: dict[str, Any]) -> list[tuple[str, str]]:
    levels = found["trophic_levels"]
    if unfed := [name for name, level in levels.items() if math.isnan(level)]:
        return [("trophic levels", f"none, since a chain of prey never reaches a basal species from: {_some(unfed)}")]
    span = f"mean {found['mean_trophic_level']:.3g}, highest {found['max_trophic_level']:.3g}"
    coherence = f"q = {cell(found['trophic_incoherence'], 3)}; it is 0 if every link joins adjacent levels"
    return [("trophic levels", f"{span} ({max(levels, key=levels.get)})"), ("coherence", coherence)]


def print_web(found: dict[str, Any]) -> None:
    from lvcm_fast.webs.signed_webs import OTHER_MODEL

    cycle = found["cycle"] or []
    other_model = [text for text in found["warnings"] if text.startswith(OTHER_MODEL)]
    none_stable = (found["las"] or {}).get("count") == 0
    why = " and ".join(cycle) + " eat each other" if len(cycle) == 2 else "it has the cycle " + " - ".join(cycle)
    is_feeding = found["interaction"] == "feeding"
    if not is_feeding:
        why = " and ".join(cycle) + f" {_BOTH[found['interaction']]} each other"
    side = {True: "inside", False: "outside", None: "too large to place against"}[found["inside_frontier"]]
    cascade = interval(found["lvcm_las"]) + ", with the same S, C and strengths"
    if found["las"] and not found["lvcm_las"]:
        cascade = "not sampled, since its species have no names to set their self-limitation by"
    lines = [
        ("read as", found["reading"]),
        ("basal", _some(found["basal"])),
        ("top", _some(found["top"])),
        *(("note", note) for note in found["notes"]),
        ("structure", "cannibals: {cannibals}, mutual pairs: {mutual_pairs}, components: {components}".format(**found)),
        ("trophic species", "{trophic_species:,}, with {trophic_links:,} links".format(**found)),
        (
            "connectance",
            f"C = {cell(found['connectance'], 4)} of all pairs; L/S^2 = {found['directed_connectance']:.4g}",
        ),
        *_levels(found),
        ("QGAS", "yes" if found["qgas"] else f"no: {why}"),
        *(("WARNING", warning) for warning in other_model),
        ("P(LAS)", interval(found["las"]) + " OF ANOTHER MODEL: see the warning" * bool(other_model)),
        *[("", "no draw was stable; --rare measures how rare stability is")] * none_stable,
        *_abscissa("mean abscissa", found["abscissa"]),
        ("P(diag. stable)", global_interval("diagonally_stable", found["diagonally_stable_share"])),
        ("P(permanent)", global_interval("permanent", found["permanent_share"])),
        *([("rewired P(LAS)", interval(found["rewired_las"]))] if "rewired_las" in found else []),
        *_abscissa("rewired abscissa", found.get("rewired_abscissa")),
        ("LVCM P(LAS)", cascade),
        ("LVCM P(QGAS)", cell(found["lvcm_qgas"], 3)),
        ("frontier", f"{side} P(QGAS) = {found['frontier_level']:g}, at C = {cell(found['frontier_connectance'], 4)}"),
    ]
    if not is_feeding:
        lines = [line for line in lines if line[0] not in _OF_FEEDING]
        lines.insert(
            0, ("read as", f"{found['interaction']}: two linked species {_BOTH[found['interaction']]} each other")
        )
    print(printable("{file}: {species:,} species, {links:,} links".format(**found)))
    for label, text in lines:
        print(f"  {label:16} {printable(text)}")
    print()


def print_comparison(found: dict[str, Any]) -> None:
    rows = {"all webs": found} | {f"group {name}": group for name, group in found["groups"].items()}
    print(f"Webs inside the frontier P(QGAS) = {found['frontier_level']:g}\n")
    fields = {
        "webs": "webs",
        "mean S": "mean_species",
        "mean C": "mean_connectance",
        "inside": "inside",
        "share": "share_inside",
    }
    print_table({"": list(rows)} | {title: [row[key] for row in rows.values()] for title, key in fields.items()})
    if tests := found["tests"]:
        print("\nP-values of the differences (Student's t, and Fisher's exact test; not corrected for many pairs)\n")
        columns = {"mean S": "p_species", "mean C": "p_connectance", "share inside": "p_inside"}
        values = {title: [cell(test[key], 2) for test in tests] for title, key in columns.items()}
        print_table({"groups": [" against ".join(test["groups"]) for test in tests]} | values)
    print_fits({name: row["fits"] for name, row in rows.items()})
    print("\nHyperbolic connectance predicts b = -1 for C and 1 for L; constant connectance, 0 and 2.")
    if not found["fits"]:
        print("A fit needs at least 4 webs.")

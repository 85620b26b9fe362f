"""What `lvcm web` prints for people."""

from typing import Any

from lvcm_fast.cli.printing import cell, print_fits, print_table
from lvcm_fast.text import printable


def _some(names: list[str]) -> str:
    return "; ".join(names[:4]) + f"; and {len(names) - 4:,} more" * (len(names) > 4) or "none"


def _interval(las: dict[str, Any] | None) -> str:
    if las is None:
        return "not sampled (see --replicates; the limit is 5,000 species)"
    return "{p:.4f} (95%: {low:.4f}-{high:.4f}, from {replicates:,} webs)".format(**las)


def print_web(found: dict[str, Any]) -> None:
    cycle = found["cycle"] or []
    why = " and ".join(cycle) + " eat each other" if len(cycle) == 2 else "it has the cycle " + " - ".join(cycle)
    side = {True: "inside", False: "outside", None: "too large to place against"}[found["inside_frontier"]]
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
        ("QGAS", "yes" if found["qgas"] else f"no: {why}"),
        ("P(LAS)", _interval(found["las"])),
        ("LVCM P(LAS)", _interval(found["lvcm_las"]) + ", at the same S and C"),
        ("LVCM P(QGAS)", cell(found["lvcm_qgas"], 3)),
        ("frontier", f"{side} P(QGAS) = {found['frontier_level']:g}, at C = {cell(found['frontier_connectance'], 4)}"),
    ]
    print(printable("{file}: {species:,} species, {links:,} links".format(**found)))
    for label, text in lines:
        print(f"  {label:16} {printable(text)}")
    print()


def print_comparison(found: dict[str, Any]) -> None:
    rows = {"all webs": found} | {f"group {name}": group for name, group in found["groups"].items()}
    print(f"Webs inside the frontier P(QGAS) = {found['frontier_level']:g}\n")
    fields = {"webs": "webs", "inside": "inside", "share": "share_inside"}
    print_table({"": list(rows)} | {title: [row[key] for row in rows.values()] for title, key in fields.items()})
    print_fits({name: row["fits"] for name, row in rows.items()})
    print("\nHyperbolic connectance predicts b = -1 for C and 1 for L; constant connectance, 0 and 2.")
    if not found["fits"]:
        print("A fit needs at least 4 webs.")

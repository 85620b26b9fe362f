"""Redraw the figures of the papers. Sweeps are kept beside the figures, so a second run only draws."""

import argparse
from importlib import import_module
from pathlib import Path

from studio import Studio

PAPERS = ["cascade_1990", "hyperbolic", "transient", "may_random", "may_book", "coexistence", "global_stability"]
#: Drawn only when they are named. The first takes an hour of one core, and the second is the docs' own.
EXTRAS = ["rare", "manual"]

parser = argparse.ArgumentParser(prog="scripts/figures", description=__doc__)
parser.add_argument("papers", nargs="*", metavar="PAPER", help=f"by default {', '.join(PAPERS)}; also rare, manual")
parser.add_argument("-o", "--out", type=Path, default=Path("figures"), help="the folder (default: figures)")
parser.add_argument("--replicates", type=int, help="webs per grid point, for a quick look")
parser.add_argument("-j", "--jobs", type=int, help="worker processes (default: all cores)")
parser.add_argument(
    "--webs", nargs=argparse.REMAINDER, default=[], help="for figures 5 and 6 of hyperbolic: arguments of `lvcm web`"
)
parser.add_argument("--format", choices=["png", "svg", "pdf"], default="png")
options = parser.parse_args()
if wrong := set(options.papers) - {*PAPERS, *EXTRAS}:
    parser.error(f"unknown paper {wrong.pop()!r}; choose from {', '.join(PAPERS + EXTRAS)}")
options.out.mkdir(parents=True, exist_ok=True)
for paper in options.papers or PAPERS:
    import_module(paper).draw(
        Studio(options.out, paper, options.format, options.replicates, options.jobs, options.webs)
    )

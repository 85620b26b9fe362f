"""Usage: scripts/benchmark [PART ...]. With no part, the ratios of every workload, and R's if it is installed."""

import sys
from importlib import import_module

RATIOS = ["hyperbolic", "qgas", "transient", "may", "niche", "own", "r"]
#: A module is imported only when it is needed, because a child's peak memory starts from its parent's.
OTHERS = {
    "profile": "stages",
    "against-n": "stages",
    "press": "presses",
    "rare": "rare",
    "spectra": "spectra",
} | dict.fromkeys(["start-up", "workers", "memory", "scale", "parent"], "resources")

if __name__ == "__main__":
    chosen = sys.argv[1:] or RATIOS
    if not set(chosen) <= {*RATIOS, *OTHERS}:
        sys.exit(f"{__doc__}\nParts: {', '.join([*RATIOS, *OTHERS])}")
    for name in chosen:
        if name in RATIOS:
            import_module("ratios").measure(name)
        else:
            getattr(import_module(OTHERS[name]), name.replace("-", "_"))()

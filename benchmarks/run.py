"""Usage: scripts/benchmark [PART ...]. With no part, the ratios of every workload, and R's if it is installed."""

import subprocess
import sys
from importlib import import_module

RATIOS = ["hyperbolic", "qgas", "transient", "may", "niche", "own", "coexists", "rarely-coexists", "permanent", "r"]
#: A module is imported only when it is needed, because a child's peak memory starts from its parent's.
OTHERS = {
    "profile": "stages",
    "against-n": "stages",
    "press": "presses",
    "ensemble": "presses",
    "rare": "rare",
    "survivors": "communities",
    "diagonal": "communities",
    "spectra": "spectra",
} | dict.fromkeys(["start-up", "workers", "memory", "scale", "parent"], "resources")

if __name__ == "__main__":
    chosen = sys.argv[1:] or RATIOS
    if not set(chosen) <= {*RATIOS, *OTHERS}:
        sys.exit(f"{__doc__}\nParts: {', '.join([*RATIOS, *OTHERS])}")
    if len(chosen) > 1:  # each part gets a process, so that none inherits another's heap or peak memory
        for name in chosen:
            if status := subprocess.call([sys.executable, __file__, name]):
                sys.exit(status)
    elif (name := chosen[0]) in RATIOS:
        import_module("ratios").measure(name)
    else:
        getattr(import_module(OTHERS[name]), name.replace("-", "_"))()

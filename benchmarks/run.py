"""Usage: scripts/benchmark [PART ...]. With no part, the ratios of every workload."""

import sys

import ratios
import resources

PARTS = {
    "start-up": resources.start_up,
    "workers": resources.workers,
    "scale": resources.scale,
    "parent": resources.parent,
}

if __name__ == "__main__":
    chosen = sys.argv[1:] or list(ratios.WORKLOADS)
    if not set(chosen) <= {*PARTS, *ratios.WORKLOADS}:
        sys.exit(f"{__doc__}\nParts: {', '.join([*ratios.WORKLOADS, *PARTS])}")
    for name in chosen:
        PARTS[name]() if name in PARTS else ratios.main([name])

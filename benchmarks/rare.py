"""The tests and CPU time that splitting takes for ±20%, where the answer is known."""

from ratios import cpu_seconds

import lvcm_fast as lv

POINTS = [({"n": 30, "sigma": 0.5}, 3), ({"n": 20, "sigma": 1, "diagonal": 0}, 1)]


def rare() -> None:
    lv.sweep("gaussian", {"n": 24, "sigma": 0.4}, method="splitting", replicates=1, jobs=1)  # compile
    for point, seeds in POINTS:
        for seed in range(1, seeds + 1):
            seconds, ds = cpu_seconds(lv.sweep, "gaussian", point, method="splitting", seed=seed, jobs=1)
            found = (
                f"{ds.las_p:.2g} ({ds.las_low:.2g} to {ds.las_high:.2g}) for {lv.theory.las_probability(**point):.2g}"
            )
            print(f"{point}: {found}; {int(ds.replicates)} runs, {ds.las_tests:.2g} tests, {seconds:.0f} s", flush=True)

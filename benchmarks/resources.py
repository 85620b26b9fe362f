"""Wall time and memory of the real command: workers, start-up and growth with the work."""

import os
import subprocess
import sys
import tempfile
import time
import timeit
from pathlib import Path
from unittest.mock import patch

CONFIGS = Path(__file__).parents[1] / "configs"


def measure(config: Path, *options: object, **environment: str) -> tuple[float, float]:
    """Seconds, and the peak megabytes of the largest process."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "lvcm_fast", "run", config, "--quiet", *map(str, options)]
        started = time.perf_counter()
        process = subprocess.Popen(command, cwd=folder, env=os.environ | environment)
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            sys.exit(f"failed: {command}")
        return time.perf_counter() - started, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def report(what: str, config: Path, *options: object, **environment: str) -> float:
    seconds, megabytes = measure(config, *options, **environment)
    print(f"{what:48} {seconds:7.1f} s {megabytes:5.0f} MB", flush=True)
    return seconds


def start_up() -> None:
    with tempfile.TemporaryDirectory() as cache:
        for state in ("compiling", "warm", "warm"):
            report(f"quickstart, {state}", CONFIGS / "quickstart.toml", NUMBA_CACHE_DIR=cache)


def workers() -> None:
    config = CONFIGS / "hyperbolic_connectance.toml"
    measure(config, "--replicates", 8, "--jobs", 2)  # compile
    one, two = (report(f"hyperbolic_connectance, --jobs {jobs}", config, "--jobs", jobs) for jobs in (1, 2))
    print(f"two workers give {one / two:.2f} times one")


def memory() -> None:
    """Every shipped config, on one core. Memory does not grow with the replicates, so they are cut."""
    measure(CONFIGS / "transient_by_size.toml", "--replicates", 8, "--jobs", 2)  # compile
    for config in sorted(CONFIGS.glob("*.toml")):
        splits = "splitting" in config.read_text("utf-8")  # each replicate is then a whole run
        report(config.stem, config, "--replicates", 1 if splits else 500, "--jobs", 1)


def scale() -> None:
    """Each sweep at a tenth of its size, then whole."""
    sweeps = {
        "replicates = {}": ("replicates = {}\n[parameters]\nn = 60\nt = [5, 10]", 10**5),
        "{} grid points": ("replicates = 100\n[parameters]\nn = 10\nt = {{ start = 0, stop = 5, count = {} }}", 10**5),
        "qgas at n = {}": (
            'measures = ["qgas"]\nreplicates = 1000\n[parameters]\nn = {}\nr = 0.3\ns = 0.2\nt = 0.5',
            10**6,
        ),
    }
    with tempfile.TemporaryDirectory() as folder:
        config = Path(folder, "scale.toml")
        measure(CONFIGS / "quickstart.toml", "--jobs", 2)  # compile
        for what, (text, whole) in sweeps.items():
            for size in (whole // 10, whole):
                config.write_text('model = "lvcm"\n' + text.format(size))
                report(what.format(f"{size:,}"), config, "--jobs", 1)


def parent() -> None:
    """The parent's share: cutting tasks, unpickling and tallying results; and, apart from that, one save."""
    from lvcm_fast.engine.files.locks import Held
    from lvcm_fast.engine.files.output import Output
    from lvcm_fast.engine.plan.config import read_config
    from lvcm_fast.engine.plan.grid import Grid
    from lvcm_fast.engine.plan.spec import read_spec
    from lvcm_fast.engine.run import run
    from lvcm_fast.engine.tally import Tally
    from lvcm_fast.engine.work.schedule import Schedule

    for name, replicates in (("hyperbolic_connectance", 2000), ("transient_by_size", 5000)):
        spec = read_spec(read_config(CONFIGS / f"{name}.toml") | {"replicates": replicates})
        run(spec.model_copy(update={"replicates": 8}), Grid(spec), jobs=2)  # compile
        with patch.object(Schedule, "_advance", autospec=True, side_effect=Schedule._advance) as advance:
            before = os.times()
            run(spec, Grid(spec), jobs=2, progress=False)
            user, system, their_user, their_system, _ = (b - a for a, b in zip(before, os.times(), strict=True))
        with tempfile.TemporaryDirectory() as folder:
            save = min(
                timeit.repeat(
                    Output(Held(Path(folder, "a.h5"), lambda: None), Tally(spec, Grid(spec))).save, number=1, repeat=3
                )
            )
        ours, theirs, blocks = user + system, their_user + their_system, advance.call_count
        print(
            f"{name}: per block, parent {ours / blocks * 1e3:.2f} ms and worker {theirs / blocks * 1e3:.0f} ms;"
            f" a save {save:.2f} s; one parent can feed {theirs / ours * 2 / (2 + save):.0f} workers"
        )

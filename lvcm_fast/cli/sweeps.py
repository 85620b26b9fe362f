"""`lvcm run`, and the commands around it: `merge`, `example`, `list` and `compile`."""

import logging
import re
import sys
import time
from contextlib import chdir
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Option

from lvcm_fast.cli.grammar import Jobs, Json, Out, Overwrite, Replicates, Seed, Words, parameters_of
from lvcm_fast.cli.options import apply_reading, reads_files
from lvcm_fast.cli.outputs import Outputs
from lvcm_fast.errors import InputError, RunError, unknown
from lvcm_fast.parameters import at, choice, named, whole
from lvcm_fast.text import printable


def _settings(source: str, words: list[str]) -> tuple[dict[str, Any], Path, str]:
    """A sweep's keys, the folder in which its files lie, and a name for its result."""
    from lvcm_fast.engine.plan.config import read_config

    path = Path(source)
    settings: dict[str, Any]
    is_function = re.search(r"\.py:\w+$", source)
    if is_function or (source.isalpha() and not path.is_file()):
        settings = {"model": source}
        folder = Path()
        name = source.rpartition(":")[2].lower()
    else:
        with at(path):
            settings, folder, name = read_config(path), path.parent, path.stem
    if words:
        from lvcm_fast.engine.plan.spec import KEYS

        for key, value in parameters_of(words).items():
            table = settings if key in KEYS else settings.setdefault("parameters", {})
            if isinstance(table, dict):  # anything else is refused with the rest of the config
                table[key] = value
            cases = settings["cases"] if isinstance(settings.get("cases"), dict) else {}
            if others := [case for case, own in cases.items() if isinstance(own, dict) and key in own]:
                logging.getLogger(__name__).warning("These cases keep their own %s: %s.", key, ", ".join(others))
    return settings, folder, name


@reads_files
def run(
    config: Annotated[str, typer.Argument(metavar="CONFIG|MODEL", help="A TOML file, or a model's name.")],
    words: Words = None,
    *,
    out: Out = None,
    measures: Annotated[str | None, Option(metavar="A,B", help="What to measure. [default: qgas,las]")] = None,
    jobs: Jobs = None,
    replicates: Replicates = None,
    seed: Seed = None,
    overwrite: Overwrite = False,
    quiet: Annotated[bool, Option("--quiet", "-q", help="Print only warnings and errors.")] = False,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")] = None,
    shard: Annotated[str | None, Option(metavar="K/N", help="Do only part K of N; see `lvcm merge`.")] = None,
    as_json: Json = False,
    reading: dict[str, Any],
) -> None:
    """Run a sweep. The same command again resumes it.

    \b
    From a config:  lvcm run sweep.toml          (see `lvcm example`)
    With none:      lvcm run lvcm n=5,8 t=1:3:0.5 --measures las    (see `lvcm list`)

    A value is a number or name, a list as 5,8, or a range as START:STOP:STEP or START:STOP:COUNTlog. After a config,
    values replace its own. --gain 0.1 is the same as gain=0.1. The result goes to the config's or model's name + .h5,
    or beside the first table or figure that -o names.
    """
    started = time.monotonic()
    if quiet:
        logging.getLogger("lvcm_fast").setLevel(logging.WARNING)
    outputs = Outputs.of(out, *Outputs._fields, any_name_is_a_result=True)
    settings, folder, name = _settings(config, words or [])
    cases = settings.get("cases")
    apply_reading([settings.get("parameters"), *(cases.values() if isinstance(cases, dict) else ())], reading)
    name = next((str(path.with_suffix("")) for path in outputs.tables + outputs.figures), name)
    if measures is not None:
        settings["measures"] = measures.replace(",", " ").split()

    from lvcm_fast.engine.plan.grid import Grid
    from lvcm_fast.engine.plan.shards import Shard
    from lvcm_fast.engine.plan.spec import read_seed, read_spec

    if replicates is not None:
        settings["replicates"] = named("--replicates", whole, replicates)
    if seed is not None:
        settings["seed"] = named("--seed", read_seed, seed)
    with at(config), chdir(folder):  # files that a config names are found beside it
        spec = read_spec(settings)
        grid = Grid(spec)
    path = outputs.result or Path(name + (".shard-{}-of-{}".format(*Shard.parse(shard)) if shard else "") + ".h5")
    if path.resolve() == Path(config).resolve():
        raise InputError(f"{path}: the output is the config itself, which would be lost; choose another with -o")

    from lvcm_fast.cli.summary import print_summary
    from lvcm_fast.engine.run import run as run_sweep
    from lvcm_fast.models.user.functions import FunctionError

    go_on = f"run the same command {'without --overwrite' if overwrite else 'again'} to go on."
    try:
        outcome = run_sweep(
            spec, grid, out=path, jobs=jobs, overwrite=overwrite, progress=not quiet, scheduler=scheduler, shard=shard
        )
    except FunctionError as error:
        kept = f"\nThe webs before it are in {path}. Mend the function and run this again."
        raise RunError(f"{error}{kept * path.exists()}") from None
    except RunError as error:
        raise RunError(f"{error}\nThe work saved so far is intact in {path}; {go_on}") from None
    except KeyboardInterrupt:
        print(printable(f"Interrupted. Finished work is in {path}; {go_on}"), file=sys.stderr)
        raise typer.Exit(130) from None
    if outcome.webs:
        workers = f"{outcome.workers} workers" if outcome.workers > 1 else "one core"
        work = f"{outcome.webs:,} {spec.estimator.unit}"
        message = f"Computed {work} in {time.monotonic() - started:.1f} s on {workers}."
    else:
        message = "Nothing left to compute."
    logging.getLogger(__name__).info(message)
    if as_json or not quiet:
        print_summary(outcome.dataset, path, as_json=as_json)
    outputs.write(outcome.dataset)


def merge(
    shards: Annotated[list[Path], typer.Argument(metavar="SHARD.h5...", help="Every shard of one sweep.")],
    out: Annotated[Path, Option("--out", "-o", help="The result file.")],
    overwrite: Annotated[bool, Option("--overwrite", help="Replace the result file if it exists.")] = False,
    as_json: Json = False,
) -> None:
    """Join the files of `lvcm run --shard` into one result."""
    from lvcm_fast.cli.summary import print_summary
    from lvcm_fast.engine.files.merge import merge as merge_shards

    print_summary(merge_shards(shards, out, overwrite=overwrite), out, as_json=as_json)


def _examples() -> dict[str, str]:
    package = Path(__file__).parents[1]
    folder = package / "configs" if (package / "configs").is_dir() else package.parent / "configs"
    return {path.stem: path.read_text("utf-8") for path in sorted(folder.glob("*.toml"))}


def example(name: Annotated[str | None, typer.Argument(help="Leave out to list them.")] = None) -> None:
    """List the example configs, or print one.

    To start your own: lvcm example quickstart > q.toml
    """
    examples = _examples()
    if name is None:
        width = max(map(len, examples))
        for known, text in examples.items():
            print(f"{known:{width}}  {text.splitlines()[0].lstrip('# ')}")
    elif text := examples.get(name.lower().removesuffix(".toml"), ""):
        print(text, end="")
    else:
        raise unknown("example", name, examples)


def catalogue(model: Annotated[str | None, typer.Argument(help="Explain this one's parameters.")] = None) -> None:
    """List the models, their parameters, and the measures."""
    from lvcm_fast.engine.plan.catalogue import describe_model, overview
    from lvcm_fast.models import MODELS

    if model is None:
        return print(
            overview() + "\n\n`lvcm list MODEL` explains a model's parameters, with the values that they take."
        )
    print(describe_model(choice(model, MODELS, "model")))


def compile_ahead() -> None:
    """Compile every kernel now, for a cluster or container. Run it on the kind of CPU that will do the work."""
    from lvcm_fast import dynamics
    from lvcm_fast.engine.work.warm_up import STEPS
    from lvcm_fast.kernels.simd.jit import cache_folder

    def simulate() -> None:
        dynamics.delayed_logistic(1, 1, duration=1)
        dynamics.noisy_lotka_volterra([[-1]], 1, 0.1, 1)

    if (folder := cache_folder()) is None:
        raise InputError("no cache folder can be written; set NUMBA_CACHE_DIR to one that can")
    logging.getLogger("lvcm_fast").setLevel(logging.ERROR)
    for name, step in (STEPS | {"dynamics": simulate}).items():
        print(f"Compiling {name} ...", flush=True)
        step()
    print(f"The kernels are in {printable(folder)}")

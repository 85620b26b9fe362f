"""The `lvcm` command: parse, call, print. Commands import what they need when they run."""

import atexit
import gc
import io
import logging
import os
import sys
import warnings
from typing import Annotated, Any

import typer

from lvcm_fast.cli import analyses, matrix, press, results, simulate, sweeps, theory, webs
from lvcm_fast.cli.grammar import STRENGTHS, TakesAnyParameters, TakesParameters
from lvcm_fast.cli.options import draws_figures
from lvcm_fast.errors import InputError, RunError
from lvcm_fast.text import INPUTS, printable
from lvcm_fast.version import __version__

app = typer.Typer(
    help="Stability of random food webs, by fast Monte Carlo. Start with: lvcm run lvcm n=10,20 t=1:5",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
_ON_A_FILE = webs.web, matrix.matrix, press.press
_DRAWING = *_ON_A_FILE, sweeps.run, simulate.simulate, analyses.plot, analyses.convergence, analyses.frontier
_GRAMMARS: dict[Any, Any] = dict.fromkeys([*_ON_A_FILE, theory.theory], TakesParameters)
_GRAMMARS |= dict.fromkeys([sweeps.run, simulate.simulate], TakesAnyParameters)
for command in (
    sweeps.run,
    sweeps.example,
    results.show,
    results.export,
    sweeps.merge,
    analyses.plot,
    analyses.convergence,
    analyses.frontier,
    theory.theory,
    webs.web,
    matrix.matrix,
    press.press,
    simulate.simulate,
):
    register = app.command(cls=_GRAMMARS.get(command), epilog=STRENGTHS if command in _ON_A_FILE else None)
    register(draws_figures(command) if command in _DRAWING else command)
app.command("list")(sweeps.catalogue)
app.command("compile")(sweeps.compile_ahead)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"lvcm_fast {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    pass


class _Notices(logging.Handler):
    """A caveat that a sweep, its table and its figure all raise is shown once."""

    def __init__(self) -> None:
        super().__init__()
        self._warned: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (message := record.getMessage()) not in self._warned:
            print(printable(message), file=sys.stderr)
        if record.levelno >= logging.WARNING:
            self._warned.add(message)


def main(arguments: list[str] | None = None) -> None:
    """Exits 2 for bad input, 1 if a run failed, and 130 after Ctrl-C."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        # Windows would write a redirected config or table in its code page, and CSV's line ends as CR CR LF.
        sys.stdout.reconfigure(encoding="utf-8" if os.name == "nt" else None, errors="backslashreplace", newline="\n")
    INPUTS.clear()
    if arguments is None:  # collecting the libraries' import-time objects would take a fifth of a short run
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
    log, handler = logging.getLogger("lvcm_fast"), _Notices()
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: log.warning("warning: %s", message)
            app(arguments, prog_name="lvcm")
    except (InputError, RunError) as error:
        print("error:", "\n".join(map(printable, str(error).split("\n"))), file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except MemoryError:
        sys.exit("error: out of memory; use fewer --jobs, or smaller webs")
    finally:
        log.removeHandler(handler)
        log.setLevel(logging.NOTSET)
        try:
            sys.stdout.flush()
        except BrokenPipeError:  # the reader, such as `head`, has seen enough
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())

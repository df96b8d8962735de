"""The `symretrial` command: its subcommands, and how it ends."""

import io
import os
import sys
import warnings
from typing import Annotated, NoReturn

import typer

from symretrial import __version__
from symretrial.cli.approximate import approximate
from symretrial.cli.check import check
from symretrial.cli.compare import compare
from symretrial.cli.derive import derive
from symretrial.cli.evaluate import evaluate
from symretrial.cli.maxent import maxent
from symretrial.cli.models import models
from symretrial.cli.notation import notation
from symretrial.cli.plot import plot
from symretrial.cli.simulate import simulate
from symretrial.cli.table import table
from symretrial.errors import RoutesDisagree, SymretrialError, SymretrialWarning

REFUSED, OUR_FAULT, INTERRUPTED = 2, 3, 130

app = typer.Typer(no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)

app.command()(models)
app.command("eval")(evaluate)
for _command in (derive, check, notation, table, compare, plot, simulate, approximate, maxent):
    app.command()(_command)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"symretrial {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Derive, evaluate and check the formulas of retrial queues."""


def _stop(message: object, status: int) -> NoReturn:
    print(f"symretrial: {message}", file=sys.stderr)
    sys.exit(status)


def _print_warning(message: object, *details: object, **more: object) -> None:
    print(f"symretrial: warning: {message}", file=sys.stderr)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    sys.set_int_max_str_digits(0)  # exact values are long, and their size is limited elsewhere
    warnings.showwarning = _print_warning
    warnings.simplefilter("default", SymretrialWarning)
    try:
        app(prog_name="symretrial")
    except RoutesDisagree as error:
        _stop(error, OUR_FAULT)
    except SymretrialError as error:
        _stop(error, REFUSED)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except MemoryError:
        _stop("the work needs more memory than there is", REFUSED)
    except OSError as error:
        _stop(f"{error.filename}: {error.strerror}" if error.filename else error, REFUSED)
    except Exception as error:
        if os.environ.get("SYMRETRIAL_TRACEBACK"):
            raise
        cause = f"{type(error).__name__}: {error}"
        _stop(f"a fault of ours ({cause}). Please report it, with SYMRETRIAL_TRACEBACK=1 set", OUR_FAULT)

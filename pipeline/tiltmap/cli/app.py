"""The `tiltmap` command: its subcommands, and how failures become an exit status."""

import io
import sys
import warnings
from contextlib import suppress
from typing import Annotated, Any, NoReturn

import typer
from typer.core import TyperGroup

from tiltmap._version import __version__
from tiltmap.cli import fetch, inspect, run, site, study
from tiltmap.cli.arguments import split_coordinates
from tiltmap.cli.console import messages
from tiltmap.cli.interrupt import exit_on_interrupt
from tiltmap.cli.options import NO_VALUE
from tiltmap.errors import InputError, TiltmapError, TiltmapWarning
from tiltmap.remote import without_secrets


class _Commands(TyperGroup):
    """What every subcommand shares."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        _hide_python_types(self, ctx)
        return super().parse_args(ctx, split_coordinates(args))

    def invoke(self, ctx: Any) -> None:
        # Not in `main`, as Typer turns Ctrl-C into a silent exit with 130 before that sees it.
        with exit_on_interrupt():
            super().invoke(ctx)
            # Typer ends quietly on a closed pipe, but only if that shows before the exit.
            sys.stdout.flush()


def _hide_python_types(command: Any, ctx: Any) -> None:
    """Typer would show <bool> beside --help, and <list[str]> beside INPUT."""
    if help_option := command.get_help_option(ctx):
        help_option.metavar = NO_VALUE
    for parameter in command.params:
        if parameter.param_type_name == "argument":
            parameter.display_type_rich = lambda ctx: None
    for subcommand in getattr(command, "commands", {}).values():
        _hide_python_types(subcommand, ctx)


app = typer.Typer(
    cls=_Commands,
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
    epilog="Examples:\n\ntiltmap run --country Iraq\n\ntiltmap site --at 33.3 44.4\n\n"
    "tiltmap run era5_*.nc --bbox 35 25 50 40",
)
app.command(epilog=run.EXAMPLES)(run.run)
app.command(epilog=site.EXAMPLES)(site.site)
app.command(epilog=inspect.EXAMPLES)(inspect.inspect)
app.add_typer(fetch.app, name="fetch")
app.add_typer(study.app, name="study")


def _print_version(asked: bool) -> None:
    if asked:
        print(f"tiltmap {__version__}")
        raise typer.Exit


@app.callback()
def _describe(
    version: Annotated[
        bool,
        typer.Option(
            "--version",
            metavar=NO_VALUE,
            callback=_print_version,
            is_eager=True,
            help="Show the version.",
        ),
    ] = False,
) -> None:
    """Map the tilt at which a solar panel collects most, and what it gains over lying flat."""


def main(arguments: list[str] | None = None) -> None:
    """Run a command. Exits with 0, with 2 for a fault in the input or options, else with 1."""
    for stream in (sys.stdout, sys.stderr):
        # A pipe on Windows has a legacy code page, which lacks "²" and Arabic letters.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace")
    with warnings.catch_warnings():
        warnings.simplefilter("default", TiltmapWarning)
        warnings.showwarning = _show_warning
        try:
            app(arguments, prog_name="tiltmap")
        except TiltmapError as error:
            _fail(str(error), 2 if isinstance(error, InputError) else 1)
        except MemoryError:
            _fail("There is not enough memory. Try a smaller area.", 1)
        except OSError as error:
            _drop_unwritable_output()
            where = f"{error.filename}: " if error.filename else ""
            _fail(f"{where}{error.strerror or error}.", 1)


def _fail(message: str, status: int) -> NoReturn:
    messages.print(f"Error: {without_secrets(message)}", style="red")
    sys.exit(status)


def _drop_unwritable_output() -> None:
    """Python would try it again at exit, and report the failure in its own way."""
    try:
        sys.stdout.flush()
    except OSError:
        with suppress(OSError):
            sys.stdout.close()


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    messages.print(f"Warning: {without_secrets(str(message))}", style="yellow")

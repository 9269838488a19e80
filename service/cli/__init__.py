"""The `wardplan` command. Each subcommand imports its libraries late, so that --help is instant."""

import io
import sys
from typing import Annotated

import typer

from adapters.compiled_code.cache_folder import choose_cache
from adapters.compiled_code.threads import limit_threads
from adapters.errors import InputError
from service.cli.backtest import backtest
from service.cli.backup import backup
from service.cli.check import check
from service.cli.compile import compile_search
from service.cli.demo import demo
from service.cli.erase import erase
from service.cli.failed_solve import failed_solve
from service.cli.fuzzy import fuzzy
from service.cli.init import init
from service.cli.plan import plan
from service.cli.restore import restore
from service.cli.rooms import rooms
from service.cli.send import send
from service.cli.serve import serve
from service.cli.simulate import simulate
from service.cli.surgery import surgery
from service.cli.tune import tune
from service.collector import spare_the_collector

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    context_settings={"help_option_names": ["--help", "-h"]},
    rich_markup_mode=None,
    pretty_exceptions_enable=False,  # they can show local variables, and so patient ids
)
PLANNING = (demo, init, serve, plan, send, check, rooms, surgery, simulate, tune, fuzzy, backtest)
STORED_DATA = (backup, restore, erase, failed_solve)
for command in (*PLANNING, *STORED_DATA):
    app.command()(command)
app.command("compile")(compile_search)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"wardplan {version('wardplan')}")
        raise typer.Exit


@app.callback()
def wardplan(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Keep a hospital's schedule right while the day goes wrong."""
    # Numba reads these once, as it is imported, and child processes inherit them.
    choose_cache()
    limit_threads()


def main(arguments: list[str] | None = None) -> None:
    spare_the_collector()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a console may lack a letter of some name
    try:
        app(arguments, prog_name="wardplan")
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(2)

"""The `juglar` command. Each command imports what it needs when it runs, to start quickly."""

import os
import sys

import typer

from cycle_assets.cli import data, exchange, inspect, pipeline, upkeep
from cycle_assets.errors import RunError
from cycle_core import InputError

app = typer.Typer(
    help="Measure the business cycle: where it stands, how sure that is, and how it was revised.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for module in (pipeline, data, inspect, exchange, upkeep):
    for name, command in module.COMMANDS.items():
        app.command(name)(command)


def main(arguments: list[str] | None = None) -> None:
    """Exit with 0 when done, 1 if a run failed, and 2 for bad input."""
    try:
        app(arguments, prog_name="juglar")
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (InputError, RunError, OSError) as error:
        print(f"juglar: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)

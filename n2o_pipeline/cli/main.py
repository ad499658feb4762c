"""Gathers the commands, and turns failures that a user can put right into messages."""

import errno
import pkgutil
import sys
from importlib import import_module
from typing import Any

import click

from n2o_pipeline import __version__, cli
from n2o_pipeline.cli import display
from n2o_pipeline.cli.tuning import tune_process
from n2o_pipeline.core.errors import UserError

_INTERRUPTED = 130


class _Commands(click.Group):
    def invoke(self, context: click.Context) -> Any:
        try:
            return super().invoke(context)
        except KeyboardInterrupt:
            # Click would exit with 1, which here means that a plant is blocked.
            display.say("\nInterrupted.", err=True)
            sys.exit(_INTERRUPTED)
        except UserError as error:
            display.say(f"Error: {error}", err=True)
            sys.exit(error.exit_code)
        except OSError as error:
            if error.errno == errno.EPIPE:
                raise
            where = f"{error.filename}: " if error.filename else ""
            remedy = "Check the path, its permissions and the free space, and run again."
            display.say(f"Error: {where}{error.strerror or error}. {remedy}", err=True)
            sys.exit(2)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__)
def main() -> None:
    """Carbon credits for N2O destruction at nitric acid plants, traced to the lines of raw files.

    Exit codes: 0 done, 1 a plant is blocked or a check fails, 2 unusable input or call, 130 interrupted.
    """
    tune_process()


def _gather_commands() -> None:
    """Every command in a module of this package."""
    for module in pkgutil.iter_modules(cli.__path__):
        if module.name != "main":
            for item in vars(import_module(f"{cli.__name__}.{module.name}")).values():
                if isinstance(item, click.Command):
                    main.add_command(item)


_gather_commands()

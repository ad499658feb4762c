"""Gathers the commands, and turns failures that a user can put right into messages."""

import errno
import sys
from typing import Any

import click

from n2o_pipeline.cli import display
from n2o_pipeline.cli.check import check
from n2o_pipeline.cli.estimate import estimate
from n2o_pipeline.cli.explain import explain
from n2o_pipeline.cli.export import export
from n2o_pipeline.cli.history import history
from n2o_pipeline.cli.hourly import hourly
from n2o_pipeline.cli.init import init
from n2o_pipeline.cli.report import report
from n2o_pipeline.cli.run import run
from n2o_pipeline.cli.schema import schema
from n2o_pipeline.cli.seal import seal
from n2o_pipeline.cli.servers import ui, worker
from n2o_pipeline.cli.status import status
from n2o_pipeline.cli.tuning import tune_process
from n2o_pipeline.cli.verify import verify
from n2o_pipeline.cli.what_if import what_if
from n2o_pipeline.core.errors import UserError


class _Commands(click.Group):
    def invoke(self, context: click.Context) -> Any:
        try:
            return super().invoke(context)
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
@click.version_option(package_name="n2o-pipeline")
def main() -> None:
    """Carbon credits for N2O destruction at nitric acid plants, traced to the lines of raw files.

    Exit codes: 0 done, 1 a plant is blocked or a check fails, 2 unusable input or call.
    """
    tune_process()


COMMANDS = (
    init,
    check,
    schema,
    run,
    hourly,
    explain,
    report,
    verify,
    what_if,
    seal,
    history,
    status,
    estimate,
    export,
    ui,
    worker,
)
for command in COMMANDS:
    main.add_command(command)

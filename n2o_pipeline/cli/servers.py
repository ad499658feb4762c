"""The commands that start Dagster's long-running processes."""

import os
import socket
import sys
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import click

from n2o_pipeline.cli import display, options
from n2o_pipeline.core.errors import UserError

if TYPE_CHECKING:
    from n2o_pipeline.operations.workspace import Workspace

inputs_option = click.option("--inputs", type=options.PATH, metavar="DIR", help="Default: those of the latest run.")


def _prepared(inputs: Path | None, home: Path | None) -> "Workspace":
    from n2o_pipeline.operations.workspace import Workspace
    from n2o_pipeline.orchestration.settings import configure

    workspace = Workspace.from_environment(inputs, home)
    if problem := workspace.plants().problem:
        display.say(problem, err=True)
    workspace.home.prepare(workspace.inputs)
    configure(workspace.home)
    return workspace


def _require_free(host: str, port: int) -> None:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        socket.create_server((host, port), family=family).close()
    except OSError as error:
        problem = os.strerror(abs(error.errno or 0))
        raise UserError(f"{host}:{port}", problem, "Give another --port or --host.") from None


@click.command()
@options.home
@inputs_option
@click.option("--host", default="127.0.0.1", show_default=True, help="The UI has no login; keep this local.")
@click.option("--port", default=3000, show_default=True, type=click.IntRange(1, 65535))
@click.option("--read-only", is_flag=True, help="For auditors: no runs, schedules or sensors can be started.")
def ui(home: Path | None, inputs: Path | None, host: str, port: int, read_only: bool) -> None:
    """Serve the Dagster UI on the home, with its daemon and the reports."""
    from n2o_pipeline.orchestration.service import Service

    _require_free(host, port)
    workspace = _prepared(inputs, home)
    display.say(f"Open http://{host}:{port}/asset-groups once it is serving. Ctrl+C stops it.", err=True)
    Service(workspace, host=host, port=port, read_only=read_only, say=partial(display.say, err=True)).run()


@click.command()
@options.home
@inputs_option
@click.option("--name", default="n2o", show_default=True, help="Must differ between workers on one machine.")
@click.option("--concurrency", default=1, show_default=True, type=click.IntRange(1), help="Plants at a time.")
def worker(home: Path | None, inputs: Path | None, name: str, concurrency: int) -> None:
    """Run a Celery worker for the broker in N2O_CELERY_BROKER."""
    from n2o_pipeline.orchestration.service import child_environment
    from n2o_pipeline.orchestration.settings import BROKER_VARIABLE, uses_celery

    if not uses_celery():
        raise UserError(BROKER_VARIABLE, "not set", "Set it to your Redis, as in redis://127.0.0.1:6379/0.")
    workspace = _prepared(inputs, home)
    environment = child_environment(workspace)
    environment["CELERY_BROKER_URL"] = os.environ[BROKER_VARIABLE]
    environment["CELERY_RESULT_BACKEND"] = os.environ[BROKER_VARIABLE]
    command = [sys.executable, "-m", "celery", "--app", "dagster_celery.app", "worker", "--queues", "dagster"]
    command += ["--hostname", f"{name}@%h", "--concurrency", str(concurrency), "--loglevel", "INFO"]
    # A worker takes no second plant while it has one, so that none is lost with it unnoticed.
    command += ["--disable-prefetch"]
    os.chdir(workspace.home.dagster)
    # Celery takes this process's place, so that signals reach the worker itself.
    os.execve(sys.executable, command, environment)

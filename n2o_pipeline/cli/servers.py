"""The commands that start long-running processes: Dagster's, and the server of the pages."""

import os
import signal
import socket
import sys
from contextlib import ExitStack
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


def _why_not_served(error: OSError) -> str:
    """Without the address, which Python adds. `os.strerror` does not know the errors of Windows' sockets."""
    return (error.strerror or str(error)).partition(" (while attempting")[0]


def _require_free(host: str, port: int) -> None:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        socket.create_server((host, port), family=family).close()
    except OSError as error:
        problem = _why_not_served(error)
        raise UserError(f"{host}:{port}", problem, "Give another --port or --host.") from None


@click.command()
@options.home
@inputs_option
@click.option("--host", default="127.0.0.1", show_default=True, help="The UI has no login; keep this local.")
@click.option("--port", default=3000, show_default=True, type=click.IntRange(1, 65535))
@click.option("--read-only", is_flag=True, help="For auditors: no runs, schedules or sensors can be started.")
def ui(home: Path | None, inputs: Path | None, host: str, port: int, read_only: bool) -> None:
    """Serve the Dagster UI on the home, with its daemon and the pages."""
    from n2o_pipeline.orchestration.service import Service

    _require_free(host, port)
    workspace = _prepared(inputs, home)
    display.say(f"Open http://{host}:{port}/asset-groups once it is serving. Ctrl+C stops it.", err=True)
    Service(workspace, host=host, port=port, read_only=read_only, say=partial(display.say, err=True)).run()


@click.command()
@click.argument("archive", metavar="[EVIDENCE.zip]", type=options.PATH, required=False)
@options.home
@click.option("--port", type=click.IntRange(0, 65535), help="Default: that of the home's links, or any free one.")
def view(archive: Path | None, home: Path | None, port: int | None) -> None:
    """Serve read-only pages, from each credit down to its raw lines, of the home or of an archive alone."""
    from n2o_pipeline.evidence.published_version import opened_archive
    from n2o_pipeline.pages.addresses import LOOPBACK, port_of
    from n2o_pipeline.pages.app import site
    from n2o_pipeline.pages.server import PageServer
    from n2o_pipeline.pages.versions import ArchiveVersions, HomeVersions, Versions

    if archive and home:
        raise click.UsageError("Give an archive or --home, but not both.")
    # Ending in an orderly way removes the unpacked archive.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    with ExitStack() as stack:
        versions: Versions
        if archive:
            display.say(f"Checking {archive} against its manifest, and calculating it again.", err=True)
            version = stack.enter_context(opened_archive(archive))
            if version.differences:
                display.say("Its inputs now give other results than it states. The pages show its own.", err=True)
            versions = ArchiveVersions(version)
        else:
            versions = HomeVersions(options.store_at(home).home)
            port = port_of(versions.home) if port is None else port
        try:
            server = PageServer(site(versions), port or 0)
        except OSError as error:
            raise UserError(f"{LOOPBACK}:{port}", _why_not_served(error), "Give another --port.") from None
        display.say(f"Open {server.url}/ in a browser. Ctrl+C stops it.")
        server.run()


@click.command()
@options.home
@inputs_option
@click.option("--name", default="n2o", show_default=True, help="Must differ between workers on one machine.")
@click.option("--concurrency", default=1, show_default=True, type=click.IntRange(1), help="Plants at a time.")
def worker(home: Path | None, inputs: Path | None, name: str, concurrency: int) -> None:
    """Run a Celery worker for the broker in N2O_CELERY_BROKER."""
    from n2o_pipeline.operations.child_processes import child_environment
    from n2o_pipeline.orchestration.settings import BROKER_VARIABLE, QUEUE, uses_celery

    if sys.platform == "win32":
        raise UserError("n2o worker", "Celery does not run on Windows", "Start the workers on Linux.")
    if not uses_celery():
        raise UserError(BROKER_VARIABLE, "not set", "Set it to your Redis, as in redis://127.0.0.1:6379/0.")
    workspace = _prepared(inputs, home)
    environment = child_environment(workspace)
    environment["CELERY_BROKER_URL"] = os.environ[BROKER_VARIABLE]
    environment["CELERY_RESULT_BACKEND"] = os.environ[BROKER_VARIABLE]
    command = [sys.executable, "-m", "celery", "--app", "dagster_celery.app", "worker", "--queues", QUEUE]
    command += ["--hostname", f"{name}@%h", "--concurrency", str(concurrency), "--loglevel", "INFO"]
    # A worker takes no second plant while it has one, so that none is lost with it unnoticed.
    command += ["--disable-prefetch"]
    os.chdir(workspace.home.dagster)
    # Celery takes this process's place, so that signals reach the worker itself.
    os.execve(sys.executable, command, environment)

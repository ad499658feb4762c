"""`n2o ui`: runs Dagster's webserver and daemon and the pages, and keeps them in step with the inputs."""

import json
import os
import shutil
import signal
import subprocess
import sys
import sysconfig
import threading
import urllib.request
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from n2o_pipeline.core.errors import UserError
from n2o_pipeline.operations.workspace import Workspace
from n2o_pipeline.orchestration.dead_runs import close_dead_runs
from n2o_pipeline.orchestration.graph import graphs_of
from n2o_pipeline.orchestration.instance import instance_of, storage_failures_explained
from n2o_pipeline.pages.addresses import PORT_VARIABLE, port_of
from n2o_pipeline.pages.app import site
from n2o_pipeline.pages.server import PageServer
from n2o_pipeline.pages.versions import HomeVersions

LOCATION = ["--module-name", "n2o_pipeline.definitions"]
ROUND_S = 3
STOP_TIMEOUT_S = 15
_RELOAD = "mutation { reloadWorkspace { __typename } }"


def child_environment(workspace: Workspace) -> dict[str, str]:
    folders = [str(Path(sys.executable).parent), sysconfig.get_path("scripts"), os.environ.get("PATH", "")]
    return os.environ | workspace.environment() | {"PATH": os.pathsep.join(folders)}


def _interrupt(process: subprocess.Popen[bytes]) -> None:
    if sys.platform != "win32":
        process.send_signal(signal.SIGINT)
        return
    try:
        process.send_signal(signal.CTRL_BREAK_EVENT)
    except OSError:
        process.terminate()  # There is no console to carry the event.


@dataclass
class Service:
    workspace: Workspace
    host: str
    port: int
    read_only: bool
    say: Callable[[str], object]

    def __post_init__(self) -> None:
        self._stopping = threading.Event()
        self._processes: dict[str, subprocess.Popen[bytes]] = {}
        self._serves_pages = False
        self._start_time = datetime.now(UTC)

    def run(self) -> None:
        """Returns on SIGINT or SIGTERM. If one of Dagster's processes ends, it stops the other and raises."""
        # A script's background job inherits an ignored SIGINT. With a handler here, the children get the default.
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: self._stopping.set())
        with storage_failures_explained():
            # Dagster's tables are made here, so that its two processes do not race to make them.
            self._instance = instance_of(self.workspace.home)
        self._loaded_shape = self._shape()
        if not self._serve_pages():
            self.say(
                f"Port {port_of(self.workspace.home)} is taken, so this process does not serve the pages. "
                f"Unless another `n2o ui` or `n2o view` on this home does, set {PORT_VARIABLE}."
            )
        try:
            self._start_webserver()
            if not self.read_only:
                self._start("dagster-daemon", ["run", *LOCATION])
            while not self._stopping.wait(ROUND_S):
                self._round()
        finally:
            self._stop(list(self._processes))

    def _round(self) -> None:
        for command, process in self._processes.items():
            if process.poll() is not None and not self._stopping.is_set():
                raise UserError(command, f"it ended with the code {process.returncode}", "Its log above says why.")
        self._serve_pages()
        # The webserver may still be starting, or the database be away for a moment. The next round tries again.
        with suppress(OSError, sa.exc.SQLAlchemyError):
            self._reload_if_changed()
            if not self.read_only:
                for sentence in close_dead_runs(self.workspace.home, self._instance, self._graphql, self._start_time):
                    self.say(sentence)

    def _shape(self) -> list[Any]:
        return [graph.shape for graph in graphs_of(self.workspace)]

    def _reload_if_changed(self) -> None:
        """The daemon reloads by itself, once a minute."""
        shape = self._shape()
        if shape == self._loaded_shape or not shape:
            return
        if self.read_only:
            # A read-only webserver refuses to reload.
            self._stop(["dagster-webserver"])
            self._start_webserver()
        else:
            self._graphql(_RELOAD, {})
        self._loaded_shape = shape
        self.say("The plants or their periods have changed, so the definitions are reloaded.")

    def _serve_pages(self) -> bool:
        if not self._serves_pages:
            with suppress(OSError):
                home = self.workspace.home
                PageServer(site(HomeVersions(home)), port_of(home)).start()
                self._serves_pages = True
        return self._serves_pages

    def _start_webserver(self) -> None:
        arguments = [*LOCATION, "--host", self.host, "--port", str(self.port)]
        if self.read_only:
            arguments.append("--read-only")
        self._start("dagster-webserver", arguments)

    def _start(self, command: str, arguments: list[str]) -> None:
        environment = child_environment(self.workspace)
        # Windows searches our own PATH and not the child's, and it interrupts only a whole group of processes.
        program = shutil.which(command, path=environment["PATH"]) or command
        own_group = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)
        # Dagster reads a dagster.yaml or .env in the working folder, which need not be ours.
        self._processes[command] = subprocess.Popen(
            [program, *arguments], env=environment, cwd=self.workspace.home.dagster, creationflags=own_group
        )

    def _stop(self, commands: list[str]) -> None:
        processes = [self._processes.pop(command) for command in commands]
        for process in processes:
            _interrupt(process)
        for process in processes:
            try:
                process.wait(STOP_TIMEOUT_S)
            except subprocess.TimeoutExpired:
                process.kill()

    def _graphql(self, query: str, variables: dict[str, Any]) -> dict[str, Any]:
        host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(self.host, self.host)
        if ":" in host:
            host = f"[{host}]"
        body = json.dumps({"query": query, "variables": variables}).encode()
        request = urllib.request.Request(
            f"http://{host}:{self.port}/graphql", body, {"Content-Type": "application/json"}
        )
        without_proxy = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with without_proxy.open(request, timeout=120) as response:
            answer = json.load(response)
        if not answer.get("data"):
            raise OSError(f"The webserver answered: {answer.get('errors')}")
        return answer["data"]

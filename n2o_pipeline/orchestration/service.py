"""`n2o ui`: runs Dagster's webserver and daemon and the pages, and keeps them in step with the inputs."""

import json
import signal
import socket
import sys
import threading
import time
import urllib.request
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import sqlalchemy as sa
import yaml

from n2o_pipeline.core.errors import UserError
from n2o_pipeline.operations.child_processes import ChildProcesses, child_environment
from n2o_pipeline.operations.input_watch import file_signature
from n2o_pipeline.operations.shapes import files_behind_shapes
from n2o_pipeline.operations.workspace import Workspace
from n2o_pipeline.orchestration.dead_runs import close_dead_runs
from n2o_pipeline.orchestration.graph import graphs_of
from n2o_pipeline.orchestration.instance import instance_of, storage_failures_explained
from n2o_pipeline.pages.addresses import LOOPBACK, PORT_VARIABLE, port_of
from n2o_pipeline.pages.app import site
from n2o_pipeline.pages.server import PageServer
from n2o_pipeline.pages.versions import HomeVersions

LOCATION = "n2o_pipeline.definitions"
ROUND_S = 5
LOOK_ANYWAY_S = 300
"""A log, or the turn of the year, can change the definitions while no file that is watched changes."""
_CODE_SERVER = "code server"
_RELOAD = "mutation { reloadWorkspace { __typename } }"


def _code_address(private_folder: Path) -> dict[str, str | int]:
    """The code server has no login. Where there are Unix sockets, only this account can reach it."""
    if sys.platform != "win32":
        return {"socket": str(private_folder / "code")}
    with socket.create_server((LOOPBACK, 0)) as server:
        return {"host": LOOPBACK, "port": server.getsockname()[1]}


def _is_listening(address: dict[str, str | int]) -> bool:
    is_local = "socket" in address
    with socket.socket(socket.AF_UNIX if is_local else socket.AF_INET) as client:
        return not client.connect_ex(str(address["socket"]) if is_local else (address["host"], address["port"]))


@dataclass
class Service:
    workspace: Workspace
    host: str
    port: int
    read_only: bool
    say: Callable[[str], object]

    def __post_init__(self) -> None:
        self._stopping = threading.Event()
        # Dagster's processes call each other every second, and never fork. Being ready for that makes a call dearer.
        environment = {"GRPC_ENABLE_FORK_SUPPORT": "0"} | child_environment(self.workspace)
        # Dagster reads a dagster.yaml or .env in the working folder, which need not be ours.
        self._children = ChildProcesses(environment, working_folder=self.workspace.home.dagster)
        self._serves_pages = False
        self._until_the_end = ExitStack()
        self._start_time = datetime.now(UTC)
        self._watched: object = None

    def run(self) -> None:
        """Returns on SIGINT or SIGTERM. If one of Dagster's processes ends, it stops the other and raises."""
        # A script's background job inherits an ignored SIGINT. With a handler here, the children get the default.
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: self._stopping.set())
        with storage_failures_explained():
            # Dagster's tables are made here, so that its two processes do not race to make them.
            self._instance = instance_of(self.workspace.home)
        self._loaded_shape = self._shape()
        with self._until_the_end, TemporaryDirectory(prefix="n2o-") as private_folder:
            if not self._serve_pages():
                self.say(
                    f"Port {port_of(self.workspace.home)} is taken, so this process does not serve the pages. "
                    f"Unless another `n2o ui` or `n2o view` on this home does, set {PORT_VARIABLE}."
                )
            try:
                self._start_all(Path(private_folder))
                while not self._stopping.wait(ROUND_S):
                    self._round()
            finally:
                self._children.stop([name for name in self._children.by_name if name != _CODE_SERVER])
                self._children.stop(list(self._children.by_name))

    def _start_all(self, private_folder: Path) -> None:
        """Left to itself, the daemon would start a new code server every minute, and import all libraries again."""
        self._code_address = _code_address(private_folder)
        self._workspace_file = private_folder / "workspace.yaml"
        location = {"grpc_server": self._code_address | {"location_name": LOCATION}}
        self._workspace_file.write_text(yaml.safe_dump({"load_from": [location]}), encoding="utf-8")
        self._start_code_server()
        self._start_webserver()
        if not self.read_only:
            self._children.start("daemon", ["dagster-daemon", "run", "--workspace", str(self._workspace_file)])

    def _require_running(self) -> None:
        for name, process in self._children.by_name.items():
            if process.poll() is not None and not self._stopping.is_set():
                raise UserError(
                    f"Dagster's {name}", f"it ended with the code {process.returncode}", "Its log says why."
                )

    def _round(self) -> None:
        self._require_running()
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
        files = files_behind_shapes(self.workspace)
        watched = [time.monotonic() // LOOK_ANYWAY_S, files, [file_signature(path) for path in files]]
        if watched != self._watched:
            self._reload_if_shape_changed()
            self._watched = watched

    def _reload_if_shape_changed(self) -> None:
        shape = self._shape()
        if shape == self._loaded_shape or not shape:
            return
        if self.read_only:
            # A read-only webserver refuses to reload, but it follows a code server that has started again.
            self._children.stop([_CODE_SERVER])
            self._start_code_server()
        else:
            self._graphql(_RELOAD, {})
        self._loaded_shape = shape
        self.say("The plants or their periods have changed, so the definitions are reloaded.")

    def _serve_pages(self) -> bool:
        if not self._serves_pages:
            with suppress(OSError):
                home = self.workspace.home
                server = PageServer(site(HomeVersions(home)), port_of(home))
                self._until_the_end.enter_context(server.in_background())
                self._serves_pages = True
        return self._serves_pages

    def _start_code_server(self) -> None:
        command = ["dagster", "code-server", "start", "--module-name", LOCATION, "--location-name", LOCATION]
        for option, value in self._code_address.items():
            command += [f"--{option}", str(value)]
        self._children.start(_CODE_SERVER, command)
        # The others would log a traceback for each try until it answers.
        while not _is_listening(self._code_address) and not self._stopping.wait(0.1):
            self._require_running()

    def _start_webserver(self) -> None:
        command = ["dagster-webserver", "--workspace", str(self._workspace_file)]
        command += ["--host", self.host, "--port", str(self.port)]
        self._children.start("webserver", [*command, "--read-only"] if self.read_only else command)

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

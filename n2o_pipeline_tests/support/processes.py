"""Starts the product's servers, and stops them again."""

import json
import os
import signal
import socket
import subprocess
import threading
import time
import urllib.request
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from n2o_pipeline_tests.support.commands import N2O_COMMAND

LOCATION = {"repositoryLocationName": "n2o_pipeline.definitions", "repositoryName": "__repository__"}
PATIENCE_S = int(os.environ.get("N2O_TEST_PATIENCE_S", "240"))


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def eventually(look, seconds=PATIENCE_S):
    deadline = time.monotonic() + seconds
    while not (found := look()):
        assert time.monotonic() < deadline, "It did not happen in time."
        time.sleep(0.5)
    return found


def kill_all(process):
    """The process and all that it started, as a power cut would."""
    with suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)
    process.wait()


def _ignore_interrupts():
    """As a shell does for a job that a script starts in the background."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)


@contextmanager
def running(log, *arguments, **environment):
    command = [N2O_COMMAND, *map(str, arguments)]
    with log.open("ab") as file:
        process = subprocess.Popen(
            command,
            stdout=file,
            stderr=file,
            env=os.environ | environment,
            start_new_session=True,
            preexec_fn=_ignore_interrupts,
        )
    try:
        yield process
    finally:
        kill_all(process)


def fetch(address, body=None, headers=None):
    request = urllib.request.Request(address, body, headers or {})
    without_proxy = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with without_proxy.open(request, timeout=PATIENCE_S) as response:
        return response.read()


@dataclass
class Ui:
    address: str
    process: subprocess.Popen

    def graphql(self, query, **variables):
        body = json.dumps({"query": query, "variables": variables}).encode()
        return json.loads(fetch(f"{self.address}/graphql", body, {"Content-Type": "application/json"}))["data"]

    def assets(self):
        """By key, such as `p/regulations`. It is empty while the server starts."""
        query = "{ assetNodes { assetKey { path } staleStatus partitionStats { numMaterialized numPartitions } } }"
        with suppress(OSError):
            return {"/".join(node["assetKey"]["path"]): node for node in self.graphql(query)["assetNodes"]}
        return {}

    def unsynced(self, plant="p"):
        stale = [key.split("/") for key, node in self.assets().items() if node["staleStatus"] == "STALE"]
        return {name for prefix, name in stale if prefix == plant}

    def partition_state(self, asset, partition, plant="p"):
        query = """query($path: [String!]!, $partition: String) {
          node: assetNodeOrError(assetKey: {path: $path}) { ... on AssetNode { staleStatus(partition: $partition) } }
        }"""
        return self.graphql(query, path=[plant, asset], partition=partition)["node"]["staleStatus"]

    def launch(self, job, **tags):
        query = """mutation($how: ExecutionParams!) {
          launchRun(executionParams: $how) { ... on LaunchRunSuccess { run { id } } }
        }"""
        metadata = {"tags": [{"key": key, "value": value} for key, value in tags.items()]}
        how = {"selector": LOCATION | {"jobName": job}, "executionMetadata": metadata}
        return self.graphql(query, how=how)["launchRun"]["run"]["id"]

    def terminate(self, run_id):
        self.graphql("mutation($run: String!) { terminateRun(runId: $run) { __typename } }", run=run_id)

    def re_execute(self, run_id):
        query = """mutation($run: String!) {
          launchRunReexecution(reexecutionParams: {parentRunId: $run, strategy: ALL_STEPS}) { __typename }
        }"""
        assert self.graphql(query, run=run_id)["launchRunReexecution"]["__typename"] == "LaunchRunSuccess"

    def start_sensor(self, name):
        query = "mutation($sensor: SensorSelector!) { startSensor(sensorSelector: $sensor) { __typename } }"
        self.graphql(query, sensor=LOCATION | {"sensorName": name})

    def start_schedule(self, name):
        query = "mutation($schedule: ScheduleSelector!) { startSchedule(scheduleSelector: $schedule) { __typename } }"
        self.graphql(query, schedule=LOCATION | {"scheduleName": name})


@contextmanager
def dagster_ui(home, *arguments, **environment):
    port = free_port()
    # The sensors then look every five seconds, which is as often as the daemon allows.
    environment.setdefault("N2O_SETTLE_SECONDS", "8")
    with running(home.parent / "ui.log", "ui", "--home", home, "--port", port, *arguments, **environment) as process:
        ui = Ui(f"http://127.0.0.1:{port}", process)
        eventually(ui.assets)
        yield ui


@contextmanager
def webhook_receiver(refuses=lambda message: False):
    """Gives an Apprise URL on loopback, and the list of the messages that it has accepted."""
    messages = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            message = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            is_refused = refuses(message)
            if not is_refused:
                messages.append(message)
            self.send_response(400 if is_refused else 200)
            self.end_headers()

        def log_message(self, *_arguments):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        try:
            yield f"json://127.0.0.1:{server.server_port}/hook", messages
        finally:
            server.shutdown()

"""Starts and stops the programs that the service runs, on Linux and on Windows."""

import os
import shutil
import signal
import subprocess
import sys
import sysconfig
from pathlib import Path

from n2o_pipeline.operations.workspace import Workspace

STOP_TIMEOUT_S = 15


def child_environment(workspace: Workspace) -> dict[str, str]:
    folders = [str(Path(sys.executable).parent), sysconfig.get_path("scripts"), os.environ.get("PATH", "")]
    return os.environ | workspace.environment() | {"PATH": os.pathsep.join(folders)}


class ChildProcesses:
    def __init__(self, environment: dict[str, str], working_folder: Path) -> None:
        self.environment = environment
        self.working_folder = working_folder
        self.by_name: dict[str, subprocess.Popen[bytes]] = {}

    def start(self, name: str, command_line: list[str]) -> None:
        command, *arguments = command_line
        # Windows searches our own PATH and not the child's, and it interrupts only a whole group of processes.
        program = shutil.which(command, path=self.environment["PATH"]) or command
        own_group = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)
        self.by_name[name] = subprocess.Popen(
            [program, *arguments], env=self.environment, cwd=self.working_folder, creationflags=own_group
        )

    def stop(self, names: list[str]) -> None:
        processes = [self.by_name.pop(name) for name in names]
        for process in processes:
            _interrupt(process)
        for process in processes:
            try:
                process.wait(STOP_TIMEOUT_S)
            except subprocess.TimeoutExpired:
                process.kill()


def _interrupt(process: subprocess.Popen[bytes]) -> None:
    if sys.platform != "win32":
        process.send_signal(signal.SIGINT)
        return
    try:
        process.send_signal(signal.CTRL_BREAK_EVENT)
    except OSError:
        process.terminate()  # There is no console to carry the event.

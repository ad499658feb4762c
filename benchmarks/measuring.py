"""Times a command as a user would run it."""

import os
import statistics
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

MB = 1024 * 1024
N2O = str(Path(sys.executable).with_name("n2o"))


@dataclass
class Cost:
    seconds: float
    cpu_seconds: float
    peak_mb: float


def cost_of(*command: object, output: Path = Path(os.devnull), **environment: str) -> Cost:
    start = time.perf_counter()
    with output.open("wb") as file:
        process = subprocess.Popen(list(map(str, command)), stdout=file, env=os.environ | environment)
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{command} failed")
    return Cost(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)


def compared(commands: dict[str, list], rounds: int) -> dict[str, Cost]:
    """The commands take turns, so that a busy moment hits all alike. Gives the median times and the highest memory."""
    runs = [{name: cost_of(*command) for name, command in commands.items()} for _ in range(rounds)]
    return {
        name: Cost(
            statistics.median(run[name].seconds for run in runs),
            statistics.median(run[name].cpu_seconds for run in runs),
            max(run[name].peak_mb for run in runs),
        )
        for name in commands
    }


def size_mb(folder: Path) -> float:
    return sum(file.stat().st_size for file in folder.rglob("*") if file.is_file()) / MB

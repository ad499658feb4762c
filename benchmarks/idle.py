"""The share of a core that `n2o ui` takes on the samples while nothing happens. It reads /proc, so it needs Linux."""

import argparse
import os
import socket
import subprocess
import tempfile
import time
from contextlib import suppress
from pathlib import Path

from measuring import N2O

SAMPLES = Path(__file__).resolve().parents[1] / "sample_inputs"


def cpu_seconds(session_id: int) -> dict[str, float]:
    """By process. The time of one that has ended is counted with its parent."""
    seconds = {}
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            if os.getsid(int(process.name)) == session_id:
                ticks = (process / "stat").read_text().rpartition(")")[2].split()[11:15]
                command = " ".join((process / "cmdline").read_text().split("\0")[1:5])
                seconds[f"{process.name} {command}"] = sum(map(int, ticks)) / os.sysconf("SC_CLK_TCK")
    return seconds


def main(home: Path, settle_s: int, measure_s: int) -> None:
    subprocess.run([N2O, "run", SAMPLES, "--home", home], stdout=subprocess.DEVNULL, check=True)
    with socket.create_server(("127.0.0.1", 0)) as server:
        port = str(server.getsockname()[1])
    with (home / "ui.log").open("wb") as log:
        command = [N2O, "ui", "--home", str(home), "--port", port]
        ui = subprocess.Popen(command, stdout=log, stderr=log, start_new_session=True)
    try:
        time.sleep(settle_s)
        before = cpu_seconds(ui.pid)
        time.sleep(measure_s)
        after = cpu_seconds(ui.pid)
    finally:
        ui.terminate()
        ui.wait()
    for name, seconds in after.items():
        print(f"{(seconds - before.get(name, 0)) / measure_s:6.1%} {name}")
    print(f"{(sum(after.values()) - sum(before.values())) / measure_s:6.1%} of a core in all")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--settle", type=int, default=90, help="Seconds from its start until the measurement.")
    parser.add_argument("--measure", type=int, default=180, help="Seconds to measure.")
    parser.add_argument("--home", type=Path, help="Use this home and keep it.")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        main(arguments.home or Path(temporary), arguments.settle, arguments.measure)

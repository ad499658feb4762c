"""The pages of `n2o view`: ten years against one, and an hour in a large file of 2-second rows."""

import argparse
import re
import statistics
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import quote

from fleet import write_plant
from measuring import MB, N2O, cost_of
from reader import apart, month_of_rows, write

from n2o_pipeline.pipeline.calculation import Calculation
from n2o_pipeline.pipeline.inputs import load_inputs
from n2o_pipeline.pipeline.steps import RAW
from n2o_pipeline_tests.support.commands import published
from n2o_pipeline_tests.support.processes import fetch

ROUNDS = 3
CAMPAIGN_DAYS = 60
"""So that one year holds history, a baseline and credits."""
PAGES = {
    "plant": "",
    "year": "/years/2013",
    "month": "/months/2013-10",
    "hour": "/hours/2013-10-15T10:00",
    "figure": "/figures/" + quote("AM0034/baseline C3/VSG_BC"),
    "list of hours": "/hours?group=2&figure=" + quote("AM0034/baseline C3/VSG_BC"),
    "chart": "/charts/" + quote("AM0034/baseline C3/VSG_BC"),
    "file": "/files/2013-10.csv?lines=348-350",
}
PLANTS = {"first": 1, "one": 1, "ten": 10}
"""Their years. The first only serves to load the libraries and the templates."""
ROWS_OF_A_DAY = 43_200


@contextmanager
def served(home: Path) -> Iterator[tuple[str, int]]:
    """Gives the address of the plants, and the server's process."""
    with subprocess.Popen([N2O, "view", "--home", home, "--port", "0"], stdout=subprocess.PIPE, text=True) as process:
        try:
            yield re.search(r"http://\S+/", process.stdout.readline())[0] + "plants", process.pid
        finally:
            process.terminate()


def seconds_of(address: str) -> float:
    start = time.perf_counter()
    fetch(address)
    return time.perf_counter() - start


def peak_mb(pid: int) -> float:
    return int(re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[1]) / 1024


def publish_years(root: Path) -> None:
    for plant, years in PLANTS.items():
        write_plant(root / "inputs" / plant, 1, years, campaign_days=CAMPAIGN_DAYS)
        published(root / "inputs", root / "home", plant)


def years(root: Path) -> None:
    """A first visit is to a new server, which has loaded nothing of the plant."""
    apart(publish_years, root)
    times: dict[tuple[str, str, str], list[float]] = {}
    for _ in range(ROUNDS):
        for page, path in PAGES.items():
            with served(root / "home") as (address, _):
                for visit in ("first visit", "again", "again", "again"):
                    for plant in PLANTS:
                        times.setdefault((page, visit, plant), []).append(seconds_of(f"{address}/{plant}{path}"))
    for page in PAGES:
        texts = []
        for visit in ("first visit", "again"):
            one, ten = (1_000 * statistics.median(times[page, visit, plant]) for plant in ("one", "ten"))
            texts.append(f"{visit} {one:.0f} and {ten:.0f} ms, ratio {ten / one:.1f}")
        print(f"{page}: {'; '.join(texts)}", flush=True)


def write_files(inputs: Path) -> None:
    rows = month_of_rows(0)
    for plant, days in (("first", 1), ("small", 3), ("large", 28)):
        write(rows.head(days * ROWS_OF_A_DAY), inputs / plant, "all.csv")


def reading_seconds(root: Path) -> float:
    """Of the product's reader, with its libraries loaded. It also publishes the plants."""
    seconds = []
    for plant in ("first", "large", "large", "large"):
        calculation = Calculation(load_inputs(root / "inputs", plant))
        start = time.perf_counter()
        calculation.result(RAW)
        seconds.append(time.perf_counter() - start)
    for plant in ("first", "small", "large"):
        published(root / "inputs", root / "home", plant)
    return statistics.median(seconds[1:])


def large_file(root: Path) -> None:
    """The hour is the file's last, which is the slowest to find."""
    (root / "inputs").mkdir(parents=True)
    apart(write_files, root / "inputs")
    reading_s = apart(reading_seconds, root)
    command = cost_of(N2O, "hourly", root / "inputs", "large")
    for plant, day in (("small", "03"), ("large", "28")):
        times: dict[str, list[float]] = {"as the plant's first page": [], "after its year's page": [], "another": []}
        memory_mb = []
        for _ in range(ROUNDS):
            for case in list(times)[:2]:
                with served(root / "home") as (address, pid):
                    fetch(f"{address}/first/hours/2023-01-01T10:00")
                    if case == "after its year's page":
                        fetch(f"{address}/{plant}/years/2023")
                    times[case].append(seconds_of(f"{address}/{plant}/hours/2023-01-{day}T23:00"))
                    times["another"].append(seconds_of(f"{address}/{plant}/hours/2023-01-{day}T11:00"))
                    memory_mb.append(peak_mb(pid))
        size_mb = (root / "inputs" / plant / "all.csv").stat().st_size / MB
        print(f"A file of {size_mb:.0f} MB, peak memory {max(memory_mb):.0f} MB:")
        for case, seconds in times.items():
            median_s = statistics.median(seconds)
            print(f"  {case}: {1_000 * median_s:.0f} ms, {median_s / reading_s:.3f} of reading the large file")
    print(f"The reader takes {reading_s:.2f} s for the large file, and `n2o hourly` {command.seconds:.2f} s.")


if __name__ == "__main__":
    parts = {"years": years, "large-file": large_file}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts)
    only = parser.parse_args().only
    with tempfile.TemporaryDirectory() as temporary:
        for name, part in parts.items():
            if only in (None, name):
                part(Path(temporary) / name)

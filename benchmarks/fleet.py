"""`n2o run` on a fleet of synthetic AM0034 plants with hourly data, in turn with an earlier version of the product."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

import yaml
from measuring import MB, size_mb

from n2o_pipeline.core import channels
from n2o_pipeline.pipeline.inputs import parsed_plant
from n2o_pipeline.samples.plants import STACK, write_months
from n2o_pipeline.samples.process import Process, readings

ROOT = Path(__file__).resolve().parents[1]
FIRST_YEAR = 2013
CAMPAIGN_DAYS = 100
FIRST_ROLES = ("historical", "historical", "historical", "baseline")
UNCERTAINTIES = ("reactor_flow", "n2o_primary", "n2o_secondary", "n2o_tail")

N2O = "from n2o_pipeline.cli.main import main; main()"
# Both leave out their imports, by doing the first plant once before the clock starts.
# They take turns for each plant, since the machine's speed drifts.
TIMED_FOR_EACH_PLANT = """
import pathlib, sys, time
import pandas as pd
from n2o_pipeline import api

def calculate(folder):
    api.calculate(folder.parent, folder.name)

def read(folder):
    pd.concat(pd.read_csv(path) for path in sorted(folder.glob("*.csv")))

folders = sorted(pathlib.Path(sys.argv[1]).glob("plant-*"))
seconds = {calculate: 0.0, read: 0.0}
for function in seconds:
    function(folders[0])
for folder in folders:
    for function in seconds:
        start = time.perf_counter()
        function(folder)
        seconds[function] += time.perf_counter() - start
print(*seconds.values())
"""


def campaigns_from(starts: list[date], campaign_days: int) -> list[dict]:
    campaigns = []
    for number, start in enumerate(starts):
        campaign = {
            "id": f"C{number}",
            "role": FIRST_ROLES[number] if number < len(FIRST_ROLES) else "project",
            "start": start,
            "end": start + timedelta(campaign_days - 4),
            "gauze_composition": "Pt 95 Rh 5",
            "representativeness_justification": "Synthetic",
        }
        campaigns.append(campaign)
    return campaigns


def write_plant(
    folder: Path, seed: int, years: int, methodology: str = "AM0034", campaign_days: int = CAMPAIGN_DAYS
) -> None:
    first = date(FIRST_YEAR, 1, 1)
    last = date(FIRST_YEAR + years - 1, 12, 31)
    starts = [first + timedelta(days) for days in range(0, (last - first).days, campaign_days)]
    secondary = {"id": "S", "ndf_start": starts[3], "ndf_end": starts[3] + timedelta(3), "start": starts[4]}
    terms = {
        "AM0034": {"uncertainty_pct": 4},
        "AM0051": {"secondary_campaigns": [secondary], "uncertainty_pct": dict.fromkeys(UNCERTAINTIES, 3)},
        "ACM0019": {"abatement": "secondary", "case": 2},
    }
    content = yaml.safe_dump(
        {
            "jurisdiction": "XA",
            "timezone": "Europe/Madrid",
            "design_capacity_t_per_year": 250_000,
            "sources": [{"files": "*.csv", "interval": "1h"}],
            "campaigns": campaigns_from(starts, campaign_days),
            "crediting_periods": [{"methodology": methodology, "start": starts[4], "end": last, **terms[methodology]}],
        }
    )
    plant = parsed_plant(content.encode(), folder.name)
    table = readings(
        plant, Process(seed=seed, unabated_kg_per_t=7.0, share_destroyed=0.85), plant.clock.span(first, last)
    )
    if methodology != "AM0051":
        table = table[[*STACK, *channels.OPERATING_PARAMETERS, channels.ACID]]
    write_months(table, folder)
    (folder / "plant.yaml").write_text(content)


def write_fleet(inputs: Path, plants: int, years: int) -> None:
    for number in range(plants):
        write_plant(inputs / f"plant-{number:02}", number, years)


@dataclass
class Cost:
    seconds: float
    cpu_seconds: float
    peak_mb: float
    """Of all its processes together."""


def memory_mb(session_id: int) -> float:
    """Of the processes in a session: what each has of its own, and once the libraries' files that they all map."""
    own_pages = 0
    file_pages = 0
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError, ValueError):
            if os.getsid(int(process.name)) == session_id:
                resident, of_files = map(int, (process / "statm").read_text().split()[1:3])
                own_pages += resident - of_files
                file_pages = max(file_pages, of_files)
    return (own_pages + file_pages) * os.sysconf("SC_PAGE_SIZE") / MB


def cost_of_run(source: Path, inputs: Path, home: Path) -> Cost:
    """Every version runs on this interpreter and its libraries, so that only the product's own code differs."""
    command = [sys.executable, "-c", N2O, "run", str(inputs), "--home", str(home)]
    environment = os.environ | {"PYTHONPATH": str(source)}
    before = os.times()
    peak_mb = 0.0
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, env=environment, cwd=source, start_new_session=True)
    while process.poll() is None:
        peak_mb = max(peak_mb, memory_mb(process.pid))
        with suppress(subprocess.TimeoutExpired):
            process.wait(0.5)
    if process.returncode:
        sys.exit(f"The run of {source} failed.")
    after = os.times()
    cpu_seconds = after.children_user + after.children_system - before.children_user - before.children_system
    return Cost(after.elapsed - before.elapsed, cpu_seconds, peak_mb)


def source_of(version: str, folder: Path) -> Path:
    """A checkout's path, or else a git ref of this repository."""
    if (Path(version) / "n2o_pipeline").is_dir():
        return Path(version).resolve()
    archive = subprocess.run(["git", "-C", ROOT, "archive", version], stdout=subprocess.PIPE, check=False)
    if archive.returncode:
        sys.exit(f"{version} is neither a checkout nor a git ref.")
    folder.mkdir()
    subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    subprocess.run([sys.executable, "-m", "compileall", "-q", folder / "n2o_pipeline"], check=True)
    return folder


def compare(name: str, folder: Path, sources: dict[str, Path]) -> None:
    time.sleep(2)  # A younger file is always hashed again.
    print(name)
    costs = []
    for label, source in sources.items():
        home = folder / f"home-{label}"
        before_mb = size_mb(home)
        history_before_mb = size_mb(home / "dagster")
        cost = cost_of_run(source, folder / "inputs", home)
        costs.append(cost)
        growth = f"the home grows by {size_mb(home) - before_mb:.1f} MB"
        history = f"{size_mb(home / 'dagster') - history_before_mb:.1f} MB of it Dagster's history"
        print(f"  {label:8} {cost.seconds:6.1f} s, {cost.cpu_seconds:6.1f} s of CPU, {cost.peak_mb:5.0f} MB;", end=" ")
        print(f"{growth}, {history}", flush=True)
    if len(costs) > 1:
        present, earlier = costs
        in_cpu = present.cpu_seconds / earlier.cpu_seconds
        print(f"  ratio    {present.seconds / earlier.seconds:6.2f} in time, {in_cpu:.2f} in CPU", flush=True)


def compare_with_pandas(inputs: Path) -> None:
    command = [sys.executable, "-c", TIMED_FOR_EACH_PLANT, str(inputs)]
    output = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout
    calculate_s, read_s = map(float, output.split())
    print(f"api.calculate {calculate_s:.1f} s, a bare pandas read {read_s:.2f} s: ratio {calculate_s / read_s:.1f}")


def main(folder: Path, plants: int, years: int, against: str | None) -> None:
    inputs = folder / "inputs"
    write_fleet(inputs, plants, years)
    sources = {"present": ROOT}
    if against:
        sources["earlier"] = source_of(against, folder / "earlier")

    last_year = FIRST_YEAR + years - 1
    last_months = sorted(inputs.glob(f"*/{last_year}-12.csv"))
    for path in last_months:
        path.rename(path.with_suffix(".held"))
    compare("First run", folder, sources)
    compare("No change", folder, sources)

    for path in last_months:
        path.with_suffix(".held").rename(path)
    new_mb = sum(path.stat().st_size for path in last_months) / MB
    compare(f"One new month for every plant, {new_mb:.1f} MB of files", folder, sources)

    regulation = f"regulations: [{{id: R, jurisdiction: XA, from: {last_year}-01-01, kg_per_t: 3}}]"
    (inputs / "regulations.yaml").write_text(regulation)
    compare("A regulation for every plant's last year", folder, sources)
    compare_with_pandas(inputs)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "against", nargs="?", help="A checkout's path or a git ref to run beside this, such as 0b4886f."
    )
    parser.add_argument("--plants", type=int, default=25)
    parser.add_argument("--years", type=int, default=10)
    parser.add_argument("--keep", type=Path, help="Work in this new folder and keep it, to look at with `n2o ui`.")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        work_folder = (arguments.keep or Path(temporary)).resolve()
        main(work_folder, arguments.plants, arguments.years, arguments.against)

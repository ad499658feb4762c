"""`n2o run` on a fleet of synthetic AM0034 plants with hourly data, beside the same calculation as a plain function."""

import argparse
import sys
import tempfile
import time
from datetime import date, timedelta
from pathlib import Path

import yaml
from measuring import N2O, cost_of

from n2o_pipeline.core import channels
from n2o_pipeline.pipeline.inputs import parsed_plant
from n2o_pipeline.samples.plants import STACK, write_months
from n2o_pipeline.samples.process import Process, readings

FIRST_YEAR, CAMPAIGN_DAYS = 2013, 100
UNCERTAINTIES = ("reactor_flow", "n2o_primary", "n2o_secondary", "n2o_tail")
PLAIN = """
import sys, pathlib
from n2o_pipeline.api import calculate
for folder in sorted(pathlib.Path(sys.argv[1]).glob("plant-*")):
    calculate(sys.argv[1], folder.name)
"""


def write_plant(folder: Path, seed: int, years: int, methodology: str = "AM0034") -> None:
    first, last = date(FIRST_YEAR, 1, 1), date(FIRST_YEAR + years - 1, 12, 31)
    starts = [first + timedelta(days) for days in range(0, (last - first).days, CAMPAIGN_DAYS)]
    campaigns = [
        {"id": f"C{n}", "role": role, "start": start, "end": start + timedelta(CAMPAIGN_DAYS - 4)}
        | {"gauze_composition": "Pt 95 Rh 5", "representativeness_justification": "Synthetic"}
        for n, (start, role) in enumerate(
            zip(starts, ["historical"] * 3 + ["baseline"] + ["project"] * 999, strict=False)
        )
    ]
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
            "campaigns": campaigns,
            "crediting_periods": [{"methodology": methodology, "start": starts[4], "end": last, **terms[methodology]}],
        }
    )
    plant = parsed_plant(content.encode(), folder.name)
    table = readings(plant, Process(seed, 7.0, 0.85), plant.clock.span(first, last))
    write_months(
        table if methodology == "AM0051" else table[[*STACK, *channels.OPERATING_PARAMETERS, channels.ACID]], folder
    )
    (folder / "plant.yaml").write_text(content)


def write_fleet(inputs: Path, plants: int, years: int) -> None:
    for number in range(plants):
        write_plant(inputs / f"plant-{number:02}", number, years)


def main(folder: Path, plants: int, years: int) -> None:
    write_fleet(inputs := folder / "inputs", plants, years)
    last_year = FIRST_YEAR + years - 1
    held = {path.rename(path.with_suffix(".held")) for path in inputs.glob(f"*/{last_year}-12.csv")}
    regulation = f"regulations: [{{id: R, jurisdiction: XA, from: {last_year}-01-01, kg_per_t: 3}}]"
    edits = {
        "first run": lambda: None,
        "no change": lambda: None,
        "one new month": lambda: [path.rename(path.with_suffix(".csv")) for path in held],
        "regulation change": lambda: (inputs / "regulations.yaml").write_text(regulation),
    }
    first_s = 0.0
    for name, edit in edits.items():
        edit()
        time.sleep(2)  # A younger file is always hashed again.
        run = cost_of(N2O, "run", inputs, "--home", folder / "home")
        if name != "no change":
            plain = cost_of(sys.executable, "-c", PLAIN, inputs)
        first_s = first_s or run.seconds
        print(
            f"{name:18} {run.seconds:6.1f} s {run.seconds / first_s:6.1%} of the first, {run.peak_mb:5.0f} MB;", end=" "
        )
        print(f"plain function {plain.seconds:6.1f} s", flush=True)
    for share, (fewer, shorter) in {
        "a fifth of the plants": (max(plants // 5, 1), years),
        "and half the years": (max(plants // 5, 1), max(years // 2, 2)),
    }.items():
        write_fleet(folder / share / "inputs", fewer, shorter)
        seconds = cost_of(N2O, "run", folder / share / "inputs", "--home", folder / share / "home").seconds
        print(f"{share:22} {seconds:6.1f} s {seconds / first_s:6.1%} of the first run")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plants", type=int, default=25)
    parser.add_argument("--years", type=int, default=10)
    parser.add_argument("--keep", type=Path, help="Work in this new folder and keep it, to look at with `n2o ui`.")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        main(arguments.keep or Path(temporary), arguments.plants, arguments.years)

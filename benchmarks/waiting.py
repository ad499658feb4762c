"""`n2o report`, `review` and `hourly`, in turn with an earlier version of the product and on the same inputs."""

import argparse
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path

import yaml
from fleet import N2O, ROOT, source_of, write_plant
from measuring import compared, cost_of
from reader import apart, write_dialect

from n2o_pipeline_tests.support import spreadsheet

SAMPLE = "demo-am0034"
YEARS_OF_A_PERIOD = 7


@dataclass
class Bench:
    folder: Path
    sources: dict[str, Path]
    rounds: int

    def n2o(self, label: str, *arguments: object) -> list:
        """Every version runs on this interpreter and its libraries, so that only the product's own code differs."""
        return ["env", f"PYTHONPATH={self.sources[label]}", sys.executable, "-P", "-c", N2O, *arguments]

    def compare(self, title: str, command_of: Callable[[str], list], rounds: int | None = None) -> None:
        costs = compared({label: command_of(label) for label in self.sources}, rounds or self.rounds)
        print(title)
        for label, cost in costs.items():
            print(f"  {label:8} {cost.seconds:6.1f} s, {cost.cpu_seconds:6.1f} s of CPU, {cost.peak_mb:5.0f} MB")
        present, earlier = costs.values()
        ratios = [
            f"{present.seconds / earlier.seconds:.2f} in time",
            f"{present.cpu_seconds / earlier.cpu_seconds:.2f} in CPU",
            f"{present.peak_mb / earlier.peak_mb:.2f} in memory",
        ]
        print(f"  ratio    {', '.join(ratios)}", flush=True)

    def compare_reports(self, title: str, inputs: Path, plant: str, rounds: int | None = None) -> None:
        """Each version reports from a home that it has filled itself."""
        homes = {label: self.folder / f"home-{plant}-{label}" for label in self.sources}
        for label, home in homes.items():
            cost_of(*self.n2o(label, "run", inputs, "--plant", plant, "--home", home))

        def command_of(label: str) -> list:
            return self.n2o(label, "report", plant, "--home", homes[label], "--out", self.folder / "out")

        self.compare(title, command_of, rounds)


def write_long_plant(folder: Path, years: int) -> None:
    """A crediting period may not last that long, so it is renewed."""
    write_plant(folder, seed=1, years=years)
    plant = yaml.safe_load((folder / "plant.yaml").read_text())
    (whole,) = plant["crediting_periods"]
    first, last = whole["start"], whole["end"]
    starts = [first.replace(year=year) for year in range(first.year, last.year + 1, YEARS_OF_A_PERIOD)]
    ends = [*(start - timedelta(days=1) for start in starts[1:]), last]
    plant["crediting_periods"] = [whole | {"start": start, "end": end} for start, end in zip(starts, ends, strict=True)]
    (folder / "plant.yaml").write_text(yaml.safe_dump(plant))


def report(bench: Bench) -> None:
    bench.compare_reports(f"n2o report of {SAMPLE}", bench.sources["earlier"] / "sample_inputs", SAMPLE)


def long_report(bench: Bench) -> None:
    apart(write_long_plant, bench.folder / "long" / "p", 21)
    bench.compare_reports("n2o report of 21 years under AM0034", bench.folder / "long", "p", rounds=1)


def review(bench: Bench) -> None:
    inputs = bench.sources["earlier"] / "sample_inputs"
    bench.compare(f"n2o review of {SAMPLE}", lambda label: bench.n2o(label, "review", inputs, SAMPLE))


def hourly(bench: Bench) -> None:
    apart(write_dialect, bench.folder / "rows", 12, "")
    bench.compare(
        "n2o hourly on a year of 2-second rows", lambda label: bench.n2o(label, "hourly", bench.folder, "rows")
    )


def recalculation(bench: Bench) -> None:
    """LibreOffice loads today's calculation.xlsx with no stored results, calculates it and saves each sheet as CSV."""
    for methodology in ("AM0034", "AM0051", "ACM0019"):
        seconds = {}
        verdicts = set()
        for years in (2, 7):
            folder = bench.folder / f"{methodology}-{years}"
            apart(write_plant, folder / "inputs" / "p", 1, years, methodology)
            cost_of(*bench.n2o("present", "run", folder / "inputs", "--home", folder / "home"))
            cost_of(*bench.n2o("present", "report", "p", "--home", folder / "home", "--out", folder))
            start = time.perf_counter()
            sheets = spreadsheet.recalculated(folder / "calculation.xlsx", folder / "csv")
            seconds[years] = time.perf_counter() - start
            verdicts |= {year.verdict for year in spreadsheet.years(sheets)}
        growth = f"{seconds[7]:.0f} s, {seconds[7] / seconds[2]:.1f} times as long as two"
        print(
            f"{methodology}: seven years recalculate in {growth}; sheet and pipeline {', '.join(verdicts)}", flush=True
        )


PARTS = {
    "report": report,
    "long-report": long_report,
    "review": review,
    "hourly": hourly,
    "recalculation": recalculation,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("against", help="A checkout's path or a git ref to run beside this, such as abe0054.")
    parser.add_argument("--rounds", type=int, default=5, help="The long report has only one.")
    parser.add_argument("--only", choices=PARTS, nargs="+")
    arguments = parser.parse_args()
    subprocess.run([sys.executable, "-m", "compileall", "-q", ROOT / "n2o_pipeline"], check=True)
    with tempfile.TemporaryDirectory() as temporary:
        sources = {"present": ROOT, "earlier": source_of(arguments.against, Path(temporary, "earlier"))}
        for part in arguments.only or PARTS:
            PARTS[part](Bench(Path(temporary), sources, arguments.rounds))

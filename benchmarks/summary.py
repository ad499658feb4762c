"""A month's summary of a plant with ten years, against the report that an earlier version writes of that plant."""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from fleet import N2O, ROOT, cost_of_run, source_of, write_plant
from measuring import compared

YEARS = 10
ROUNDS = 3
HEAVY = ("dagster", "great_expectations")


def command(source: Path, *arguments: object) -> list:
    """`-P` keeps the working folder's own package out."""
    return ["env", f"PYTHONPATH={source}", sys.executable, "-P", "-c", N2O, *arguments]


def loaded_by(arguments: list) -> set[str]:
    environment = os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}
    done = subprocess.run(list(map(str, arguments)), env=environment, capture_output=True, text=True, check=True)
    return {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}


def main(folder: Path, against: str) -> None:
    write_plant(folder / "inputs" / "p", 1, YEARS)
    earlier = source_of(against, folder / "earlier")
    cost_of_run(ROOT, folder / "inputs", folder / "home")
    cost_of_run(earlier, folder / "inputs", folder / "earlier-home")
    commands = {
        "summary": command(ROOT, "summary", "p", "--home", folder / "home", "--out", folder / "summary.html"),
        "report": command(earlier, "report", "p", "--home", folder / "earlier-home", "--out", folder / "report"),
    }
    summary, report = compared(commands, ROUNDS).values()
    print(
        f"Summary {summary.seconds:.1f} s, report {report.seconds:.1f} s: ratio {summary.seconds / report.seconds:.3f}"
    )
    loaded = loaded_by(commands["summary"])
    print(", ".join(f"{name} is {'loaded' if name in loaded else 'not loaded'}" for name in HEAVY))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("against", help="A checkout's path or a git ref, such as abe0054.")
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary), parser.parse_args().against)

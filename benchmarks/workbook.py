"""LibreOffice loads calculation.xlsx with no stored results, calculates it and saves each sheet as CSV."""

import tempfile
import time
from pathlib import Path

from fleet import write_plant
from measuring import N2O, cost_of

from n2o_pipeline_tests.support import spreadsheet
from n2o_pipeline_tests.support.commands import published


def main(root: Path) -> None:
    for methodology in ("AM0034", "AM0051", "ACM0019"):
        seconds = {}
        verdicts = set()
        for years in (2, 7):
            folder = root / f"{methodology}-{years}"
            write_plant(folder / "inputs" / "p", 1, years, methodology)
            published(folder / "inputs", folder / "home")
            writing = cost_of(N2O, "report", "p", "--home", folder / "home", "--out", folder)
            start = time.perf_counter()
            sheets = spreadsheet.recalculated(folder / "calculation.xlsx", folder / "csv")
            seconds[years] = time.perf_counter() - start
            verdicts |= {year.verdict for year in spreadsheet.years(sheets)}
        print(
            f"{methodology}: seven years take {seconds[7]:.0f} s, {seconds[7] / seconds[2]:.1f} times as long as two; "
            f"sheet and pipeline {', '.join(verdicts)}; `n2o report` takes {writing.seconds:.0f} s",
            flush=True,
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))

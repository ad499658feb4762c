"""The reader on synthetic data, beside bare pandas and DuckDB. The 2-second rows of a year need 10 GB of disk."""

import argparse
import shutil
import statistics
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from measuring import MB, N2O, compared, cost_of, size_mb

MEANS = {
    "n2o_mg_nm3": 300,
    "stack_flow_nm3_h": 95_000,
    "oxidation_temp_c": 890,
    "oxidation_pressure_pa": 450_000,
    "nh3_flow_kg_h": 8_400,
    "nh3_air_ratio_pct": 11.2,
    "hno3_t_h": 30,
    "n2o_primary_mg_nm3": 1_900,
    "n2o_secondary_mg_nm3": 280,
}
PANDAS = """
import glob, sys, pandas as pd
files = sorted(glob.glob(sys.argv[1]))
hours = [pd.read_csv(f, parse_dates=["timestamp"], index_col="timestamp").resample("h").mean() for f in files]
pd.concat(hours).to_csv(sys.stdout)
"""
DUCKDB = """
import sys, duckdb
duckdb.sql("set enable_progress_bar = false")
rows = duckdb.sql(f"select date_trunc('hour', timestamp), avg(columns(* exclude timestamp)) from '{sys.argv[1]}'"
                  " group by 1 order by 1").fetchall()
print(*rows, sep="\\n")
"""
PLANT = """
jurisdiction: XA
timezone: UTC
design_capacity_t_per_year: 270000
crediting_periods: [{{methodology: ACM0019, start: 2023-01-01, end: 2023-12-31, abatement: secondary, case: 2}}]
sources: [{{files: '*.csv', interval: {interval}, channels: {channels}}}]
"""
DIALECTS = ("semicolon and decimal comma", "day-first stamps", "a status column", "a few error texts", "all four")
SMALL_FILES = 121
MILLION = 1_000_000


def month_of_rows(month: int, step_s: int = 2):
    import numpy as np
    import polars as pl

    start = np.datetime64("2023-01") + month
    stamps = np.arange(start.astype("M8[ms]"), (start + 1).astype("M8[ms]"), np.timedelta64(step_s, "s"))
    random = np.random.default_rng(month)
    columns = {name: (mean * (1 + 0.01 * random.standard_normal(len(stamps)))).round(2) for name, mean in MEANS.items()}
    return pl.DataFrame({"timestamp": stamps, **columns})


def write(rows, folder: Path, name: str, dialect: str = "", interval: str = "2s") -> None:
    import polars as pl

    def has(part: str) -> bool:
        return part in dialect or dialect == "all four"

    folder.mkdir(exist_ok=True)
    channels = {}
    row_number = pl.int_range(pl.len())
    if has("status"):
        channels = {"n2o_mg_nm3": {"status_column": "status", "valid_status": ["OK"]}}
        rows = rows.with_columns(status=pl.when(row_number % 5_000 > 0).then(pl.lit("OK")).otherwise(pl.lit("CAL")))
    if has("error"):
        rows = rows.with_columns(pl.when(row_number % 20_000 > 0).then(pl.col("n2o_mg_nm3")))
    (folder / "plant.yaml").write_text(PLANT.format(interval=interval, channels=channels))
    rows.write_csv(
        folder / name,
        separator=";" if has("semicolon") else ",",
        decimal_comma=has("semicolon"),
        datetime_format="%d.%m.%Y %H:%M:%S" if has("day-first") else "%Y-%m-%d %H:%M:%S",
        null_value="I/O Timeout",
    )


def write_dialect(folder: Path, months: int, dialect: str) -> None:
    for month in range(months):
        write(month_of_rows(month), folder, f"{month:02}.csv", dialect)


def write_inputs(inputs: Path, months: int) -> None:
    write_dialect(inputs / "monthly", months, "")
    for plant in ("yearly", "tenth"):
        (inputs / plant).mkdir()
        shutil.copy(inputs / "monthly" / "plant.yaml", inputs / plant)
    yearly = inputs / "yearly" / "all.csv"
    with yearly.open("wb") as whole:
        for index, path in enumerate(sorted((inputs / "monthly").glob("*.csv"))):
            content = path.read_bytes()
            whole.write(content.partition(b"\n")[2] if index else content)
    with yearly.open("rb") as whole:
        tenth = whole.read(yearly.stat().st_size // 10) + whole.readline()
    (inputs / "tenth" / "all.csv").write_bytes(tenth)


def apart(function, *arguments):
    """In another process, since a child's peak memory starts from its parent's."""
    with ProcessPoolExecutor(1) as pool:
        return pool.submit(function, *arguments).result()


def hourly(inputs: Path, plant: str) -> list:
    return [N2O, "hourly", inputs, plant]


def two_second_data(folder: Path, months: int, rounds: int) -> None:
    inputs = folder / "inputs"
    inputs.mkdir()
    apart(write_inputs, inputs, months)
    scripts = {"pandas": PANDAS, "DuckDB": DUCKDB}
    commands = {name: [sys.executable, "-c", code, inputs / "monthly/*.csv"] for name, code in scripts.items()}
    commands |= {plant: hourly(inputs, plant) for plant in ("monthly", "yearly", "tenth")}
    costs = compared(commands, rounds)
    fastest_s = min(costs[name].seconds for name in scripts)
    for name, cost in costs.items():
        ratio = cost.seconds / fastest_s
        print(f"{name:8} {cost.seconds:6.2f} s  {ratio:.2f} of the faster script  {cost.peak_mb:5.0f} MB")
    print(f"Ten times the data takes {costs['yearly'].seconds / costs['tenth'].seconds:.1f} times as long.")

    outputs = set()
    for plant, threads in (("monthly", "1"), ("monthly", "4"), ("yearly", "2")):
        cost_of(*hourly(inputs, plant), output=folder / "hours.csv", POLARS_MAX_THREADS=threads)
        outputs.add((folder / "hours.csv").read_bytes())
    print(f"Distinct outputs over thread counts and file splits: {len(outputs)}")
    shutil.rmtree(inputs / "yearly")
    for dialect in DIALECTS:
        apart(write_dialect, inputs / "dialect", months, dialect)
        pair = compared({plant: hourly(inputs, plant) for plant in ("monthly", "dialect")}, rounds)
        print(f"{dialect:28} {pair['dialect'].seconds / pair['monthly'].seconds:.2f} of the clean files")


def whole_run(folder: Path, months: int, rounds: int) -> None:
    """`n2o run` on the 2-second rows, for all months and then for one new one."""
    inputs = folder / "inputs"
    inputs.mkdir()
    apart(write_dialect, inputs / "monthly", months, "")
    last = inputs / "monthly" / f"{months - 1:02}.csv"
    first_run = cost_of(N2O, "run", inputs, "--home", folder / "whole")
    held = last.rename(folder / "held")
    cost_of(N2O, "run", inputs, "--home", folder / "growing")
    held.rename(last)
    before_mb = size_mb(folder / "growing")
    new_month = cost_of(N2O, "run", inputs, "--home", folder / "growing")
    growth_mb = size_mb(folder / "growing") - before_mb
    for title, cost in (("n2o run", first_run), ("n2o run with one new month", new_month)):
        print(f"{title:28} {cost.seconds:6.1f} s  {cost.peak_mb:5.0f} MB")
    print(f"The new month's file has {last.stat().st_size / MB:.1f} MB, and the home grows by {growth_mb:.1f} MB")


def small_file_times_s(folder: Path, rounds: int) -> dict[str, float]:
    """Within one process, as `api.calculate` reads. The first round, which imports, does not count."""
    import pandas as pd

    from n2o_pipeline.extracts.cache import ReadCache
    from n2o_pipeline.extracts.frames import frames_of
    from n2o_pipeline.extracts.plant_extracts import read_extracts, readers_of
    from n2o_pipeline.pipeline.inputs import load_inputs

    for month in range(SMALL_FILES):
        write(month_of_rows(month, step_s=3_600), folder / "small", f"{month:03}.csv", interval="1h")
    inputs = load_inputs(folder, "small")
    (files,) = inputs.files_by_source
    cache = ReadCache(folder / ".cache", "small")

    def read(chosen: list, through: ReadCache) -> None:
        frames_of(read_extracts(inputs.plant, readers_of(inputs.plant, [chosen], through)))

    tasks = {
        "bare pandas": lambda: pd.concat(pd.read_csv(file.path, parse_dates=["timestamp"]) for file in files),
        "the reader": lambda: read(files, ReadCache()),
        "one new file, others cached": lambda: read(files, cache),
    }
    times_s = {name: [] for name in tasks}
    for _ in range(rounds + 1):
        read(files[:-1], cache)  # This also prunes the last file's entry.
        for name, task in tasks.items():
            start = time.perf_counter()
            task()
            times_s[name].append(time.perf_counter() - start)
    return {name: statistics.median(found[1:]) for name, found in times_s.items()}


def small_files(folder: Path, months: int, rounds: int) -> None:
    """Ten years and a month of hourly rows, in a file for each month."""
    times_s = apart(small_file_times_s, folder, rounds)
    for name, seconds in times_s.items():
        print(f"{name:28} {seconds:6.2f} s  {seconds / times_s['bare pandas']:.1f} of the bare read")


def write_empty_rows(folder: Path) -> list[str]:
    rows = month_of_rows(0).head(MILLION)
    endings = {
        "a million readings": b"",
        "a million rows of commas": (b"," * len(MEANS) + b"\r\n") * MILLION,
        "ten million blank lines": b"\n" * 10 * MILLION,
    }
    for name, ending in endings.items():
        write(rows.head(100) if ending else rows, folder / name, "rows.csv")
        with (folder / name / "rows.csv").open("ab") as file:
            file.write(ending)
    return list(endings)


def empty_rows(folder: Path, months: int, rounds: int) -> None:
    plants = apart(write_empty_rows, folder)
    costs = compared({plant: hourly(folder, plant) for plant in plants}, rounds)
    for name, cost in costs.items():
        ratio = cost.seconds / costs[plants[0]].seconds
        print(f"{name:28} {cost.seconds:6.2f} s  {ratio:.2f} of the readings  {cost.peak_mb:5.0f} MB")


PARTS = {"two-second": two_second_data, "run": whole_run, "small-files": small_files, "empty-rows": empty_rows}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--months", type=int, default=12, help="Of 2-second rows.")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--only", choices=PARTS)
    arguments = parser.parse_args()
    for part in [arguments.only] if arguments.only else PARTS:
        with tempfile.TemporaryDirectory() as temporary:
            PARTS[part](Path(temporary), arguments.months, arguments.rounds)

"""The sample plants' exports, in several dialects."""

from datetime import date
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from n2o_pipeline.core import channels as channel
from n2o_pipeline.core.packaged import bundled_folder
from n2o_pipeline.extracts.raw_file import RawFile
from n2o_pipeline.extracts.records.log_reader import read_log
from n2o_pipeline.methodologies.base import PlantConfig
from n2o_pipeline.methodologies.installed import plant_model
from n2o_pipeline.plant.folder import PLANT_FILE, REGULATIONS_FILE
from n2o_pipeline.plant.origin import RowRecord
from n2o_pipeline.plant.projects import PROJECTS_FILE
from n2o_pipeline.plant.records import LogItem, load_with_records
from n2o_pipeline.samples.process import Process, air_readings, readings, two_second_readings

STACK = [channel.N2O, channel.STACK_FLOW]
LOCAL_TIME = "%Y-%m-%d %H:%M:%S"
PA_PER_BAR = 1e5
DAY_OF_FINE_READINGS = "2024-03-12"


def write_csv(table: pd.DataFrame, path: Path, date_format: str = LOCAL_TIME, **dialect: Any) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    table.to_csv(path, date_format=date_format, float_format="%.6g", lineterminator="\n", **dialect)


def write_months(table: pd.DataFrame, folder: Path, **dialect: Any) -> None:
    months = pd.DatetimeIndex(table.index).strftime("%Y-%m")
    for month, rows in table.groupby(months):
        write_csv(rows, folder / f"{month}.csv", **dialect)


def _write_am0034_exports(plant: PlantConfig, folder: Path) -> None:
    """Hourly means, under the channels' own names."""
    process = Process(seed=34, unabated_kg_per_t=7.2, share_destroyed=0.85)
    span = plant.clock.span(date(2010, 11, 1), date(2013, 6, 30))
    table = readings(plant, process, span)
    write_months(table[[*STACK, *channel.OPERATING_PARAMETERS, channel.ACID]], folder / "ams")


def _write_am0051_exports(plant: PlantConfig, folder: Path) -> None:
    """A control system's export, with its own column names, decimal commas and error texts."""
    process = Process(seed=51, unabated_kg_per_t=8.4, share_destroyed=0.8)
    span = plant.clock.span(date(2013, 5, 1), date(2015, 4, 30))
    table = readings(plant, process, span)
    table[channel.PRESSURE] /= PA_PER_BAR
    column_by_channel = {name: mapping.column for name, mapping in plant.sources[0].channels.items()}
    table = table[list(column_by_channel)].rename(columns=column_by_channel)
    table.index.name = "Time"
    write_months(table, folder / "dcs", date_format="%d.%m.%Y %H:%M", sep=";", decimal=",", na_rep="I/O Timeout")


def _write_acm0019_exports(plant: PlantConfig, folder: Path) -> None:
    """Hourly means, one day of readings every two seconds, and a daily production log."""
    process = Process(seed=19, unabated_kg_per_t=6.5, share_destroyed=0.95)
    span = plant.clock.span(date(2024, 1, 1), date(2025, 6, 30))
    table = readings(plant, process, span)
    hourly = table[[*STACK, channel.NH3_FLOW]]
    fine_day = hourly.loc[DAY_OF_FINE_READINGS:DAY_OF_FINE_READINGS]
    write_months(hourly.drop(fine_day.index), folder / "ams")
    write_csv(two_second_readings(fine_day, seed=2), folder / "ams_2s" / f"{DAY_OF_FINE_READINGS}.csv")
    daily_acid_t = table[channel.ACID].resample("D").sum().round(1)
    log = daily_acid_t.to_frame(channel.LOGGED_ACID).rename_axis("date")
    write_csv(log, folder / "production.csv", date_format="%Y-%m-%d")


def _write_eu_ets_exports(plant: PlantConfig, folder: Path) -> None:
    """Hourly means, with air flows and oxygen instead of a meter of the tail gas."""
    process = Process(seed=2066, unabated_kg_per_t=6.0, share_destroyed=0.94)
    span = plant.clock.span(date(2025, 1, 1), date(2025, 2, 28))
    table = readings(plant, process, span)
    air = air_readings(table[channel.STACK_FLOW], seed=16)
    write_months(pd.concat([table[[channel.N2O, channel.ACID]], air], axis=1), folder / "ams")


EXPORT_WRITERS = {
    "demo-am0034": _write_am0034_exports,
    "demo-am0051": _write_am0051_exports,
    "demo-acm0019": _write_acm0019_exports,
    "demo-eu-ets": _write_eu_ets_exports,
}


def _copied_log(source: Path, target: Path, item: LogItem) -> list[RowRecord]:
    name = item.log.files
    target.mkdir(parents=True, exist_ok=True)
    (target / name).write_bytes((source / name).read_bytes())
    return read_log(item, [RawFile(name, source / name)]).rows


def write_samples(target: Path) -> None:
    """The configuration and the logs that it names are kept by hand, and the readings follow from them."""
    source = bundled_folder("sample_inputs")
    for plant_id, write_exports in EXPORT_WRITERS.items():
        content = (source / plant_id / PLANT_FILE).read_bytes()
        copied_log = partial(_copied_log, source / plant_id, target / plant_id)
        plant = load_with_records(plant_model(), content, PLANT_FILE, copied_log)
        write_exports(plant, target / plant_id)
        (target / plant_id / PLANT_FILE).write_bytes(content)
    for name in (REGULATIONS_FILE, PROJECTS_FILE):
        (target / name).write_bytes((source / name).read_bytes())

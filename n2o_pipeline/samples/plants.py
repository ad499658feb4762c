"""The three sample plants' exports, each in another dialect."""

from datetime import date
from pathlib import Path
from typing import Any

import pandas as pd

from n2o_pipeline.core import channels as channel
from n2o_pipeline.core.packaged import bundled_folder
from n2o_pipeline.methodologies.base import PlantConfig
from n2o_pipeline.methodologies.installed import plant_model
from n2o_pipeline.plant.folder import PLANT_FILE, REGULATIONS_FILE
from n2o_pipeline.plant.yaml_file import load_model
from n2o_pipeline.samples.process import Process, readings, two_second_readings

STACK = [channel.N2O, channel.STACK_FLOW]
LOCAL_TIME = "%Y-%m-%d %H:%M:%S"


def write_csv(table: pd.DataFrame, path: Path, date_format: str = LOCAL_TIME, **dialect: Any) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    table.to_csv(path, date_format=date_format, float_format="%.6g", lineterminator="\n", **dialect)


def write_months(table: pd.DataFrame, folder: Path, **dialect: Any) -> None:
    for (year, month), rows in table.groupby([table.index.year, table.index.month]):
        write_csv(rows, folder / f"{year}-{month:02}.csv", **dialect)


def _am0034(plant: PlantConfig, folder: Path) -> None:
    table = readings(plant, Process(34, 7.2, 0.85), plant.clock.span(date(2010, 11, 1), date(2013, 6, 30)))
    write_months(table[[*STACK, *channel.OPERATING_PARAMETERS, channel.ACID]], folder / "ams")


def _am0051(plant: PlantConfig, folder: Path) -> None:
    table = readings(plant, Process(51, 8.4, 0.8), plant.clock.span(date(2013, 5, 1), date(2015, 4, 30)))
    table[channel.PRESSURE] /= 1e5
    columns = plant.sources[0].channels
    table = table[list(columns)].rename(columns=lambda name: columns[name].column).rename_axis("Time")
    write_months(table, folder / "dcs", date_format="%d.%m.%Y %H:%M", sep=";", decimal=",", na_rep="I/O Timeout")


def _acm0019(plant: PlantConfig, folder: Path) -> None:
    table = readings(plant, Process(19, 6.5, 0.95), plant.clock.span(date(2024, 1, 1), date(2025, 6, 30)))
    hourly = table[[*STACK, channel.NH3_FLOW]]
    fine_day = hourly.loc["2024-03-12"]
    write_months(hourly.drop(fine_day.index), folder / "ams")
    write_csv(two_second_readings(fine_day, seed=2), folder / "ams_2s" / "2024-03-12.csv")
    days = table[channel.ACID].resample("D").sum().rename(channel.LOGGED_ACID).rename_axis("date")
    write_csv(days.round(1).to_frame(), folder / "production.csv", date_format="%Y-%m-%d")


def write_samples(target: Path) -> None:
    """The configuration is written by hand, and the readings follow from it."""
    source = bundled_folder("sample_inputs")
    for plant_id, write_exports in {"demo-am0034": _am0034, "demo-am0051": _am0051, "demo-acm0019": _acm0019}.items():
        content = (source / plant_id / PLANT_FILE).read_bytes()
        write_exports(load_model(plant_model(), content, PLANT_FILE), target / plant_id)
        (target / plant_id / PLANT_FILE).write_bytes(content)
    (target / REGULATIONS_FILE).write_bytes((source / REGULATIONS_FILE).read_bytes())

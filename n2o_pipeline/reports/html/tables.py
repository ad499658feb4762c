"""The report's tables that take more than a loop in its template."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from n2o_pipeline.core.channels import CHANNELS, QUANTITIES
from n2o_pipeline.core.clock import Clock
from n2o_pipeline.core.figures import number_text
from n2o_pipeline.core.tables import YEAR, Column, TableSpec, records
from n2o_pipeline.hourly.tables import STATUSES
from n2o_pipeline.methodologies.base import Methodology, PlantConfig
from n2o_pipeline.methodologies.crediting.catalogue.tables import CREDITING_PERIOD
from n2o_pipeline.reports.html.figures import LinkedFigures

_UNITS_BY_ENDING = {
    "_kg_per_t": "kg/t",
    "_kg_per_h": "kg/h",
    "_mg_nm3": "mg/Nm3",
    "_nm3_h": "Nm3/h",
    "_t_n2o": "t N2O",
    "_tco2e": "tCO2e",
    "_pct": "%",
    "hours": "h",
    "_t": "t",
}
"""A column's name ends in its unit."""


@dataclass(frozen=True)
class Cell:
    text: str
    is_number: bool
    anchor: str | None = None


@dataclass(frozen=True)
class ShownTable:
    spec: TableSpec
    titles: list[Cell]
    rows: list[list[Cell]]


def shown_table(
    spec: TableSpec, table: pd.DataFrame, methodology: Methodology, plant: PlantConfig, figures: LinkedFigures
) -> ShownTable:
    """One that a methodology shows whole. An earlier release may not have stored all of its columns."""
    columns = [column for column in spec.columns if column.name in table]
    if CREDITING_PERIOD in columns and table[CREDITING_PERIOD.name].nunique() < 2:
        columns.remove(CREDITING_PERIOD)
    places = {column.name: _places(table[column.name]) for column in columns if column.kind == "number"}
    rows = []
    for row in records(table):
        figures_of_row = figures.by_symbol(_scopes_of(row, methodology, plant))
        cells = []
        for column in columns:
            value = row[column.name]
            if value is None:
                cells.append(Cell("–", _is_number(column)))
            elif _is_number(column):
                text = f"{value:,.{places.get(column.name, 0)}f}"
                figure = figures_of_row.get(column.quantity.symbol) if column.quantity else None
                cells.append(Cell(text, is_number=True, anchor=figures.anchors.get(figure.id) if figure else None))
            else:
                cells.append(Cell(number_text(value), is_number=False))
        rows.append(cells)
    return ShownTable(spec, [Cell(_title(column), _is_number(column)) for column in columns], rows)


def _scopes_of(row: Mapping[str, Any], methodology: Methodology, plant: PlantConfig) -> list[str]:
    """Those of the row's subject: in its crediting period, and for what no crediting period changes."""
    subjects = methodology.report.subjects(plant).get(row.get("id", ""), ())
    in_period = f"{methodology.name} from {row.get(CREDITING_PERIOD.name)}"
    return [f"{start}/{subject}" for start in (in_period, methodology.name) for subject in subjects]


def _is_number(column: Column) -> bool:
    return column.kind in ("number", "integer") and column.name != YEAR.name


def _places(values: pd.Series) -> int:
    """About five digits of the largest value."""
    largest = values.abs().max()
    whole_digits = len(f"{largest:.0f}") if pd.notna(largest) else 0
    return max(5 - whole_digits, 0)


def _unit(column: Column) -> str:
    return next((unit for ending, unit in _UNITS_BY_ENDING.items() if column.name.endswith(ending)), "")


def _title(column: Column) -> str:
    unbroken_unit = _unit(column).replace(" ", "\N{NO-BREAK SPACE}")
    meaning = column.meaning
    if column.quantity and meaning.startswith(column.quantity.symbol):
        symbol = column.quantity.symbol
        meaning = f"{column.quantity.label} ({symbol}){meaning.removeprefix(symbol)}"
    return f"{meaning} [{unbroken_unit}]" if unbroken_unit else meaning


def campaign_totals(ledger: pd.DataFrame, clock: Clock) -> pd.DataFrame:
    local_hours = pd.DatetimeIndex(ledger.index).tz_convert(clock.zone)
    rows = ledger.assign(local_hour=local_hours)[ledger.campaign != ""]
    groups = rows.groupby(["crediting_period", "campaign"], sort=False)
    table = groups[["operating", "substituted", "production_t", "baseline_t_n2o", "project_t_n2o"]].sum()
    production_t = table.production_t.where(table.production_t > 0)
    return table.assign(
        first_day=groups.local_hour.min().dt.date,
        last_day=groups.local_hour.max().dt.date,
        baseline_kg_per_t=1000 * table.baseline_t_n2o / production_t,
        project_kg_per_t=1000 * table.project_t_n2o / production_t,
    ).reset_index()


def hours_by_rule(ledger: pd.DataFrame) -> list[dict[str, Any]]:
    groups = ledger.groupby(["year", "rule", "reason"])
    return records(groups.agg(hours=("rule", "size"), tonnes=("production_t", "sum")).reset_index())


def availability(hours: pd.DataFrame, all_hours: pd.DataFrame) -> list[dict[str, Any]]:
    """For each channel that was ever delivered, the operating hours with each status."""
    operating = hours[hours.operating]
    rows = []
    for name in QUANTITIES:
        column = f"{name}_status"
        if len(operating) and column in all_hours and _was_delivered(all_hours, name):
            counts = [int((operating[column] == status).sum()) for status in STATUSES]
            rows.append({"channel": CHANNELS[name], "hours": counts})
    return rows


def _was_delivered(hours: pd.DataFrame, channel: str) -> bool:
    """A fault that names no channels also covers a tail gas meter that the plant does not have."""
    has_readings = ~hours[f"{channel}_status"].isin(["no valid reading", "declared fault"])
    hidden = f"{channel}_hidden"
    return bool(has_readings.any() or (hidden in hours and hours[hidden].notna().any()))

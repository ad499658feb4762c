"""Writes a publication's results as plain rows, for the SQL models. An unchanged month shares its rows."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import sqlalchemy as sa

from n2o_pipeline.core.channels import QUANTITIES
from n2o_pipeline.core.clock import utc_instants
from n2o_pipeline.core.hashing import hash_of
from n2o_pipeline.core.tables import records
from n2o_pipeline.hourly.tables import HOURLY
from n2o_pipeline.methodologies import installed
from n2o_pipeline.methodologies.crediting.catalogue.tables import ANNUAL_RESULTS, LEDGER, LOST_CREDITS
from n2o_pipeline.methodologies.reporting.statuses import with_reported_statuses
from n2o_pipeline.pipeline.emitted import emitted_hours, monthly_emissions
from n2o_pipeline.pipeline.row_hashes import hashed_months
from n2o_pipeline.store import schema
from n2o_pipeline.store.database import looked_up

_NO_READING = "no valid reading"
Row = dict[str, Any]


@dataclass(frozen=True)
class HourSlice:
    """A month of an hourly table, and the SQL table that takes it."""

    table: sa.Table
    hours: pd.DataFrame
    rows: slice
    """The month's place in `hours`. Most months are stored already, so none is cut out before it is needed."""


@dataclass(frozen=True)
class SqlRows:
    """Made before the transaction, so that other writers wait only for the writing. A slice is known by its hash."""

    hour_slices: dict[str, HourSlice]
    channel_slices: dict[str, list[Row]]
    unsliced: dict[sa.Table, list[Row]]


def sql_rows_of(plant_id: str, tables: Mapping[str, pd.DataFrame]) -> SqlRows:
    all_regimes = installed.reporting_parts(list(installed.METHODOLOGIES.values())).values()
    regimes = [part for part in all_regimes if part.tables.hours.name in tables]
    hourly = tables[HOURLY]
    for part in regimes:
        hourly = with_reported_statuses(hourly, tables[part.tables.hours.name])
    channel_slices = {}
    for rows in _channel_hours_by_month(hourly).values():
        channel_slices[hash_of(plant_id, schema.channel_hours.name, rows)] = rows
    hour_slices: dict[str, HourSlice] = {}
    unsliced: dict[sa.Table, list[Row]] = defaultdict(list)
    unsliced[schema.emitted_months] = records(monthly_emissions(emitted_hours(tables)))
    # A plant that only reports emissions has no ledger.
    if LEDGER in tables:
        ledger = tables[LEDGER]
        hour_slices |= _hour_slices(plant_id, schema.ledger_hours, ledger.drop(columns="reason"))
        unsliced[schema.rule_reasons] = records(ledger.loc[~ledger.rule.duplicated(), ["rule", "reason"]])
        unsliced[schema.annual_results] = records(tables[ANNUAL_RESULTS])
        unsliced[schema.credit_steps] = records(tables[LOST_CREDITS])
    for part in regimes:
        hour_slices |= _hour_slices(plant_id, schema.emission_hours, tables[part.tables.hours.name])
        unsliced[schema.emission_years] += records(tables[part.tables.years.name])
        unsliced[schema.emission_gaps] += records(tables[part.tables.gaps.name])
    return SqlRows(hour_slices=hour_slices, channel_slices=channel_slices, unsliced=unsliced)


def _hour_slices(plant_id: str, table: sa.Table, hours: pd.DataFrame) -> dict[str, HourSlice]:
    slices = {}
    for month in hashed_months(hours):
        slices[hash_of(plant_id, table.name, month.sha256)] = HourSlice(table, hours, slice(month.start, month.stop))
    return slices


def _channel_hours_by_month(hourly: pd.DataFrame) -> dict[str, list[Row]]:
    """Operating hours by channel and status, of the channels that have a reading in the month's year."""
    month_of_hour, months = pd.factorize(hourly["month"])
    year_of_hour = hourly["year"].to_numpy()
    operating = hourly["operating"].to_numpy()
    by_month = defaultdict(list)
    for channel in QUANTITIES:
        column = hourly[f"{channel}_status"]
        years_with_readings = pd.unique(year_of_hour[(column != _NO_READING).to_numpy()])
        if not len(years_with_readings):
            continue
        counted = operating & np.isin(year_of_hour, years_with_readings)
        status_of_hour, statuses = pd.factorize(column, sort=True)
        for code, status in enumerate(statuses):
            counts = np.bincount(month_of_hour[counted & (status_of_hour == code)], minlength=len(months))
            for month, hours in zip(months.tolist(), counts.tolist(), strict=True):
                if hours:
                    by_month[month].append({"month": month, "channel": channel, "status": status, "hours": hours})
    return by_month


def write_rows(connection: sa.Connection, publication_id: int, rows: SqlRows) -> None:
    hashes = [*rows.hour_slices, *rows.channel_slices]
    known = looked_up(connection, schema.slices.c.sha256, schema.slices.c.id, hashes)
    _insert(connection, schema.slices, [{"sha256": sha256} for sha256 in hashes if sha256 not in known])
    slice_ids = looked_up(connection, schema.slices.c.sha256, schema.slices.c.id, hashes)

    for sha256, month in rows.hour_slices.items():
        if sha256 not in known:
            _insert_hours(connection, month.table, month.hours.iloc[month.rows], slice_ids[sha256])
    channel_rows = []
    for sha256, of_month in rows.channel_slices.items():
        if sha256 not in known:
            channel_rows += [row | {"slice_id": slice_ids[sha256]} for row in of_month]
    _insert(connection, schema.channel_hours, channel_rows)

    links = [{"slice_id": slice_ids[sha256]} for sha256 in hashes]
    for table, of_table in {schema.publication_slices: links, **rows.unsliced}.items():
        _insert(connection, table, [row | {"publication_id": publication_id} for row in of_table])


def _insert(connection: sa.Connection, table: sa.Table, rows: list[Row]) -> None:
    if rows:
        connection.execute(table.insert(), rows)


def _insert_hours(connection: sa.Connection, table: sa.Table, hours: pd.DataFrame, slice_id: int) -> None:
    names = [column.name for column in table.columns]
    instants = utc_instants(hours.index)
    if connection.dialect.name != "sqlite":
        _insert(connection, table, records(hours.assign(slice_id=slice_id, hour_utc=instants)[names]))
        return
    # Plain tuples go in several times as fast. SQLite stores NaN as NULL, and the times are in SQLAlchemy's form.
    columns = {name: column.tolist() for name, column in hours.items()}
    columns["slice_id"] = [slice_id] * len(hours)
    columns["hour_utc"] = [text.replace("T", " ") for text in np.datetime_as_string(instants).tolist()]
    statement = str(table.insert().compile(connection))
    connection.exec_driver_sql(statement, list(zip(*(columns[name] for name in names), strict=True)))

"""Writes a publication's results as plain rows, for the SQL models. An unchanged year shares its rows."""

from collections.abc import Callable, Mapping
from functools import partial

import pandas as pd
import sqlalchemy as sa

from n2o_pipeline.core.channels import QUANTITIES
from n2o_pipeline.core.hashing import hash_of
from n2o_pipeline.core.tables import records
from n2o_pipeline.pipeline.results import slice_hashes
from n2o_pipeline.pipeline.steps import HOURLY, LEDGER
from n2o_pipeline.store import schema

TABLES = (HOURLY, LEDGER, "annual_results", "lost_credits")
_STATUS_COLUMNS = ["year", "month", "operating", *(f"{channel}_status" for channel in QUANTITIES)]


def _insert(connection: sa.Connection, table: sa.Table, rows: pd.DataFrame) -> None:
    if len(rows):
        connection.execute(table.insert(), records(rows[[column.name for column in table.columns]]))


def _ledger_rows(ledger: pd.DataFrame, year: int) -> pd.DataFrame:
    rows = ledger[ledger.year == year]
    return rows.assign(hour_utc=pd.DatetimeIndex(rows.index).tz_localize(None))


def _channel_rows(hourly: pd.DataFrame, year: int) -> pd.DataFrame:
    """Operating hours by status, of the channels that the year has at all."""
    of_year = hourly[hourly.year == year]
    present = {f"{c}_status": c for c in QUANTITIES if (of_year[f"{c}_status"] != "no valid reading").any()}
    statuses = of_year.loc[of_year.operating, ["month", *present]].rename(columns=present)
    long = statuses.melt("month", var_name="channel", value_name="status")
    return long.value_counts(sort=False).rename("hours").reset_index()


def _slice_id(connection: sa.Connection, table: sa.Table, sha256: str, rows: Callable[[], pd.DataFrame]) -> int:
    slice_id = connection.scalar(sa.select(schema.slices.c.id).filter_by(sha256=sha256))
    if slice_id is None:
        slice_id = connection.execute(schema.slices.insert().returning(schema.slices.c.id), {"sha256": sha256}).one().id
        _insert(connection, table, rows().assign(slice_id=slice_id))
    return slice_id


def write_rows(
    connection: sa.Connection, publication_id: int, plant_id: str, tables: Mapping[str, pd.DataFrame]
) -> None:
    """`tables` are those of TABLES that the plant has. One that earns no credits has only the first."""
    hourly = tables[HOURLY][_STATUS_COLUMNS]
    sliced: list[tuple[sa.Table, pd.DataFrame, Callable[..., pd.DataFrame]]] = [
        (schema.channel_hours, hourly, _channel_rows)
    ]
    whole = []
    if LEDGER in tables:
        sliced.insert(0, (schema.ledger_hours, tables[LEDGER], _ledger_rows))
        whole = [
            (schema.rule_reasons, tables[LEDGER][["rule", "reason"]].drop_duplicates()),
            (schema.annual_results, tables["annual_results"]),
            (schema.credit_steps, tables["lost_credits"]),
        ]
    slice_ids = []
    for target, table, rows_of in sliced:
        for year, content in slice_hashes(table, "year").items():
            sha256 = hash_of(plant_id, target.name, content)
            slice_ids.append(_slice_id(connection, target, sha256, partial(rows_of, table, int(year))))
    for target, rows in [(schema.publication_slices, pd.DataFrame({"slice_id": slice_ids})), *whole]:
        _insert(connection, target, rows.assign(publication_id=publication_id))

"""`n2o export`."""

import sys
from pathlib import Path

import click

from n2o_pipeline.cli import display, options
from n2o_pipeline.core.errors import InputError

SHORT_NAMES = {"hourly": "validated_hourly", "ledger": "hourly_ledger", "years": "annual_results"}


@click.command()
@options.plant
@click.argument("table", required=False)
@click.option(
    "--out", type=options.PATH, metavar="FILE", help="A .csv or .parquet file. Default: CSV on standard output."
)
@options.version
@options.home
def export(plant_id: str, table: str | None, out: Path | None, version: int | None, home: Path | None) -> None:
    """Write one of a plant's tables or SQL models as CSV or Parquet. Without TABLE, list them."""
    import pandas as pd

    from n2o_pipeline.api import load
    from n2o_pipeline.core.files import as_csv, written_whole
    from n2o_pipeline.warehouse.models import frame_of, models

    results = load(plant_id, home, version)
    if table is None:
        display.say("\n".join(dict.fromkeys([*results.table_names, *models()])))
        return
    if out and out.suffix.lower() not in (".csv", ".parquet"):
        raise InputError(str(out), "the format is not known", "End the name in .csv or .parquet.")
    if table in models() and table not in results.table_names:
        if version:
            raise InputError(table, "a SQL model shows only the latest version", "Leave --version out.")
        frame = frame_of(options.store_at(home).database, models()[table], plant_id)
    elif table == "emissions":
        frame = results.emissions
    else:
        frame = results.table(SHORT_NAMES.get(table, table))
    if not out:
        sys.stdout.write(as_csv(frame))
        return
    with written_whole(out) as file:
        if out.suffix.lower() == ".csv":
            file.write(as_csv(frame).encode())
        else:
            frame.reset_index(drop=not isinstance(frame.index, pd.DatetimeIndex)).to_parquet(file, index=False)

"""`n2o export`."""

from pathlib import Path

import click

from n2o_pipeline.cli import display, options
from n2o_pipeline.core.errors import InputError

SHORT_NAMES = {"hourly": "validated_hourly", "ledger": "hourly_ledger", "years": "annual_results"}
MOST_WANTED = {
    "years": "Credits by year",
    "emissions": "Reported emissions by year",
    "monthly_emissions": "Production, N2O emitted and kg/t by month",
    "hourly": "Each hour's calibrated values, and whether the plant ran",
    "ledger": "Each credited hour's baseline and project emissions",
    "lost_credits": "What each deduction cost in each year",
}


def _list_names(names: list[str], show_all: bool) -> None:
    if show_all:
        display.say("\n".join(names))
        return
    for name, meaning in MOST_WANTED.items():
        if SHORT_NAMES.get(name, name) in names:
            display.say(f"{name:<19}{meaning}")
    display.say(f"Add --all to list all {len(names)}.")


@click.command()
@options.plant
@click.argument("table", required=False)
@click.option(
    "--out", type=options.PATH, metavar="FILE", help="A .csv or .parquet file. Default: CSV on standard output."
)
@click.option("--all", "show_all", is_flag=True, help="List every table and SQL model.")
@options.version
@options.home
def export(
    plant_id: str, table: str | None, out: Path | None, show_all: bool, version: int | None, home: Path | None
) -> None:
    """Write one of a plant's tables or SQL models as CSV or Parquet. Without TABLE, list them."""
    import pandas as pd

    from n2o_pipeline.api import load
    from n2o_pipeline.core.files import as_csv, written_whole
    from n2o_pipeline.warehouse.models import frame_of, models

    results = load(plant_id, home, version)
    if table is None:
        reported = ["emissions"] if len(results.emissions) else []
        _list_names(list(dict.fromkeys([*results.table_names, *reported, *models()])), show_all)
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
        display.print_csv(as_csv(frame))
        return
    with written_whole(out) as file:
        if out.suffix.lower() == ".csv":
            file.write(as_csv(frame).encode())
        else:
            frame.reset_index(drop=not isinstance(frame.index, pd.DatetimeIndex)).to_parquet(file, index=False)

"""`n2o report`."""

from datetime import date
from pathlib import Path

import click

from n2o_pipeline.cli import display, options
from n2o_pipeline.core.errors import InputError


@click.command()
@options.plant
@click.option("--out", type=options.PATH, required=True, metavar="DIR", help="The folder to write to.")
@options.period(required=False)
@options.version
@options.home
def report(
    plant_id: str, out: Path, first_day: date | None, last_day: date | None, version: int | None, home: Path | None
) -> None:
    """Write report.html, calculation.xlsx and evidence.zip. By default they cover all data."""
    from n2o_pipeline.evidence.period import period_of, period_of_seal
    from n2o_pipeline.operations.report_files import write_outputs

    store = options.store_at(home)
    publication = store.publication(plant_id, version)
    period = period_of(publication, first_day, last_day)
    if store.home.inputs and out.resolve().is_relative_to(store.home.inputs):
        raise InputError(str(out), "lies inside the input folder, which is never written to", "Give another --out.")
    for seal in store.seals(plant_id):
        if period_of_seal(seal) == period and seal["version"] != publication.version:
            display.say(f"This period was sealed earlier. Add --version {seal['version']} for those files.", err=True)
    if store.latest_attempt(plant_id)["status"] == "blocked" and version is None:
        display.say(f"The plant is blocked, so these are its earlier results, version {publication.version}.", err=True)
    with display.progress() as progress:
        progress("Writing the evidence, the workbook and the report")
        paths = write_outputs(store, publication, out, period if first_day or last_day else None)
    display.say("\n".join(map(str, paths)))

"""`n2o seal`."""

from datetime import date
from pathlib import Path

import click

from n2o_pipeline.cli import display, options


@click.command()
@options.plant
@options.period(required=True)
@options.home
@options.as_json
def seal(plant_id: str, first_day: date, last_day: date, home: Path | None, as_json: bool) -> None:
    """Record a monitoring period as submitted. A seal cannot be undone."""
    from n2o_pipeline.audit.period import period_of
    from n2o_pipeline.operations.sealing import seal as record

    store = options.store_at(home)
    sealed = record(store, plant_id, period_of(store.publication(plant_id), first_day, last_day))
    if as_json:
        display.print_json(sealed)
    else:
        display.say(
            f"Sealed {first_day} to {last_day} with {sealed['credits']:,} credits, at version {sealed['version']}."
        )
        display.say(f"SHA-256 of its evidence.zip: {sealed['evidence_sha256']}")

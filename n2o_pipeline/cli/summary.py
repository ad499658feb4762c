"""`n2o summary`."""

from datetime import date, datetime
from pathlib import Path

import click

from n2o_pipeline.cli import display, options


@click.command()
@click.argument("name", metavar="PLANT_OR_PROJECT")
@click.option(
    "--month",
    type=click.DateTime(["%Y-%m"]),
    callback=options.checked_year,
    metavar="YYYY-MM",
    help="Default: the latest delivered month.",
)
@options.period(required=False)
@click.option("--out", type=options.PATH, metavar="FILE.html", help="Also write it as one page.")
@options.home
@options.as_json
def summary(
    name: str,
    month: datetime | None,
    first_day: date | None,
    last_day: date | None,
    out: Path | None,
    home: Path | None,
    as_json: bool,
) -> None:
    """Show how a month or any days went: production, N2O, credits, and what is due."""
    from n2o_pipeline.operations.summaries import chosen_days, summaries_of

    store = options.store_at(home)
    options.refuse_inside_inputs(store, out)
    found = summaries_of(store, name, chosen_days(month.date() if month else None, first_day, last_day))
    if out:
        found.write(out)
    if as_json:
        display.print_json(found.as_json())
        return
    for line in found.as_lines():
        display.say(
            display.wrapped(line.lstrip(), len(line) - len(line.lstrip())) if len(line) > display.WIDTH else line
        )
    if out:
        display.say(f"\nThe page is {out}.")

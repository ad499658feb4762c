"""`n2o summary`."""

from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from n2o_pipeline.cli import display, options
from n2o_pipeline.core.errors import InputError

if TYPE_CHECKING:
    from n2o_pipeline.evidence.period import Period
    from n2o_pipeline.operations.summaries import Summaries


def _period(month: datetime | None, first_day: date | None, last_day: date | None) -> "Period | None":
    from n2o_pipeline.evidence.period import Period

    if (month and (first_day or last_day)) or bool(first_day) != bool(last_day):
        raise InputError("summary", "the days are not clear", "Give either --month, or both --from and --to.")
    if first_day and last_day:
        if last_day < first_day:
            raise InputError("--to", "it is before --from", "Give the first day first.")
        return Period(first_day, last_day)
    return Period.of_month(month.date()) if month else None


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
    from n2o_pipeline.operations.summaries import summaries_of

    store = options.store_at(home)
    options.refuse_inside_inputs(store, out)
    found = summaries_of(store, name, _period(month, first_day, last_day))
    if out:
        found.write(out)
    if as_json:
        display.print_json(_as_json(found))
        return
    for line in found.as_lines():
        display.say(
            display.wrapped(line.lstrip(), len(line) - len(line.lstrip())) if len(line) > display.WIDTH else line
        )
    if out:
        display.say(f"\nThe page is {out}.")


def _as_json(found: "Summaries") -> dict[str, Any]:
    from n2o_pipeline.reports.summary.figures import together

    period = found.lines[0].period
    fields: dict[str, Any] = {"from": period.first_day, "to": period.last_day, "remarks": found.remarks}
    if found.project_title:
        fields["total"] = together(found.lines)
    return fields | {"plants": {line.plant_id: line.as_json() for line in found.lines}}

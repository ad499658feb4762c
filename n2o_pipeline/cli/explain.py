"""`n2o explain`."""

from datetime import date
from pathlib import Path

import click

from n2o_pipeline.cli import display, options


@click.command()
@options.plant
@click.argument("year", type=int, required=False)
@click.option("--campaign", metavar="ID", help="Start at a campaign, pair of campaigns or monitoring period.")
@click.option(
    "--hour", "hours", metavar="TIME", multiple=True, help="Show one hour, as in '2024-03-12 14:00'. May be repeated."
)
@click.option("--depth", type=click.IntRange(0), help="So many levels of figures. With --hour, it adds them.")
@options.period(required=False)
@options.version
@options.home
@options.as_json
def explain(
    plant_id: str,
    year: int | None,
    campaign: str | None,
    hours: tuple[str, ...],
    depth: int | None,
    first_day: date | None,
    last_day: date | None,
    version: int | None,
    home: Path | None,
    as_json: bool,
) -> None:
    """Show how credits or reported emissions came about, down to raw lines."""
    from n2o_pipeline.evidence.period import period_of
    from n2o_pipeline.reports.derivation import tree_lines
    from n2o_pipeline.reports.explain import Explanation
    from n2o_pipeline.reports.hour_text import hour_tree

    has_period = bool(first_day or last_day)
    starts = [start for start in (campaign, hours, has_period) if start]
    if len(starts) > 1 or (has_period and year is not None) or (not starts and year is None):
        raise click.UsageError("Give a YEAR, or one of --campaign, --hour and --from with --to.")

    publication = options.store_at(home).publication(plant_id, version)
    explanation = Explanation(publication, 1 if hours and depth is None else depth)
    if hours:
        tree = explanation.of_hours(hours) if len(hours) > 1 else explanation.of_hour(hours[0])
    elif campaign:
        tree = explanation.of_campaign(campaign, year)
    elif year is not None:
        tree = explanation.of_year(year)
    else:
        tree = explanation.of_period(period_of(publication, first_day, last_day))
    if as_json:
        display.print_json(tree)
    elif hours:
        trees = tree["children"] if len(hours) > 1 else [tree]
        display.say("\n\n".join("\n".join(tree_lines(hour_tree(one, depth is not None))) for one in trees))
    else:
        display.say("\n".join(tree_lines(tree)))

"""`n2o explain`."""

from pathlib import Path

import click

from n2o_pipeline.cli import display, options


@click.command()
@options.plant
@click.argument("year", type=int, required=False)
@click.option("--campaign", metavar="ID", help="Start at a campaign, pair of campaigns or monitoring period.")
@click.option("--hour", metavar="TIME", help="Start at one hour, as in '2024-03-12 14:00', with its raw lines.")
@click.option("--depth", type=click.IntRange(0), help="Stop after this many levels of figures.")
@options.version
@options.home
@options.as_json
def explain(
    plant_id: str,
    year: int | None,
    campaign: str | None,
    hour: str | None,
    depth: int | None,
    version: int | None,
    home: Path | None,
    as_json: bool,
) -> None:
    """Show how a year's credits came about, down to raw lines."""
    from n2o_pipeline.audit.derivation import tree_lines
    from n2o_pipeline.audit.explain import Explanation

    explanation = Explanation(
        options.store_at(home).publication(plant_id, version), 1 if hour and depth is None else depth
    )
    if hour and not campaign:
        tree = explanation.of_hour(hour)
    elif campaign and not hour:
        tree = explanation.of_campaign(campaign, year)
    elif year is not None and not hour:
        tree = explanation.of_year(year)
    else:
        raise click.UsageError("Give a YEAR, or one of --campaign and --hour.")
    if as_json:
        display.print_json(tree)
    else:
        display.say("\n".join(tree_lines(tree)))

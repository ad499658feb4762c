"""`n2o what-if`."""

import sys
from pathlib import Path

import click

from n2o_pipeline.cli import display, options
from n2o_pipeline.cli.run import exit_code


@click.command("what-if")
@options.inputs
@click.option("--regulations", type=options.PATH, metavar="FILE", help="Draft regulations, added or replacing by id.")
@click.option("--plant-yaml", type=options.PATH, metavar="FILE", help="Another plant.yaml for one plant.")
@options.plants
@click.option("--home", hidden=True, expose_value=False, help="Accepted like everywhere else; no home is used.")
@options.as_json
def what_if(
    inputs: Path, regulations: Path | None, plant_yaml: Path | None, chosen: tuple[str, ...], as_json: bool
) -> None:
    """Show credits before and after a draft change. Stores nothing."""
    from n2o_pipeline.operations.what_if import what_if as compare

    plants = compare(inputs, chosen, regulations, plant_yaml)
    if as_json:
        display.print_json({"plants": plants})
    else:
        keys = ("credits_before", "credits_after", "difference")
        rows = [
            [plant_id, str(year["year"]), *("blocked" if year[key] is None else year[key] for key in keys)]
            for plant_id, outcome in plants.items()
            for year in outcome["years"]
        ]
        display.print_table(("Plant", "Year", "Credits before", "Credits after", "Difference"), rows)
        for plant_id, outcome in plants.items():
            if outcome["findings"]:
                display.say(f"\nNew findings for {plant_id}")
                display.print_findings(outcome["findings"])
    sys.exit(exit_code(plants))

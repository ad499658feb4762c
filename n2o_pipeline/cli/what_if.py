"""`n2o what-if`."""

import sys
from pathlib import Path
from typing import Any

import click

from n2o_pipeline.cli import display, options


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
        _print_comparison(plants)
    sys.exit(_exit_code(plants))


def _exit_code(plants: dict[str, Any]) -> int:
    """As for `n2o run`: 2 for unusable input, and 1 for a blocked plant."""
    codes = {finding["code"] for outcome in plants.values() for finding in outcome["findings"]}
    if "unusable_input" in codes:
        return 2
    if any(outcome["status"] != "ok" for outcome in plants.values()):
        return 1
    return 0


def _print_comparison(plants: dict[str, Any]) -> None:
    rows = []
    for plant_id, outcome in plants.items():
        for year in outcome["years"]:
            figures = [year[key] for key in ("credits_before", "credits_after", "difference")]
            cells = ["blocked" if figure is None else figure for figure in figures]
            rows.append([plant_id, str(year["year"]), *cells])
    display.print_table(("Plant", "Year", "Credits before", "Credits after", "Difference"), rows)
    for plant_id, outcome in plants.items():
        if outcome["findings"]:
            display.say(f"\nNew findings for {plant_id}")
            display.print_findings(outcome["findings"])

"""`n2o what-if`, which prices a draft change and stores nothing."""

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
@options.unused_home
@options.as_json
def what_if(
    inputs: Path, regulations: Path | None, plant_yaml: Path | None, chosen: tuple[str, ...], as_json: bool
) -> None:
    """Show credits and emissions before and after a draft change. Stores nothing."""
    from n2o_pipeline.operations.what_if import what_if as compare

    with display.showing_progress(as_json):
        plants = compare(inputs, chosen, regulations, plant_yaml)
    if as_json:
        display.print_json({"plants": plants})
    else:
        _print_comparison(plants)
    sys.exit(options.exit_code_of(plants.values()))


def _print_years(plants: dict[str, Any], field: str, *, keys: tuple[str, str], title: str) -> None:
    rows = []
    for plant_id, outcome in plants.items():
        for year in outcome.get(field, ()):
            figures = [year[key] for key in (*keys, "difference")]
            cells = ["blocked" if figure is None else figure for figure in figures]
            rows.append([plant_id, str(year["year"]), *cells])
    if rows:
        display.print_table(("Plant", "Year", f"{title} before", f"{title} after", "Difference"), rows)


def _print_comparison(plants: dict[str, Any]) -> None:
    _print_years(plants, "years", keys=("credits_before", "credits_after"), title="Credits")
    _print_years(plants, "emissions", keys=("co2e_t_before", "co2e_t_after"), title="Emitted tCO2e")
    if not any(outcome["years"] or outcome.get("emissions") for outcome in plants.values()):
        display.say("No year has a figure, before or after.")
    for plant_id, outcome in plants.items():
        if outcome["findings"]:
            display.say(f"\nNew findings for {plant_id}")
            display.print_findings(outcome["findings"])

"""`n2o run`."""

import sys
from pathlib import Path
from typing import Any

import click

from n2o_pipeline.cli import display, options


def print_credits(plants: dict[str, dict[str, Any]]) -> None:
    header = ("Plant", "Year", "Method", "Acid\nt", "Baseline\ntCO2e", "Project\ntCO2e", "Credits\ntCO2e", "")
    rows: list[list[Any]] = []
    for plant_id, outcome in plants.items():
        for year in outcome["years"]:
            figures = [
                year[key] for key in ("methodology", "production_t", "baseline_tco2e", "project_tco2e", "credits")
            ]
            rows.append([plant_id, str(year["year"]), *figures, "provisional" * year["provisional"]])
        if not outcome["years"]:
            rows.append([plant_id, *[""] * 6, "blocked" if outcome["status"] == "blocked" else "no credited hour yet"])
    display.print_table(header, rows)
    for plant_id, outcome in plants.items():
        if outcome["findings"]:
            display.say(f"\nFindings for {plant_id}")
            display.print_findings(outcome["findings"])


def exit_code(plants: dict[str, dict[str, Any]]) -> int:
    codes = {finding["code"] for outcome in plants.values() for finding in outcome["findings"]}
    return 2 if "unusable_input" in codes else int(any(outcome["status"] != "ok" for outcome in plants.values()))


@click.command()
@options.inputs
@options.plants
@options.home
@options.as_json
def run(inputs: Path, chosen: tuple[str, ...], home: Path | None, as_json: bool) -> None:
    """Credit the plants in INPUTS through Dagster, and store the results."""
    from n2o_pipeline.operations.workspace import Workspace
    from n2o_pipeline.orchestration.credit_all import credit_all
    from n2o_pipeline.store.home import Home

    with display.progress() as progress:
        summary = credit_all(Workspace(inputs, Home.at(home)), chosen, progress)
    if as_json:
        display.print_json({"plants": summary.plants})
    else:
        print_credits(summary.plants)
    for plant_id, outcome in summary.plants.items():
        for finding in outcome["findings"]:
            if finding["severity"] == "blocking":
                display.say(f"{plant_id} is blocked. {finding['message']} {finding['remedy']}", err=True)
    for note in summary.notes:
        display.say(note, err=True)
    if summary.unchanged:
        display.say(f"Unchanged, so not recalculated: {', '.join(summary.unchanged)}.", err=True)
    for name in summary.failed_assertions:
        display.say(f"The SQL assertion {name} fails. Do not use these credits; `n2o ui` shows its rows.", err=True)
    for error in summary.errors:
        display.say(f"Error: {error}", err=True)
    sys.exit(2 if summary.errors else exit_code(summary.plants) or int(bool(summary.failed_assertions)))

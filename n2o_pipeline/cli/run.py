"""`n2o run`."""

import os
import sys
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from n2o_pipeline.cli import display, options

if TYPE_CHECKING:
    from n2o_pipeline.orchestration.credit_all import RunSummary

_HEADER = ("Plant", "Year", "Method", "Acid\nt", "Baseline\ntCO2e", "Project\ntCO2e", "Credits\ntCO2e", "")
_EMISSIONS_HEADER = ("Plant", "Year", "Regime", "Acid\nt", "Substituted\nh", "Emitted\nt N2O", "Emitted\ntCO2e", "")
_FIELDS = ("methodology", "production_t", "baseline_tco2e", "project_tco2e", "credits")


def _print_credits(plants: dict[str, dict[str, Any]]) -> None:
    rows: list[list[Any]] = []
    for plant_id, outcome in plants.items():
        for year in outcome["years"]:
            figures = [year[field] for field in _FIELDS]
            remark = "provisional" if year["provisional"] else ""
            rows.append([plant_id, str(year["year"]), *figures, remark])
        if not outcome["years"] and "emissions" not in outcome:
            no_figures = ["" for _ in _FIELDS]
            remark = "blocked" if outcome["status"] == "blocked" else "no credited hour yet"
            rows.append([plant_id, "", *no_figures, remark])
    if rows:
        display.print_table(_HEADER, rows)


def _print_emissions(plants: dict[str, dict[str, Any]]) -> None:
    rows: list[list[Any]] = []
    for plant_id, outcome in plants.items():
        for year in outcome.get("emissions", ()):
            n2o_t = Decimal(f"{year['n2o_t']:.3f}")
            figures = [year["production_t"], year["substituted_hours"], n2o_t, year["co2e_t"]]
            remark = "provisional" if year["provisional"] else ""
            rows.append([plant_id, str(year["year"]), year["regime"], *figures, remark])
        if outcome.get("emissions") == []:
            remark = "blocked" if outcome["status"] == "blocked" else "no reported hour yet"
            rows.append([plant_id, *("" for _ in _EMISSIONS_HEADER[2:]), remark])
    if rows:
        display.say()
        display.print_table(_EMISSIONS_HEADER, rows)


def print_results(plants: dict[str, dict[str, Any]]) -> None:
    _print_credits(plants)
    _print_emissions(plants)
    for plant_id, outcome in plants.items():
        if outcome["findings"]:
            display.say(f"\nFindings for {plant_id}")
            _print_findings(outcome["findings"])


def _print_findings(findings: list[dict[str, Any]]) -> None:
    display.print_findings([finding for finding in findings if finding["severity"] != "info"])
    info_codes = [finding["code"] for finding in findings if finding["severity"] == "info"]
    if info_codes:
        display.say(f"  info: {', '.join(info_codes)}. --json and the report have their text.")


def _print_problems(summary: "RunSummary") -> None:
    for plant_id, outcome in summary.plants.items():
        for finding in outcome["findings"]:
            if finding["severity"] == "blocking":
                display.say(f"{plant_id} is blocked. {finding['message']} {finding['remedy']}", err=True)
    for note in summary.notes:
        display.say(note, err=True)
    if summary.unchanged:
        display.say(f"Unchanged, so not recalculated: {', '.join(summary.unchanged)}.", err=True)
    for name in summary.failed_assertions:
        display.say(f"The SQL assertion {name} fails. Do not use these figures; `n2o ui` shows its rows.", err=True)
    for error in summary.errors:
        display.say(f"Error: {error}", err=True)


def exit_code(summary: "RunSummary") -> int:
    if summary.errors:
        return 2
    of_plants = options.exit_code_of(summary.plants.values())
    return of_plants or (1 if summary.failed_assertions else 0)


@click.command()
@options.inputs
@options.plants
@options.home
@options.as_json
@click.option("--why", metavar="TEXT", help="The reason, kept with each version that this run publishes.")
def run(inputs: Path, chosen: tuple[str, ...], home: Path | None, as_json: bool, why: str | None) -> None:
    """Calculate credits and emissions through Dagster, and store the results."""
    from n2o_pipeline.operations.workspace import Workspace
    from n2o_pipeline.orchestration.credit_all import credit_all
    from n2o_pipeline.store.authorship import WHY_VARIABLE
    from n2o_pipeline.store.home import Home

    with display.progress() as progress:
        summary = credit_all(
            Workspace(inputs, Home.at(home)), chosen, progress, why=why or os.environ.get(WHY_VARIABLE)
        )
    if as_json:
        display.print_json({"plants": summary.plants})
    else:
        print_results(summary.plants)
    _print_problems(summary)
    sys.exit(exit_code(summary))

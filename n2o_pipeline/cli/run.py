"""`n2o run`."""

import os
import sys
from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from n2o_pipeline.cli import display, options
from n2o_pipeline.core import interrupts, progress
from n2o_pipeline.core.errors import counted

if TYPE_CHECKING:
    from n2o_pipeline.operations.credit_all import FleetFailures, RunSummary
    from n2o_pipeline.operations.workspace import Workspace

MOST_NEW_WARNINGS = 5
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


def _print_results(summary: "RunSummary", show_all: bool) -> None:
    _print_credits(summary.plants)
    _print_emissions(summary.plants)
    if summary.changes:
        display.say("\nWhat changed")
    for plant_id, change in summary.changes.items():
        display.say(display.wrapped(f"{plant_id}: {change}", indent=2))
    if show_all:
        _print_all_findings(summary)
    else:
        _print_news(summary)


def _print_all_findings(summary: "RunSummary") -> None:
    for plant_id, outcome in summary.plants.items():
        if outcome["findings"]:
            display.say(f"\nFindings for {plant_id}")
            display.print_findings(outcome["findings"], most_of_a_kind=None)


def _print_news(summary: "RunSummary") -> None:
    """What blocks a plant, and its open warnings that the last version did not have. The rest gets one line."""
    from n2o_pipeline.core.incidents import blocking_in, is_new, open_warnings, warnings_in

    shown = []
    rest: Counter[str] = Counter()
    for plant_id, outcome in summary.plants.items():
        findings = outcome["findings"]
        if blocking := blocking_in(findings):
            display.say(f"\nWhat blocks {plant_id}")
            display.print_findings(blocking)
            continue
        still_open = open_warnings(findings)
        earlier = summary.earlier_findings.get(plant_id, [])
        new = [] if plant_id in summary.unchanged else [item for item in still_open if is_new(item, earlier)]
        if new:
            display.say(f"\n{counted(len(new), 'new warning')} for {plant_id}")
            display.print_findings(new[:MOST_NEW_WARNINGS], most_of_a_kind=None)
        shown += new[:MOST_NEW_WARNINGS]
        rest["smaller new warning"] += len(new[MOST_NEW_WARNINGS:])
        rest["earlier open warning"] += len(still_open) - len(new)
        rest["answered warning"] += len(warnings_in(findings)) - len(still_open)
        rest["note"] += sum(finding["severity"] == "info" for finding in findings)

    if shown or rest.total():
        display.say()
    if shown:
        display.say("To answer a warning, add this to the plant's plant.yaml:")
        display.say(f"  answers:\n    {shown[0]['answer_key']}: What happened, and where the evidence is filed.")
    if counts := [counted(count, name) for name, count in rest.items() if count]:
        display.say(f"Not shown: {', '.join(counts)}. Add --all to see them.")


def _print_changed_seals(summary: "RunSummary", err: bool) -> None:
    for plant_id, changes in summary.changed_seals.items():
        if changes:
            display.say(f"\nSEALED FIGURES OF {plant_id} HAVE CHANGED", err=err)
        for change in changes:
            for sentence in filter(None, [change.figures, change.where_and_why, change.consequence, change.pointer]):
                display.say(display.wrapped(sentence, indent=2), err=err)


def _print_problems(summary: "RunSummary") -> None:
    from n2o_pipeline.core.incidents import blocking_in

    for plant_id, outcome in summary.plants.items():
        for finding in blocking_in(outcome["findings"]):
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


def _through_dagster(workspace: "Workspace", plant_ids: Sequence[str], why: str | None) -> "FleetFailures":
    """Dagster takes seconds to import, which a run with no change is spared."""
    progress.show("Starting Dagster")
    from n2o_pipeline.orchestration.fleet import run_fleet

    return run_fleet(workspace, plant_ids, why)


@click.command()
@options.inputs
@options.plants
@options.home
@options.as_json
@click.option("--why", metavar="TEXT", help="The reason, kept with each version that this run publishes.")
@click.option("--all", "show_all", is_flag=True, help="Show every warning and note, and not only the new warnings.")
def run(
    inputs: Path, chosen: tuple[str, ...], home: Path | None, as_json: bool, why: str | None, show_all: bool
) -> None:
    """Calculate credits and emissions through Dagster, and store the results."""
    from n2o_pipeline.operations.credit_all import credit_all
    from n2o_pipeline.operations.workspace import Workspace
    from n2o_pipeline.store.authorship import WHY_VARIABLE
    from n2o_pipeline.store.home import HOME_VARIABLE, Home

    place = Home.at(home)
    # The default home depends on the working folder, so a second one is easily made by mistake.
    is_new_by_default = not (home or os.environ.get(HOME_VARIABLE) or place.path.exists())
    with display.showing_progress(as_json), interrupts.remembered():
        run_fleet = partial(_through_dagster, why=why or os.environ.get(WHY_VARIABLE))
        summary = credit_all(Workspace(inputs, place), chosen, run_fleet)
    if is_new_by_default:
        advice = "If you have an earlier one, give --home, since only it knows its seals."
        summary.notes.append(f"The results are in a new home, {place.path}. {advice}")
    if as_json:
        display.print_json({"plants": summary.plants})
    else:
        _print_results(summary, show_all)
    # It comes last, so that no list of warnings pushes it off the screen.
    _print_changed_seals(summary, err=as_json)
    _print_problems(summary)
    sys.exit(exit_code(summary))

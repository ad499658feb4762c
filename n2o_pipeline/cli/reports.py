"""`n2o report` and `n2o submission`, which write the files that a verifier gets."""

import sys
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

import click

from n2o_pipeline.cli import display, options
from n2o_pipeline.core import progress
from n2o_pipeline.core.errors import InputError

if TYPE_CHECKING:
    from n2o_pipeline.operations.report_files import Written
    from n2o_pipeline.reports.word.contents import Submission
    from n2o_pipeline.store.home import Home


@click.command()
@options.plant
@click.option("--out", type=options.PATH, required=True, metavar="DIR", help="The folder to write to.")
@options.period(required=False)
@options.version
@options.home
def report(
    plant_id: str, out: Path, first_day: date | None, last_day: date | None, version: int | None, home: Path | None
) -> None:
    """Write report.html, calculation.xlsx and evidence.zip. By default they cover all data."""
    from n2o_pipeline.evidence.period import period_of, period_of_seal
    from n2o_pipeline.operations.report_files import write_outputs

    store = options.store_at(home)
    publication = store.publication(plant_id, version)
    period = period_of(publication, first_day, last_day)
    options.refuse_inside_inputs(store, out)
    for seal in store.seals(plant_id):
        if period_of_seal(seal) == period and seal["version"] != publication.version:
            display.say(f"This period was sealed earlier. Add --version {seal['version']} for those files.", err=True)
    if store.latest_attempt(plant_id)["status"] == "blocked" and version is None:
        display.say(f"The plant is blocked, so these are its earlier results, version {publication.version}.", err=True)
    with display.showing_progress():
        paths = write_outputs(store, publication, out, period if first_day or last_day else None)
    display.say("\n".join(map(str, paths)))


@click.command()
@click.argument("project_id", metavar="PROJECT")
@options.period(required=True)
@click.option("--out", type=options.PATH, required=True, metavar="DIR", help="The folder to write to.")
@click.option("--inputs", type=options.PATH, metavar="DIR", help="The input folder. Default: that of the latest run.")
@click.option("--as-sealed", is_flag=True, help="Use the versions in which this period was sealed, not the latest.")
@options.home
def submission(
    project_id: str, first_day: date, last_day: date, out: Path, inputs: Path | None, as_sealed: bool, home: Path | None
) -> None:
    """Write a project's monitoring_report.docx, and each line's three files in a folder of its id."""
    from n2o_pipeline.evidence.period import Period
    from n2o_pipeline.operations.report_files import write_submission
    from n2o_pipeline.operations.submission import gather
    from n2o_pipeline.operations.workspace import BLOCKED
    from n2o_pipeline.plant.projects import PROJECTS_FILE, load_projects

    store = options.store_at(home)
    folder = inputs or _inputs_of(store.home)
    projects = load_projects(folder)
    if not (folder / PROJECTS_FILE).exists():
        remedy = "Write one that gives each project its `id`, `title` and `plants`, or name its folder with --inputs."
        raise InputError(str(folder), f"there is no {PROJECTS_FILE} in it", remedy)
    project = projects.named(project_id)
    with display.showing_progress():
        progress.show("Comparing the results with the inputs")
        contents = gather(store, project, Period(first_day, last_day), inputs=folder, as_sealed=as_sealed)
        input_folders = [folder, store.home.inputs or folder]
        written = write_submission(store, contents, out, input_folders=input_folders)
    display.say("\n".join(map(str, written.paths)))
    _say_what_is_open(contents, written)
    if any(notice.state == BLOCKED for notice in contents.notices):
        sys.exit(1)


def _inputs_of(home: "Home") -> Path:
    remedy = "Give the folder that holds projects.yaml with --inputs."
    if home.inputs is None:
        raise InputError(str(home.path), "this home knows no input folder", remedy)
    if not home.inputs.is_dir():
        raise InputError(str(home.inputs), "the input folder of the latest run is gone", remedy)
    return home.inputs


def _say_what_is_open(contents: "Submission", written: "Written") -> None:
    display.say(f"\n{contents.project.id}, {contents.period}: {contents.credits:,} credits")
    for year in contents.years:
        credits = contents.credits_of(year)
        amount = "no data" if credits is None else f"{credits:,}"
        remark = " (provisional)" if contents.is_provisional(year) else ""
        display.say(f"  {year}: {amount}{remark}")
    if contents.earlier_claims:
        display.say("\nEarlier sealed periods have changed:")
        for claim in contents.earlier_claims:
            display.say(f"  {claim}")
        deduction = f", after deducting {contents.deducted:,}" if contents.deducted else ""
        display.say(f"Requested: {contents.requested:,} credits{deduction}")
    for line in contents.lines:
        if not line.has_data:
            display.say(f"{line.id} has no data in this period, and so it has no files.")
    if written.edited_document:
        display.say(f"The earlier document had been edited. It is kept as {written.edited_document}.")
    if contents.notices:
        display.say("\nBefore you file it:")
    for notice in contents.notices:
        display.say(f"  {notice}")
    if written.not_given:
        display.say("\nNot given, and marked in the document:")
    for item, section in written.not_given.items():
        display.say(f"  {section}: {item.what} ({item.where})")

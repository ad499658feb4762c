"""`n2o status`."""

import os
import shlex
from pathlib import Path
from typing import TYPE_CHECKING

import click

from n2o_pipeline.cli import display, options
from n2o_pipeline.core.errors import InputError, counted

if TYPE_CHECKING:
    from n2o_pipeline.store.store import Store


def _plant_ids(store: "Store", folder: Path | None, chosen: tuple[str, ...]) -> list[str]:
    """Those that the store knows, and those that are so far only in the input folder."""
    from n2o_pipeline.operations.workspace import Workspace
    from n2o_pipeline.plant.yaml_file import did_you_mean

    found = set(store.plant_ids())
    if folder:
        found.update(Workspace(folder, store.home).folders_with_plant_file())
    known = sorted(found)
    for plant_id in chosen:
        if plant_id not in known:
            remedy = f"{did_you_mean(plant_id, known)}The plants are {', '.join(known) or 'none'}."
            raise InputError(str(folder or store.home.path), f"there is no plant {plant_id!r}", remedy)
    return sorted(set(chosen)) or known


@click.command()
@click.argument("inputs", type=options.PATH, required=False)
@options.plants
@options.home
@options.as_json
def status(inputs: Path | None, chosen: tuple[str, ...], home: Path | None, as_json: bool) -> None:
    """Show each plant's last delivered hour, what is out of date or due, and what blocks."""
    from n2o_pipeline.operations.changes import in_short
    from n2o_pipeline.operations.status import status_of
    from n2o_pipeline.reports.summary.due import texts_of
    from n2o_pipeline.store.home import INPUTS_VARIABLE

    store = options.store_at(home)
    if inputs is None and os.environ.get(INPUTS_VARIABLE):
        inputs = Path(os.environ[INPUTS_VARIABLE])
    plant_ids = _plant_ids(store, inputs or store.home.inputs, chosen)
    plants = {plant_id: status_of(store, inputs, plant_id) for plant_id in plant_ids}
    if as_json:
        display.print_json({"plants": plants})
        return
    for plant_id, state in plants.items():
        if state["version"]:
            display.say(f"{plant_id}: version {state['version']}, last delivered hour {state['last_delivered_hour']}")
        else:
            display.say(f"{plant_id}: nothing published")
        display.say(f"  Out of date: {in_short(state['out_of_date'])}" if state["out_of_date"] else "  Up to date")
        for line in filter(None, [state["overdue"], *state["restated"]]):
            display.say(f"  {line}")
        if state["open_warnings"]:
            review = shlex.join(["n2o", "review", str(inputs or store.home.inputs or "INPUTS"), plant_id])
            display.say(f"  {counted(state['open_warnings'], 'warning')} without an answer; see `{review}`.")
        for line in texts_of(state["due"], state["missed_checks"]):
            display.say(f"  {line}")
        if state["blocking"]:
            display.say("  Its latest run was blocked. If that has been put right since, do `n2o run`.")
        display.print_findings(state["blocking"])

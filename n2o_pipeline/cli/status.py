"""`n2o status`."""

import os
from pathlib import Path

import click

from n2o_pipeline.cli import display, options
from n2o_pipeline.core.errors import InputError


@click.command()
@click.argument("inputs", type=options.PATH, required=False)
@options.plants
@options.home
@options.as_json
def status(inputs: Path | None, chosen: tuple[str, ...], home: Path | None, as_json: bool) -> None:
    """Show each plant's last delivered hour, what is out of date and what blocks."""
    from n2o_pipeline.operations.changes import in_short
    from n2o_pipeline.operations.status import status_of
    from n2o_pipeline.plant.folder import InputFolder
    from n2o_pipeline.store.home import INPUTS_VARIABLE

    store = options.store_at(home)
    if inputs is None and os.environ.get(INPUTS_VARIABLE):
        inputs = Path(os.environ[INPUTS_VARIABLE])
    plant_ids = set(store.plant_ids())
    folder = inputs or store.home.inputs
    if not plant_ids.issuperset(chosen) and folder is None:
        raise InputError(str(store.home.path), "it does not know every plant that was named", "Give the input folder.")
    if folder and (folder.is_dir() or not plant_ids.issuperset(chosen)):
        unknown = tuple(plant_id for plant_id in chosen if plant_id not in plant_ids)
        plant_ids.update(InputFolder(folder).plant_ids(unknown))
    plants = {plant_id: status_of(store, inputs, plant_id) for plant_id in sorted(set(chosen) or plant_ids)}
    if as_json:
        display.print_json({"plants": plants})
        return
    for plant_id, state in plants.items():
        published = f"version {state['version']}, last delivered hour {state['last_delivered_hour']}"
        display.say(f"{plant_id}: {published if state['version'] else 'nothing published'}")
        display.say(f"  Out of date: {in_short(state['out_of_date'])}" if state["out_of_date"] else "  Up to date")
        for line in filter(None, [state["overdue"], *state["restated"]]):
            display.say(f"  {line}")
        display.print_findings(state["blocking"])

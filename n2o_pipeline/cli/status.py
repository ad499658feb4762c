"""`n2o status`."""

from pathlib import Path

import click

from n2o_pipeline.cli import display, options


@click.command()
@click.argument("inputs", type=options.PATH, required=False)
@options.plants
@options.home
@options.as_json
def status(inputs: Path | None, chosen: tuple[str, ...], home: Path | None, as_json: bool) -> None:
    """Show each plant's last delivered hour, what is out of date and what blocks."""
    from n2o_pipeline.operations.changes import in_short
    from n2o_pipeline.operations.status import status_of
    from n2o_pipeline.operations.workspace import Workspace

    store = options.store_at(home)
    folder = Workspace.from_environment(inputs, home).folder
    plant_ids = (
        folder.plant_ids(chosen)
        if chosen
        else sorted({*store.plant_ids(), *(folder.plant_ids() if folder.path.is_dir() else ())})
    )
    plants = {plant_id: status_of(store, folder.path, plant_id) for plant_id in plant_ids}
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

"""`n2o hourly`."""

import sys
from pathlib import Path

import click

from n2o_pipeline.cli import display, options


def _all_keys() -> list[str]:
    from n2o_pipeline.pipeline.inputs import plant_keys

    return plant_keys()


@click.command()
@options.inputs
@options.plant
def hourly(inputs: Path, plant_id: str) -> None:
    """Print a plant's hourly means and coverage as CSV. Stores nothing."""
    from n2o_pipeline.extracts.folder_reader import means_as_csv, read_folder

    plant, extracts = read_folder(inputs, plant_id, _all_keys)
    sys.stdout.write(means_as_csv(extracts, plant.clock))
    for finding in extracts.findings:
        display.say(f"{finding.severity}: {finding.message} {finding.remedy}", err=True)

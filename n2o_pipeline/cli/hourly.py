"""`n2o hourly`."""

from pathlib import Path

import click

from n2o_pipeline.cli import display, options


def _all_keys() -> list[str]:
    from n2o_pipeline.pipeline.inputs import plant_keys

    return plant_keys()


@click.command()
@options.inputs
@options.plant
@click.option("--log", "shows_log", is_flag=True, help="Print the days of the production log instead.")
def hourly(inputs: Path, plant_id: str, shows_log: bool) -> None:
    """Print a plant's hourly means and coverage as CSV. Stores nothing."""
    from n2o_pipeline.extracts.in_place import log_as_csv, means_as_csv, open_folder
    from n2o_pipeline.extracts.plant_extracts import read_extracts, read_logs

    plant, readers = open_folder(inputs, plant_id, _all_keys)
    if shows_log:
        log, findings = read_logs(plant, readers)
        display.print_csv(log_as_csv(log))
    else:
        extracts = read_extracts(plant, readers)
        findings = extracts.findings
        display.print_csv(means_as_csv(extracts, plant.clock))
        if day_count := len(extracts.production_log["date"]):
            display.say(f"The production log has {day_count} days. Add --log to see them.", err=True)
    for finding in findings:
        display.say(f"{finding.severity}: {finding.message} {finding.remedy}", err=True)

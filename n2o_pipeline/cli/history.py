"""`n2o history`."""

from pathlib import Path

import click

from n2o_pipeline.cli import display, options


@click.command()
@options.plant
@options.home
@options.as_json
def history(plant_id: str, home: Path | None, as_json: bool) -> None:
    """List a plant's versions, seals and restatements, with their causes."""
    from n2o_pipeline.operations.changes import in_short
    from n2o_pipeline.operations.history import history_of

    found = history_of(options.store_at(home), plant_id)
    if as_json:
        display.print_json(found)
        return
    rows = [(v["version"], str(v["published_utc"]), v["credits"], in_short(v["changes"])) for v in found["versions"]]
    display.print_table(("Version", "Published, UTC", "Credits", "What changed"), rows)
    for item in found["seals"]:
        display.say("\nSealed {first_day} to {last_day}: {credits:,} credits, version {version}".format(**item))
        display.say(f"  evidence.zip has the SHA-256 {item['evidence_sha256']}")
        for row in item["restatements"]:
            display.say("  Restated in version {version} to {credits:,} ({difference_tco2e:+,}): {cause}".format(**row))

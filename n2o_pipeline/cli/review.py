"""`n2o review`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING

import click

from n2o_pipeline.cli import display, options

if TYPE_CHECKING:
    from n2o_pipeline.audit.review.reviewing import Review


@click.command()
@options.inputs
@options.plant
@click.option("--home", hidden=True, expose_value=False, help="Accepted like everywhere else; no home is used.")
@options.as_json
def review(inputs: Path, plant_id: str, as_json: bool) -> None:
    """Show which declarations the credits rest on, largest first. Stores nothing."""
    from n2o_pipeline.audit.review.reviewing import review_of
    from n2o_pipeline.pipeline.inputs import load_inputs
    from n2o_pipeline.plant.folder import InputFolder

    InputFolder(inputs).plant_ids((plant_id,))
    with display.progress() as progress:
        progress("Calculating the plant again with each alternative")
        result = review_of(load_inputs(inputs, plant_id))
    if as_json:
        display.print_json(
            {
                "plant": plant_id,
                "status": "blocked" if result.is_blocked else "ok",
                "credits": result.credits,
                "declarations": [row for price in result.prices for row in price.as_json()],
                "findings": result.findings,
            }
        )
    else:
        _print_review(plant_id, result)
    sys.exit(1 if result.is_blocked else 0)


def _print_review(plant_id: str, result: "Review") -> None:
    if result.is_blocked:
        display.say(f"{plant_id} is blocked, so it has no credits to review.")
        display.print_findings(result.findings_of("blocking"))
        return
    if not result.prices:
        display.say(f"{plant_id} has no crediting period, so no credits rest on what it declares.")
        return
    display.say(f"{plant_id} earns {result.credits:,} credits. Each row is priced alone, so the rows do not add up.\n")
    rows = []
    for price in result.prices:
        settings = "\n".join(f"{', '.join(keys)}: {text}" for text, keys in price.keys_by_text.items())
        against = f"{price.against}, which blocks the plant" if price.blocks else price.against
        share = f"{price.tco2e / result.credits:z.1%}" if result.credits else ""
        rows.append([price.tco2e, share, settings, against])
    display.print_table(("tCO2e", "Share", "Declared", "Against"), rows)
    if warnings := result.findings_of("warning"):
        display.say("\nOpen warnings")
        display.print_findings(warnings)

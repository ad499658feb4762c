"""`n2o review`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from n2o_pipeline.cli import display, options

if TYPE_CHECKING:
    from n2o_pipeline.review.reviewing import PricedDeclaration, Review


@click.command()
@options.inputs
@options.plant
@options.unused_home
@options.as_json
def review(inputs: Path, plant_id: str, as_json: bool) -> None:
    """Show which declarations credits and emissions rest on. Stores nothing."""
    from n2o_pipeline.pipeline.inputs import load_inputs
    from n2o_pipeline.plant.folder import InputFolder
    from n2o_pipeline.review.reviewing import review_of

    InputFolder(inputs).plant_ids((plant_id,))
    with display.progress() as progress:
        progress("Calculating the plant again with each alternative")
        result = review_of(load_inputs(inputs, plant_id))
    if as_json:
        display.print_json(_as_json(plant_id, result))
    else:
        _print_review(plant_id, result)
    sys.exit(1 if result.is_blocked else 0)


def _as_json(plant_id: str, result: "Review") -> dict[str, Any]:
    declarations = [row for price in result.prices for row in price.as_json()]
    for regime in result.regimes:
        declarations += [{**row, "regime": regime.name} for price in regime.prices for row in price.as_json()]
    fields: dict[str, Any] = {
        "plant": plant_id,
        "status": "blocked" if result.is_blocked else "ok",
        "credits": result.credits,
        "declarations": declarations,
        "findings": result.findings,
    }
    if result.regimes:
        fields["reported_tco2e"] = {regime.name: regime.co2e_t for regime in result.regimes}
    return fields


def _print_review(plant_id: str, result: "Review") -> None:
    if result.is_blocked:
        display.say(f"{plant_id} is blocked, so it has no figures to review.")
        display.print_findings(result.findings_of("blocking"))
        return
    if result.prices:
        _print_prices(f"{plant_id} earns {result.credits:,} credits.", result.prices, result.credits)
    for regime in result.regimes:
        if result.prices:
            display.say()
        heading = f"{plant_id} reports {regime.co2e_t:,} tCO2e under {regime.name}. A row is what it would report more."
        _print_prices(heading, regime.prices, regime.co2e_t)
    if warnings := result.findings_of("warning"):
        display.say("\nOpen warnings")
        display.print_findings(warnings)


def _print_prices(heading: str, prices: list["PricedDeclaration"], total_tco2e: int) -> None:
    display.say(f"{heading} Each row is priced alone, so the rows do not add up.\n")
    rows = []
    for price in prices:
        settings = "\n".join(f"{', '.join(keys)}: {text}" for text, keys in price.keys_by_text.items())
        against = f"{price.against}, which blocks the plant" if price.blocks else price.against
        share = f"{price.tco2e / total_tco2e:z.1%}" if total_tco2e else ""
        rows.append([price.tco2e, share, settings, against])
    display.print_table(("tCO2e", "Share", "Declared", "Against"), rows)

"""`n2o review` and `n2o what-if`, which price scenarios and store nothing."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from n2o_pipeline.cli import display, options

if TYPE_CHECKING:
    from n2o_pipeline.review.reviewing import PricedDeclaration, Review

_unused_home = click.option("--home", hidden=True, expose_value=False, help="Accepted as elsewhere; no home is used.")


@click.command()
@options.inputs
@options.plant
@_unused_home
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


@click.command("what-if")
@options.inputs
@click.option("--regulations", type=options.PATH, metavar="FILE", help="Draft regulations, added or replacing by id.")
@click.option("--plant-yaml", type=options.PATH, metavar="FILE", help="Another plant.yaml for one plant.")
@options.plants
@_unused_home
@options.as_json
def what_if(
    inputs: Path, regulations: Path | None, plant_yaml: Path | None, chosen: tuple[str, ...], as_json: bool
) -> None:
    """Show credits and emissions before and after a draft change. Stores nothing."""
    from n2o_pipeline.operations.what_if import what_if as compare

    plants = compare(inputs, chosen, regulations, plant_yaml)
    if as_json:
        display.print_json({"plants": plants})
    else:
        _print_comparison(plants)
    sys.exit(options.exit_code_of(plants.values()))


def _print_years(plants: dict[str, Any], field: str, *, keys: tuple[str, str], title: str) -> None:
    rows = []
    for plant_id, outcome in plants.items():
        for year in outcome.get(field, ()):
            figures = [year[key] for key in (*keys, "difference")]
            cells = ["blocked" if figure is None else figure for figure in figures]
            rows.append([plant_id, str(year["year"]), *cells])
    if rows:
        display.print_table(("Plant", "Year", f"{title} before", f"{title} after", "Difference"), rows)


def _print_comparison(plants: dict[str, Any]) -> None:
    _print_years(plants, "years", keys=("credits_before", "credits_after"), title="Credits")
    _print_years(plants, "emissions", keys=("co2e_t_before", "co2e_t_after"), title="Emitted tCO2e")
    if not any(outcome["years"] or outcome.get("emissions") for outcome in plants.values()):
        display.say("No year has a figure, before or after.")
    for plant_id, outcome in plants.items():
        if outcome["findings"]:
            display.say(f"\nNew findings for {plant_id}")
            display.print_findings(outcome["findings"])

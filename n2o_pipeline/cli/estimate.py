"""`n2o estimate`."""

import math
from datetime import date

import click

from n2o_pipeline.cli import display, options

POSITIVE = click.FloatRange(0, 1e12, min_open=True)


@click.command()
@click.option("--production-t", type=POSITIVE, help="Planned production of 100 % acid.")
@click.option("--factor-kg-per-t", type=POSITIVE, help="N2O formed per tonne of acid.")
@click.option(
    "--plant-type",
    type=click.Choice(["atmospheric", "medium", "high"]),
    help="Its pressure, for the IPCC default factor.",
)
@click.option("--destruction", type=click.FloatRange(0, 1), help="The share destroyed, as in 0.9.")
@click.option("--gwp", type=POSITIVE, help="Default: that of the present year.")
@click.option("--reactor-diameter-mm", type=POSITIVE, help="Gives the sampling probe's number of holes.")
@options.as_json
def estimate(
    production_t: float | None,
    factor_kg_per_t: float | None,
    plant_type: str | None,
    destruction: float | None,
    gwp: float | None,
    reactor_diameter_mm: float | None,
    as_json: bool,
) -> None:
    """Estimate reductions before a project starts."""
    from n2o_pipeline.methodologies.crediting.catalogue import GWP, PARAMETERS
    from n2o_pipeline.methodologies.crediting.equations import ex_ante_tco2e, probe_holes

    given = (production_t, factor_kg_per_t, destruction, gwp, reactor_diameter_mm)
    if any(value is not None and math.isnan(value) for value in given):
        raise click.UsageError("Give numbers, not nan.")
    result: dict[str, float] = {}
    if not reactor_diameter_mm or plant_type or any(value is not None for value in given[:-1]):
        if not production_t or destruction is None or bool(factor_kg_per_t) == bool(plant_type):
            raise click.UsageError("Give --production-t, --destruction, and one of --factor-kg-per-t and --plant-type.")
        factor = factor_kg_per_t or PARAMETERS[f"ipcc_{plant_type}"].value()
        gwp = gwp or GWP.value(date.today().year)
        result = {"production_t": production_t, "factor_kg_per_t": factor, "destruction": destruction, "gwp": gwp}
        result |= ex_ante_tco2e(production_t, factor, destruction, gwp)
    if reactor_diameter_mm:
        result["probe_holes"] = probe_holes(reactor_diameter_mm)
    if as_json:
        display.print_json(result)
    else:
        display.say("\n".join(f"{key:<18}{value:>14,.10g}" for key, value in result.items()))

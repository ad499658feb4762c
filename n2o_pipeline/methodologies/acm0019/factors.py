"""The default factors of a year. Data tables 2 and 3."""

from n2o_pipeline.core.figures import Figure
from n2o_pipeline.core.parameters import Parameter
from n2o_pipeline.core.trace import Trace
from n2o_pipeline.methodologies.acm0019.catalogue import NEW_FACTOR, existing_factor_table, symbols
from n2o_pipeline.methodologies.acm0019.catalogue.config import ACM0019Period
from n2o_pipeline.methodologies.acm0019.equations import pressure_class
from n2o_pipeline.methodologies.crediting.catalogue import FINDINGS
from n2o_pipeline.methodologies.crediting.catalogue.config import CreditedPlant
from n2o_pipeline.methodologies.crediting.figures import period_key


def _from_table(table: Parameter, plant: CreditedPlant, year: int, trace: Trace) -> Figure:
    if year < table.first_year:
        message = f"{table.label}: the table starts in {table.first_year}."
        trace.block(FINDINGS["factors_defined"], message, plant.clock.year(year))
    return trace.parameter(table, year)


def new_factor(plant: CreditedPlant, year: int, trace: Trace) -> Figure:
    return _from_table(NEW_FACTOR, plant, year, trace)


def existing_factor_candidates(plant: CreditedPlant, period: ACM0019Period, year: int, trace: Trace) -> list[Figure]:
    """The table's factor, and the plant's historical one if it is given. The lower applies."""
    key = period_key(period)
    chosen = period.existing_factors
    if isinstance(chosen, dict):
        if year not in chosen:
            message = f"`existing_factors` has no value for {year}."
            trace.block(FINDINGS["factors_defined"], message, plant.clock.year(year))
        candidates = [trace.setting("EF_table", f"{key}.existing_factors.{year}", chosen[year], "kg/t")]
    else:
        assert chosen and plant.burner_pressure_kpa is not None
        table = existing_factor_table(chosen, pressure_class(plant.burner_pressure_kpa))
        candidates = [_from_table(table, plant, year, trace)]
    historical = period.historical_factor_kg_per_t
    if historical is not None:
        candidates.append(trace.setting("EF_historical", f"{key}.historical_factor_kg_per_t", historical, "kg/t"))
    return candidates


def existing_factor(plant: CreditedPlant, period: ACM0019Period, year: int, trace: Trace) -> Figure:
    candidates = existing_factor_candidates(plant, period, year, trace)
    inputs = list(candidates)
    if isinstance(period.existing_factors, str):
        inputs.append(trace.setting("pressure", "burner_pressure_kpa", plant.burner_pressure_kpa, "kPa"))
    return trace.record(
        symbols.EF_EXISTING,
        min(figure.number for figure in candidates),
        equation="min(EF_table, EF_historical)" if len(candidates) > 1 else "EF_table",
        inputs=inputs,
    )

"""The step that prices each doubt of a reporting regime, and decides which of them are warnings."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import pandas as pd

from n2o_pipeline.core.tables import TableSpec, records
from n2o_pipeline.methodologies.base import Methodology, PlantConfig
from n2o_pipeline.methodologies.crediting.catalogue import tables
from n2o_pipeline.methodologies.doubt import Change, Doubt
from n2o_pipeline.methodologies.reporting.part import Reporting
from n2o_pipeline.methodologies.step import Step, StepInputs
from n2o_pipeline.pipeline.doubts import NOT_FOR_CREDITS, UNREAD_KEYS, ByYear, PricedDoubt, StepsFor, flagged_rows
from n2o_pipeline.pipeline.pricing import Calculated, recalculated


def doubts_name(methodology: Methodology) -> str:
    """Of the step, and of its table."""
    return f"{methodology.name.lower()}_doubts"


def _doubts_table(methodology: Methodology) -> TableSpec:
    *columns, price = tables.DOUBTS.columns
    price = replace(price, meaning="The emissions with the doubt settled against the plant, less those now")
    meaning = "What each doubt would add to each year's reported emissions"
    return TableSpec(doubts_name(methodology), meaning, (*columns, price))


def emissions_by_year(part: Reporting, calculated: Calculated) -> ByYear:
    by_year: ByYear = {}
    for row in records(calculated.tables[part.tables.years.name]):
        by_year[row["year"]] = by_year.get(row["year"], 0) + row["co2e_t"]
    return by_year


def _priced(part: Reporting, now: Calculated, doubt: Doubt, steps_for: StepsFor) -> PricedDoubt:
    """If a settlement blocks the plant, no figure is left to stand on, so all that is reported is at stake."""
    reported = emissions_by_year(part, now)
    rises = []
    for change in doubt.settlements:
        then = recalculated(now, change, steps_for, NOT_FOR_CREDITS)
        if then is None:
            rises.append(reported)
            continue
        rise = {year: tco2e - reported.get(year, 0) for year, tco2e in emissions_by_year(part, then).items()}
        rises.append({year: tco2e for year, tco2e in rise.items() if tco2e})
    return PricedDoubt(doubt, max(rises, key=lambda by_year: sum(by_year.values())))


def _doubts(part: Reporting, spec: TableSpec, steps_for: StepsFor, given: StepInputs[PlantConfig]) -> pd.DataFrame:
    plant = given.plant.model_copy(update=dict.fromkeys(UNREAD_KEYS))
    given = replace(given, plant=plant)
    doubts = []
    for doubt in part.doubts(given):
        if doubt.settlements:
            doubts.append(doubt)
        else:
            # What has no price cannot be shown to be negligible.
            given.trace.flag(doubt.kind, doubt.message, doubt.hours)
    if not doubts:
        return spec.of_rows([])

    # The step that makes the years comes after this one, so they are calculated here too.
    so_far = Calculated(plant, given.regulations, given.tables, given.trace.upstream)
    now = recalculated(so_far, Change(), steps_for, NOT_FOR_CREDITS)
    assert now is not None

    priced = [_priced(part, now, doubt, steps_for) for doubt in doubts]
    return spec.of_rows(flagged_rows(priced, emissions_by_year(part, now), given.trace))


def emission_doubts_step(
    plant: PlantConfig, methodology: Methodology, upstream: Sequence[str], steps_for: StepsFor
) -> Step:
    assert methodology.reporting
    spec = _doubts_table(methodology)
    return Step(
        name=spec.name,
        description="What lowers the reported emissions although the data contradict it or cannot support it, and "
        "the tonnes that each such doubt puts at stake. It changes no figure.",
        run=partial(_doubts, methodology.reporting, spec, steps_for),
        makes=(spec,),
        upstream=tuple(upstream),
        keys=tuple(key for key in type(plant).model_fields if key not in UNREAD_KEYS),
    )

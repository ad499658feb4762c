"""The step for each hour's baseline and project emissions, by procedure A or B. Eq. 4 to 8 and 11 to 14."""

from typing import Any

import pandas as pd

from n2o_pipeline.core import channels
from n2o_pipeline.core.trace import Trace, left_out, used
from n2o_pipeline.hourly.local_time import first_reason
from n2o_pipeline.methodologies.am0051 import equations, filling
from n2o_pipeline.methodologies.am0051 import hours as which
from n2o_pipeline.methodologies.am0051.catalogue import LONGEST_FILLED_GAP, NAME, config, symbols
from n2o_pipeline.methodologies.am0051.catalogue.config import AM0051Period, Pair
from n2o_pipeline.methodologies.am0051.catalogue.tables import DECOMPOSITION_FACTORS, PAIR_FACTORS, PERIOD_EMISSIONS
from n2o_pipeline.methodologies.crediting import ranges
from n2o_pipeline.methodologies.crediting.catalogue import figures
from n2o_pipeline.methodologies.crediting.catalogue.config import CreditedPlant
from n2o_pipeline.methodologies.crediting.catalogue.tables import PERMITTED_RANGES, rows_of_period
from n2o_pipeline.methodologies.crediting.hours import Bounds
from n2o_pipeline.methodologies.step import StepInputs


def period_emissions(given: StepInputs[CreditedPlant]) -> list[pd.DataFrame]:
    plant = given.plant
    bounds = ranges.bounds_of(given.table(PERMITTED_RANGES), NAME)
    parts = []
    rows = []
    for period in plant.periods(AM0051Period):
        hourly = _with_masses(period, filling.with_secondary_source(period, given.hourly), bounds)
        ndfs = rows_of_period(given.table(DECOMPOSITION_FACTORS), period)
        for pair in config.pairs(plant, period):
            hours = pair.span.of(hourly)
            counts = hours.rule == which.COUNTS
            in_set = which.is_in_set(counts, hours.in_range)
            if pair.secondary.id not in ndfs:
                hours = _earning_nothing(hours, hours.operating, which.NO_NDF.name)
            elif not (hours.production_t[in_set].any() and hours.after_primary_t[in_set].any()):
                hours = _earning_nothing(hours, counts, which.NO_HOURS_IN_RANGE.name)
            else:
                trace = symbols.pair_trace(given.trace, period, pair)
                factors = _pair_factors(trace, period, pair, hours, ndfs[pair.secondary.id]["applied"])
                historical = config.has_historical_catalyst(plant, pair.primary)
                hours = _under_procedures(period, hours, factors, which.is_procedure_a(in_set, historical))
                rows.append(factors)
            parts.append(period.span(plant.clock).of(hours).assign(campaign=pair.name))
    return [PERIOD_EMISSIONS.of_parts(parts), PAIR_FACTORS.of_rows(rows)]


def _with_masses(period: AM0051Period, hourly: pd.DataFrame, bounds: Bounds) -> pd.DataFrame:
    """Adds Q_PC, Q_SC and, for an hour that does not count, the rule that says why."""
    filled = filling.filled(hourly, period.needed_channels, bounds)
    values = filled.values
    if period.reactor_flow == "measured":
        flow = values[channels.REACTOR_FLOW]
    else:
        ratio = values[channels.NH3_RATIO]
        flow = equations.reactor_flow_nm3_h(values[channels.NH3_FLOW], ratio.where(ratio > 0))
    uncertainty = period.uncertainty_pct
    after_primary_t = equations.after_primary_t(
        flow, values[channels.N2O_PRIMARY], uncertainty.reactor_flow, uncertainty.n2o_primary
    )
    rule = which.reason_not_to_count(hourly, values)
    return hourly.assign(
        rule=rule,
        substituted=filled.was_filled & (rule == which.COUNTS),
        in_range=filled.in_range & after_primary_t.notna(),
        after_primary_t=after_primary_t,
        after_secondary_t=equations.after_secondary_t(flow, values[channels.N2O_SECONDARY]),
    )


def _earning_nothing(hours: pd.DataFrame, mask: pd.Series, rule: str) -> pd.DataFrame:
    return hours.assign(rule=hours.rule.mask(mask, rule), substituted=False, baseline_t_n2o=0.0, project_t_n2o=0.0)


def _under_procedures(
    period: AM0051Period, hours: pd.DataFrame, factors: dict[str, Any], under_a: pd.Series
) -> pd.DataFrame:
    counts = hours.rule == which.COUNTS
    uncertainty = period.uncertainty_pct
    baseline_a_t = equations.baseline_a_t(hours.after_primary_t, factors["ndf"])
    project_a_t = equations.project_a_t(hours.after_secondary_t, uncertainty.reactor_flow, uncertainty.n2o_secondary)
    baseline_b_t = equations.baseline_b_t(hours.production_t, factors["ef_plant_kg_per_t"])
    project_b_t = equations.project_b_t(baseline_b_t, factors["not_destroyed"])
    procedure = first_reason({which.PROCEDURE_A.name: under_a}, which.PROCEDURE_B.name)
    return hours.assign(
        rule=procedure.where(counts, hours.rule),
        baseline_t_n2o=baseline_a_t.where(under_a, baseline_b_t).where(counts, 0.0),
        project_t_n2o=project_a_t.where(under_a, project_b_t).where(counts, 0.0),
    )


def _pair_factors(trace: Trace, period: AM0051Period, pair: Pair, hours: pd.DataFrame, ndf: float) -> dict[str, Any]:
    """EF_plant and DE, from the pair's set s. Its hours outside the crediting period are in it too."""
    needed = period.needed_channels
    counts = hours.rule == which.COUNTS
    in_set = which.is_in_set(counts, hours.in_range)
    not_counting = [
        left_out(rule.replace("_", " "), hours.rule == rule, *needed) for rule in hours.rule[~counts].unique()
    ]
    size = trace.record(
        symbols.SET_SIZE,
        in_set.sum(),
        equation="count of hours",
        inputs=[
            figures.span_setting(trace, symbols.secondary_key(period, pair.secondary), pair.secondary),
            figures.campaign_setting(trace, pair.primary),
            ranges.cite_ranges(trace, NAME, config.RANGE_RULE),
            trace.parameter(LONGEST_FILLED_GAP),
        ],
        hours=[
            used("in range", in_set & ~hours.substituted, *needed),
            *figures.substitution_hours(hours, in_set & hours.substituted, needed),
            left_out("not in range", counts & ~in_set, *channels.OPERATING_PARAMETERS),
            *not_counting,
        ],
        rulings=["set_disregards_gauze", "long_gap_unfilled"],
    )
    set_hours = hours[["after_primary_t", "after_secondary_t", "production_t", "production_basis"]][in_set]
    after_primary = symbols.record_after_primary(trace, period, set_hours, size)
    after_secondary = symbols.record_after_secondary(trace, period, set_hours, size)
    production = figures.record_production(trace, symbols.P, set_hours, inputs=[size])
    plant_factor = trace.record(
        symbols.EF_PLANT,
        equations.plant_factor_kg_per_t(ndf, after_primary.number, production.number),
        equation="1000 × NDF × Q_PC / P",
        inputs=[symbols.secondary_trace(trace, period, pair.secondary).cite(symbols.NDF), after_primary, production],
    )
    not_destroyed = trace.record(
        symbols.DE,
        equations.share_not_destroyed(after_secondary.number, after_primary.number),
        equation="Q_SC / Q_PC",
        inputs=[after_secondary, after_primary],
        rulings=["misprints"],
    )
    return {
        "crediting_period": period.name,
        "id": pair.name,
        "ndf": ndf,
        "after_primary_t": after_primary.value,
        "after_secondary_t": after_secondary.value,
        "production_t": production.value,
        "ef_plant_kg_per_t": plant_factor.value,
        "not_destroyed": not_destroyed.value,
    }

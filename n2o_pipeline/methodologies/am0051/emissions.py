"""The step for each hour's baseline and project emissions, by procedure A or B. Eq. 4 to 8 and 11 to 14."""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from n2o_pipeline.core import channels
from n2o_pipeline.core.trace import Selection, Trace, left_out, used
from n2o_pipeline.hourly.local_time import first_reason
from n2o_pipeline.methodologies.am0051 import equations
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

_SUMMED_OVER_SET = ["after_primary_t", "after_secondary_t", "production_t", "production_basis"]


def with_masses(period: AM0051Period, hourly: pd.DataFrame, bounds: Bounds) -> pd.DataFrame:
    """Adds Q_PC and Q_SC (Eq. 5, 6 and 12), and for an hour that does not count, the rule that says why."""
    filled = which.filled(hourly, period.needed_channels, bounds)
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
    counts = rule == which.COUNTS
    return hourly.assign(
        rule=rule,
        counts=counts,
        in_set=which.is_in_set(counts, filled.in_range & after_primary_t.notna()),
        substituted=filled.was_filled & counts,
        after_primary_t=after_primary_t,
        after_secondary_t=equations.after_secondary_t(flow, values[channels.N2O_SECONDARY]),
    )


@dataclass(frozen=True)
class PairFactors:
    """The terms of Eq. 8 and 14, from a pair's set s. Its hours outside the crediting period are in that too."""

    ndf: float
    after_primary_t: float
    after_secondary_t: float
    production_t: float
    ef_plant_kg_per_t: float
    not_destroyed: float


def pair_factors(set_hours: pd.DataFrame, ndf: float) -> PairFactors | None:
    """There are none if the set has no production, or no N2O after the primary catalyst."""
    after_primary_t = set_hours.after_primary_t.sum()
    after_secondary_t = set_hours.after_secondary_t.sum()
    production_t = set_hours.production_t.sum()
    if not production_t or not after_primary_t:
        return None
    return PairFactors(
        ndf=ndf,
        after_primary_t=after_primary_t,
        after_secondary_t=after_secondary_t,
        production_t=production_t,
        ef_plant_kg_per_t=equations.plant_factor_kg_per_t(ndf, after_primary_t, production_t),
        not_destroyed=equations.share_not_destroyed(after_secondary_t, after_primary_t),
    )


def under_procedures(
    period: AM0051Period, hours: pd.DataFrame, factors: PairFactors, under_a: pd.Series
) -> pd.DataFrame:
    """Eq. 4 and 11 for the hours under procedure A, and Eq. 7 and 13 for the others that count."""
    uncertainty = period.uncertainty_pct
    baseline_a_t = equations.baseline_a_t(hours.after_primary_t, factors.ndf)
    project_a_t = equations.project_a_t(hours.after_secondary_t, uncertainty.reactor_flow, uncertainty.n2o_secondary)
    baseline_b_t = equations.baseline_b_t(hours.production_t, factors.ef_plant_kg_per_t)
    project_b_t = equations.project_b_t(baseline_b_t, factors.not_destroyed)
    procedure = first_reason({which.PROCEDURE_A.name: under_a}, which.PROCEDURE_B.name)
    return hours.assign(
        rule=procedure.where(hours.counts, hours.rule),
        baseline_t_n2o=baseline_a_t.where(under_a, baseline_b_t).where(hours.counts, 0.0),
        project_t_n2o=project_a_t.where(under_a, project_b_t).where(hours.counts, 0.0),
    )


def _earning_nothing(hours: pd.DataFrame, mask: pd.Series, rule: str) -> pd.DataFrame:
    return hours.assign(rule=hours.rule.mask(mask, rule), substituted=False, baseline_t_n2o=0.0, project_t_n2o=0.0)


def period_emissions(given: StepInputs[CreditedPlant]) -> list[pd.DataFrame]:
    plant = given.plant
    bounds = ranges.bounds_of(given.table(PERMITTED_RANGES), NAME)
    parts = []
    rows = []
    for period in plant.periods(AM0051Period):
        hourly = with_masses(period, which.with_secondary_source(period, given.hourly), bounds)
        ndfs = rows_of_period(given.table(DECOMPOSITION_FACTORS), period)
        for pair in config.pairs(plant, period):
            hours = pair.span.of(hourly)
            set_hours = hours[_SUMMED_OVER_SET][hours.in_set]
            if pair.secondary.id not in ndfs:
                hours = _earning_nothing(hours, hours.operating, which.NO_NDF.name)
            elif factors := pair_factors(set_hours, ndfs[pair.secondary.id]["applied"]):
                under_a = which.is_procedure_a(hours.in_set, config.has_historical_catalyst(plant, pair.primary))
                hours = under_procedures(period, hours, factors, under_a)
                rows.append({"crediting_period": period.name, "id": pair.name, **vars(factors)})
                _record_pair(given.trace, period, pair, factors, hours=hours, set_hours=set_hours)
            else:
                hours = _earning_nothing(hours, hours.counts, which.NO_HOURS_IN_RANGE.name)
            parts.append(period.span(plant.clock).of(hours).assign(campaign=pair.name))
    return [PERIOD_EMISSIONS.of_parts(parts), PAIR_FACTORS.of_rows(rows)]


def _hours_of_set(hours: pd.DataFrame, needed: list[str]) -> Iterator[Selection]:
    yield used("in range", hours.in_set & ~hours.substituted, *needed)
    yield from figures.substitution_hours(hours, hours.in_set & hours.substituted, needed)
    yield left_out("not in range", hours.counts & ~hours.in_set, *channels.OPERATING_PARAMETERS)
    yield from symbols.left_out_by_rule(hours, ~hours.counts, needed)


def _record_pair(
    top: Trace, period: AM0051Period, pair: Pair, factors: PairFactors, *, hours: pd.DataFrame, set_hours: pd.DataFrame
) -> None:
    trace = symbols.pair_trace(top, period, pair)
    size = trace.record(
        symbols.SET_SIZE,
        len(set_hours),
        equation="count of hours",
        inputs=[
            figures.span_setting(trace, symbols.secondary_key(period, pair.secondary), pair.secondary),
            figures.campaign_setting(trace, pair.primary),
            ranges.cite_ranges(trace, NAME, config.RANGE_RULE),
            trace.parameter(LONGEST_FILLED_GAP),
        ],
        hours=_hours_of_set(hours, period.needed_channels),
        rulings=["set_disregards_gauze", "long_gap_unfilled"],
    )
    after_primary, after_secondary = symbols.record_masses(trace, period, set_hours, size)
    production = figures.record_production(trace, symbols.P, set_hours, inputs=[size])
    inputs = [symbols.secondary_trace(trace, period, pair.secondary).cite(symbols.NDF), after_primary, production]
    trace.record(symbols.EF_PLANT, factors.ef_plant_kg_per_t, equation="1000 × NDF × Q_PC / P", inputs=inputs)
    inputs = [after_secondary, after_primary]
    trace.record(symbols.DE, factors.not_destroyed, equation="Q_SC / Q_PC", inputs=inputs, rulings=["misprints"])

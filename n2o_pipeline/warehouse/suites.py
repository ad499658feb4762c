"""What each Great Expectations suite expects, and the small tables that the suites are run on."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from n2o_pipeline.core import channels
from n2o_pipeline.core.clock import Clock, Span
from n2o_pipeline.hourly.local_time import delivered
from n2o_pipeline.hourly.operation import Days
from n2o_pipeline.hourly.tables import HOURLY, PRODUCTION_LOG
from n2o_pipeline.hourly.validation import LOG_TOLERANCE
from n2o_pipeline.methodologies import installed
from n2o_pipeline.methodologies.base import PlantConfig
from n2o_pipeline.methodologies.crediting.catalogue import LEAST_AMMONIA_PER_ACID, MOST_ACID_FOR_TAIL_GAS
from n2o_pipeline.methodologies.crediting.scenarios.production import LEAST_HOURS_OF_A_MONTH, acid_per_unit
from n2o_pipeline.methodologies.reporting.part import Reporting
from n2o_pipeline.methodologies.step import StepInputs

TOLERANCE_T = 0.001
HIGHEST_BASELINE_KG_PER_T = 30
"""Well above the 19 kg/t that the IPCC's 2006 Guidelines give as the top of the range for old plants."""

# These three are our own thresholds, and wide on purpose.
MOST_AMMONIA_KG_PER_T = 340
"""A fifth of the ammonia would then be lost."""
TAIL_GAS_NM3_PER_T = (2_000, 6_000)
"""The nitrogen of the air that a tonne of acid needs is alone about 2,700 Nm3."""
LEAST_AVAILABILITY_PCT = 80


@dataclass(frozen=True)
class Expected:
    """The bounds of one column."""

    meaning: str
    low: float | None
    high: float | None


def _no_gap(meaning: str) -> Expected:
    return Expected(meaning, -TOLERANCE_T, TOLERANCE_T)


SUITES = {
    "reconciliation": {
        "production_gap_t": _no_gap("The year's production less the ledger's"),
        "baseline_gap_tco2e": _no_gap("Its baseline emissions less the ledger's"),
        "project_gap_tco2e": _no_gap("Its project emissions less the ledger's"),
        "reductions_gap_tco2e": _no_gap("Its reductions less the ledger's"),
        "credits_above_reductions_tco2e": Expected("Its credits less the reductions available", None, 0),
    },
    "completeness": {"hours_missing_from_ledger": Expected("Delivered hours of the period less the ledger's", 0, 0)},
    "plausible_factors": {
        "baseline_kg_per_t": Expected("Baseline N2O for a tonne of acid", 0, HIGHEST_BASELINE_KG_PER_T),
        "capacity_factor": Expected("The factor for production beyond capacity", 0, 1),
    },
}
"""The suites that block publication, each with its columns of the yearly table."""

_NOISE_T = 1e-6
_HALF_KG_T = 0.0005 + _NOISE_T
_HALF_T = 0.5 + _NOISE_T

EMISSION_SUITES = {
    "emissions_reconciliation": {
        "n2o_gap_t": Expected("The year's N2O less its hours' concentration times flow", -_HALF_KG_T, _HALF_KG_T),
        "co2e_gap_t": Expected("Its CO2e less its N2O times the GWP", -_HALF_T, _HALF_T),
        "unlisted_t_n2o": Expected("Its substituted N2O less that of its listed gaps", -_NOISE_T, _NOISE_T),
    },
    "emissions_completeness": {
        "hours_missing_from_report": Expected("Delivered hours of the report less those of its table", 0, 0),
        "operating_hours_left_out": Expected("Operating hours less those with a concentration and a flow", 0, 0),
    },
}
"""They block publication. None judges the size of a figure, since a high one is no reason to withhold it."""

MONTHLY_SUITES = {
    "acid_against_ammonia": {
        "ammonia_kg_per_t": Expected(
            "Ammonia for a tonne of acid", LEAST_AMMONIA_PER_ACID.value(), MOST_AMMONIA_KG_PER_T
        )
    },
    "tail_gas_against_acid": {
        "tail_gas_nm3_per_t": Expected("Tail gas, or else reactor gas, for a tonne of acid", *TAIL_GAS_NM3_PER_T),
        "acid_over_median_month": Expected(
            "Acid for that gas, as a multiple of the median month's", None, MOST_ACID_FOR_TAIL_GAS.value()
        ),
    },
    "log_against_meter": {
        "meter_over_log": Expected(
            "Metered acid over logged acid, on days that have both in full", 1 - LOG_TOLERANCE, 1 + LOG_TOLERANCE
        )
    },
    "availability": {
        "available_pct": Expected("Hours in which every needed value is measured", LEAST_AVAILABILITY_PCT, None)
    },
}
"""The suites on the delivered data, which only warn, each with its columns of the monthly table."""

GUARDS = {
    "reconciliation": "Each year's production, emissions and reductions equal the sums of its hours in the ledger, "
    "and its credits do not exceed its reductions.",
    "completeness": "The ledger has a row for every delivered hour of the crediting periods.",
    "plausible_factors": f"Each year's baseline is between 0 and {HIGHEST_BASELINE_KG_PER_T} kg of N2O for a tonne of "
    "acid, and its capacity factor is between 0 and 1.",
    "emissions_reconciliation": "Each year's reported N2O and CO2e follow from its hours, and its listed gaps hold "
    "all substituted N2O.",
    "emissions_completeness": "Every delivered hour of an emission report is in its table, and every operating hour "
    "has a concentration and a flow.",
    "acid_against_ammonia": f"In each month, a tonne of acid takes between {LEAST_AMMONIA_PER_ACID.value():g} and "
    f"{MOST_AMMONIA_KG_PER_T} kg of ammonia.",
    "tail_gas_against_acid": f"In each month, a tonne of acid gives between {TAIL_GAS_NM3_PER_T[0]:,} and "
    f"{TAIL_GAS_NM3_PER_T[1]:,} Nm3 of gas, and the acid for that gas is at most "
    f"{MOST_ACID_FOR_TAIL_GAS.value():g} times the median month's.",
    "log_against_meter": f"In each month, the metered acid is within {100 * LOG_TOLERANCE:g} % of the logged acid.",
    "availability": f"In each month, every needed value is measured in at least {LEAST_AVAILABILITY_PCT} % of the "
    "hours that need it.",
}
"""What is true if a suite passes."""

NEEDS = {
    "acid_against_ammonia": "enough hours with both ammonia flow and production",
    "tail_gas_against_acid": "enough hours with both gas flow and production",
    "log_against_meter": "a whole day in both the acid meter and a production log",
    "availability": "enough operating hours that count",
}
"""What a month must have for a suite on the delivered data to judge it."""


def yearly_table(plant: PlantConfig, hourly: pd.DataFrame, ledger: pd.DataFrame, annual: pd.DataFrame) -> pd.DataFrame:
    """Sets the annual figures against the ledger, and the ledger against the calendar."""
    keys = ["crediting_period", "year"]
    spans = {period.name: period.span(plant.clock) for period in plant.periods_in_order}
    due_hours = _due_hours(spans, plant.clock, hourly, keys).hours
    groups = ledger.groupby(keys)
    sums = groups[["production_t", "baseline_tco2e", "project_tco2e", "baseline_t_n2o"]].sum()
    years = annual.set_index(keys)
    ledger_reductions_tco2e = years.capacity_factor * (sums.baseline_tco2e - sums.project_tco2e)
    available_tco2e = (years.reductions_tco2e - years.deficit_brought_forward_tco2e).clip(lower=0)
    columns = {
        "production_gap_t": years.production_t - sums.production_t,
        "baseline_gap_tco2e": years.baseline_tco2e - sums.baseline_tco2e,
        "project_gap_tco2e": years.project_tco2e - sums.project_tco2e,
        "reductions_gap_tco2e": years.reductions_tco2e - ledger_reductions_tco2e,
        "credits_above_reductions_tco2e": years.credits - available_tco2e,
        "hours_missing_from_ledger": due_hours - groups.size(),
        "baseline_kg_per_t": (1000 * sums.baseline_t_n2o / sums.production_t).where(sums.baseline_t_n2o != 0, 0.0),
        "capacity_factor": years.capacity_factor,
    }
    return pd.DataFrame(columns).astype(float).reset_index()


def _due_hours(spans: Mapping[str, Span], clock: Clock, hourly: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """By the name of each span and by year, its delivered hours on the clock, and those in which the plant ran."""
    rows = []
    for name, whole_span in spans.items():
        span = whole_span & delivered(hourly)
        for year in clock.years(span):
            of_year = span & clock.year(year)
            if hours := clock.hours_in(of_year):
                rows.append((name, year, hours, of_year.of(hourly.operating).sum()))
    return pd.DataFrame(rows, columns=[*keys, "hours", "operating"]).set_index(keys)


def monthly_table(given: StepInputs[Any]) -> pd.DataFrame:
    """Indexed by month. A value is missing where the month has too little to compare."""
    hourly = given.hourly
    # A plant that balances its air has its tail gas only in its emission report.
    for part in installed.reporting_parts_of(given.plant).values():
        if hourly[channels.STACK_FLOW].isna().all():
            reported = given.table(part.tables.hours)
            hourly = hourly.assign(**{channels.STACK_FLOW: reported.flow_nm3_h.mask(reported.substituted)})
    flow = channels.STACK_FLOW if hourly[channels.STACK_FLOW].notna().any() else channels.REACTOR_FLOW
    acid_per_gas = acid_per_unit(hourly, flow)
    columns = {
        "ammonia_kg_per_t": 1 / acid_per_unit(hourly, channels.NH3_FLOW),
        "tail_gas_nm3_per_t": 1 / acid_per_gas,
        "acid_over_median_month": acid_per_gas / acid_per_gas.median(),
        "meter_over_log": _meter_over_log(given),
        "available_pct": _available_pct(given),
    }
    return pd.DataFrame(columns).astype(float).sort_index()


def _meter_over_log(given: StepInputs[Any]) -> pd.Series:
    log = given.table(PRODUCTION_LOG)
    hourly = given.hourly
    metered = hourly.production_basis == "meter"
    if log.empty or not metered.any():
        return pd.Series(dtype=float)
    days = Days(hourly.index, given.plant.clock, log)
    # Each of a day's hours carries an equal part of its logged tonnes.
    logged_t = days.logged(log, channels.LOGGED_ACID) / days.total(pd.Series(1.0, hourly.index))
    is_wholly_metered = (days.undelivered_hours == 0) & (days.total(hourly.operating & ~metered) == 0)
    compared = is_wholly_metered & (days.total(metered) > 0) & logged_t.notna()
    sums = pd.DataFrame({"meter": hourly.production_t, "log": logged_t})[compared].groupby(hourly.month).sum()
    return sums.meter / sums.log


def _available_pct(given: StepInputs[Any]) -> pd.Series:
    hourly = given.hourly
    needed = pd.Series(False, hourly.index)
    lacking = needed.copy()
    for methodology in installed.methodologies_of(given.plant):
        if methodology.crediting:
            for name, hours in methodology.crediting.gaps.needs(given).items():
                needed |= hours
                lacking |= hours & hourly[name].isna()
        if methodology.reporting:
            reported = given.table(methodology.reporting.tables.hours)
            needed |= reported.operating.reindex(hourly.index, fill_value=False)
            lacking |= reported.substituted.reindex(hourly.index, fill_value=False)
    months = (~lacking)[needed].groupby(hourly.month)
    return (100 * months.mean())[months.size() >= LEAST_HOURS_OF_A_MONTH]


def emissions_table(plant: PlantConfig, tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Sets each reported year against its hours, and the hours against the calendar."""
    parts = installed.reporting_parts_of(plant)
    return pd.concat([_of_regime(plant, name, part, tables) for name, part in parts.items()], ignore_index=True)


def _of_regime(plant: PlantConfig, regime: str, part: Reporting, tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    keys = ["report", "year"]
    hours = tables[part.tables.hours.name]
    n2o_t = hours.n2o_mg_nm3 * hours.flow_nm3_h / 1e9
    groups = hours.assign(n2o_t=n2o_t, has_values=hours.operating & n2o_t.notna()).groupby(keys)
    years = tables[part.tables.years.name].set_index(keys, drop=False)
    listed_t = tables[part.tables.gaps.name].groupby(keys).substituted_t_n2o.sum()
    spans = {report.name: report.span(plant.clock) for report in plant.emission_reports if report.regime == regime}
    due = _due_hours(spans, plant.clock, tables[HOURLY], keys)
    columns = {
        "n2o_gap_t": years.n2o_t - groups.n2o_t.sum(),
        "co2e_gap_t": years.co2e_t - years.n2o_t * years["year"].map(part.gwp),
        "unlisted_t_n2o": years.substituted_t_n2o.sub(listed_t, fill_value=0),
        "hours_missing_from_report": due.hours - groups.size(),
        "operating_hours_left_out": due.operating - groups.has_values.sum(),
    }
    return pd.DataFrame(columns).astype(float).reset_index()

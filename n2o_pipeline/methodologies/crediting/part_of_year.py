"""The credits of any run of days, such as a monitoring period that is reported or sealed."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypedDict

import numpy as np
import pandas as pd

from n2o_pipeline.core.clock import Span
from n2o_pipeline.core.figures import Figure, Quantity
from n2o_pipeline.core.tables import records
from n2o_pipeline.core.trace import Trace, used
from n2o_pipeline.methodologies.crediting import equations
from n2o_pipeline.methodologies.crediting.annual import CREDITS
from n2o_pipeline.methodologies.crediting.catalogue.figures import sum_text
from n2o_pipeline.methodologies.crediting.catalogue.tables import ANNUAL_RESULTS, LEDGER
from n2o_pipeline.methodologies.crediting.hours import PRODUCTION_CHANNELS, TAIL_GAS

CLAUSE = "Part of a year"
BASELINE = Quantity("BE_part", "Baseline emissions of this part of the year", "tCO2e", CLAUSE)
PROJECT = Quantity("PE_part", "Project emissions of this part of the year", "tCO2e", CLAUSE)
REDUCTIONS = Quantity("ER_part", "Emission reductions of this part of the year", "tCO2e", CLAUSE)
HIGHEST_BEFORE = Quantity("B_before", "Highest running balance up to the start of the part", "tCO2e", CLAUSE)
LOWEST_AFTER = Quantity("B_after", "Lowest running balance from the end of the part on", "tCO2e", CLAUSE)
CREDITS_OF_PART = Quantity("credits_part", "Credits of this part of the year", "tCO2e", CLAUSE)
CREDITS_OF_PERIOD = Quantity("credits_period", "Credits of the period", "tCO2e", "Whole tonnes")


class Vintage(TypedDict):
    """What one crediting period earns in one calendar year of the span. Evidence archives hold exactly these fields."""

    year: int
    crediting_period: str
    methodology: str
    capacity_factor: float
    provisional: bool
    production_t: float
    baseline_tco2e: float
    project_tco2e: float
    reductions_tco2e: float
    credits: int
    whole_year: bool


@dataclass(frozen=True)
class PeriodCredits:
    vintages: list[Vintage]
    total: Figure
    figures: dict[str, Figure]
    """The total and the figures of parts of years. Their inputs include the figures of whole years."""

    @property
    def credits(self) -> int:
        return sum(vintage["credits"] for vintage in self.vintages)

    @property
    def reductions_tco2e(self) -> float:
        return math.fsum(vintage["reductions_tco2e"] for vintage in self.vintages)


@dataclass(frozen=True)
class PartOfYear:
    vintage: Vintage
    highest_before_tco2e: float
    lowest_after_tco2e: float


def part_of_year(year: dict[str, Any], hours: pd.DataFrame, part: slice) -> PartOfYear:
    """From a row of the annual results, its hours of the ledger, and the places of the part's hours among them."""
    net_tco2e = year["capacity_factor"] * (hours.baseline_tco2e - hours.project_tco2e).to_numpy()
    # Entry n is the balance after n hours.
    balance_tco2e = np.r_[0.0, net_tco2e.cumsum()] - year["deficit_brought_forward_tco2e"]
    highest_before_tco2e = balance_tco2e[: part.start + 1].max()
    lowest_after_tco2e = balance_tco2e[part.stop :].min()
    vintage = _whole_year(year)
    vintage["whole_year"] = False
    vintage["production_t"] = float(hours.production_t.iloc[part].sum())
    vintage["baseline_tco2e"] = float(hours.baseline_tco2e.iloc[part].sum())
    vintage["project_tco2e"] = float(hours.project_tco2e.iloc[part].sum())
    vintage["reductions_tco2e"] = float(net_tco2e[part].sum())
    vintage["credits"] = equations.credits_of_part(highest_before_tco2e, lowest_after_tco2e, year["credits"])
    return PartOfYear(vintage, highest_before_tco2e, lowest_after_tco2e)


def credits_of_span(tables: Mapping[str, pd.DataFrame], figures: Mapping[str, Figure], span: Span) -> PeriodCredits:
    """From a calculation's tables. Its figures are only cited."""
    trace = Trace(upstream=figures)
    vintages = []
    years = records(tables[ANNUAL_RESULTS]) if ANNUAL_RESULTS in tables else []
    for year in years:
        hours = _hours_of(tables[LEDGER], year)
        part = span.rows(hours.index)
        if part.start == part.stop:
            continue
        if part.stop - part.start == len(hours):
            vintages.append(_whole_year(year))
        else:
            result = part_of_year(year, hours, part)
            vintages.append(result.vintage)
            _record_part(trace, result, hours.index, part)
    return PeriodCredits(vintages, _record_total(trace, vintages), trace.figures)


def _hours_of(ledger: pd.DataFrame, year: dict[str, Any]) -> pd.DataFrame:
    first, last = ledger["year"].to_numpy().searchsorted([year["year"], year["year"] + 1])
    hours = ledger.iloc[first:last]
    return hours[hours.crediting_period == year["crediting_period"]]


def _whole_year(year: dict[str, Any]) -> Vintage:
    return Vintage(
        year=year["year"],
        crediting_period=year["crediting_period"],
        methodology=year["methodology"],
        capacity_factor=year["capacity_factor"],
        provisional=year["provisional"],
        production_t=year["production_t"],
        baseline_tco2e=year["baseline_tco2e"],
        project_tco2e=year["project_tco2e"],
        reductions_tco2e=year["reductions_tco2e"],
        credits=year["credits"],
        whole_year=True,
    )


def _year_trace(trace: Trace, vintage: Vintage) -> Trace:
    scope = f"{vintage['methodology']} from {vintage['crediting_period']}/{vintage['year']}"
    return trace.within(scope, vintage["year"])


def _record_part(trace: Trace, result: PartOfYear, hours: pd.Index, part: slice) -> None:
    vintage = result.vintage
    trace = _year_trace(trace, vintage)
    position = pd.Series(np.arange(len(hours)), hours)
    before = position < part.start
    after = position >= part.stop
    names = (*TAIL_GAS, *PRODUCTION_CHANNELS)
    in_part = [used("in the period", ~before & ~after, *names)]
    in_ledger = "sum of the ledger's hours"
    factor = f"{vintage['capacity_factor']:.7g}"
    balance = f"balance, hour by hour, of {factor} × (baseline - project emissions) less the deficit brought forward"

    baseline = trace.record(BASELINE, vintage["baseline_tco2e"], equation=in_ledger, hours=in_part)
    project = trace.record(PROJECT, vintage["project_tco2e"], equation=in_ledger, hours=in_part)
    reductions = trace.record(
        REDUCTIONS, vintage["reductions_tco2e"], equation=f"{factor} × (BE_part - PE_part)", inputs=[baseline, project]
    )
    highest = trace.record(
        HIGHEST_BEFORE,
        result.highest_before_tco2e,
        equation=f"highest {balance}",
        hours=[used("before the period", before, *names)],
    )
    lowest = trace.record(
        LOWEST_AFTER,
        result.lowest_after_tco2e,
        equation=f"lowest {balance}",
        inputs=[reductions],
        hours=[used("after the period", after, *names)],
    )
    trace.record(
        CREDITS_OF_PART,
        vintage["credits"],
        equation="min(credits, max(0, floor(B_after - max(B_before, 0))))",
        inputs=[lowest, highest, trace.cite(CREDITS)],
        rulings=["running_balance"],
    )


def _record_total(trace: Trace, vintages: list[Vintage]) -> Figure:
    terms = [_year_trace(trace, item).cite(CREDITS if item["whole_year"] else CREDITS_OF_PART) for item in vintages]
    credits = sum(vintage["credits"] for vintage in vintages)
    return trace.record(CREDITS_OF_PERIOD, credits, equation=sum_text(terms) or "0", inputs=terms)

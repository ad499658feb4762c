"""An AM0034 baseline campaign as formulas. Eq. 1 and 2."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from n2o_pipeline.core.channels import N2O, STACK_FLOW
from n2o_pipeline.core.figures import Quantity
from n2o_pipeline.methodologies.am0034.baseline_factor import takes_fallback_factor
from n2o_pipeline.methodologies.am0034.catalogue import MOST_OUT_OF_RANGE, NAME, TRIM_DEVIATIONS, symbols
from n2o_pipeline.methodologies.am0034.catalogue.config import AM0034Period, AM0034Plant
from n2o_pipeline.methodologies.am0034.hours import CUT_SLACK
from n2o_pipeline.methodologies.crediting.workbook.context import CreditSheets
from n2o_pipeline.plant.model import Campaign
from n2o_pipeline.spreadsheet import formula as fx
from n2o_pipeline.spreadsheet.book import Scope
from n2o_pipeline.spreadsheet.formula import (
    AND,
    AVERAGE_OF,
    COUNT_OF,
    EMPTY,
    IF,
    ISNUMBER,
    MAX,
    MAX_OF,
    MIN,
    MIN_OF,
    NOT,
    STDEV_OF,
    SUM_OF,
    Formula,
    N,
    average_where,
)
from n2o_pipeline.spreadsheet.sheet import HourlySheet, SheetColumn


@dataclass(frozen=True, kw_only=True)
class _Terms:
    """Those of Eq. 1 and 2, but for the concentration."""

    flow: Formula
    operating_hours: Formula
    downtime_hours: Formula
    downtime_t: Formula
    production_t: Formula


class Baseline:
    """One baseline campaign's sheet, and the figures that no cut changes."""

    def __init__(self, context: CreditSheets[AM0034Plant], campaign: Campaign) -> None:
        self.context = context
        self.plant = context.plant
        self.campaign = campaign
        self.rows = context.book.rows(campaign.span(self.plant.clock))
        hours = context.hours
        flow = hours.measured[STACK_FLOW]
        n2o = hours.measured[N2O]
        production = hours.production
        is_measured = fx.all_numbers(flow, n2o)
        is_in_range = AND(hours.operating, context.ranges.in_range(NAME))
        scope = context.book.scope(NAME).within(symbols.baseline_scope(campaign))

        sheet = context.book.sheet("Baseline", f"AM0034 baseline campaign {campaign.id}.", self.rows)
        in_range = sheet.column("Operating and in range", "1 = yes", fx.flag(is_in_range))
        self.counted = sheet.column("In OH_BC", "1 = yes", fx.flag(AND(hours.complete, ISNUMBER(production))))
        sample = sheet.column("In the sample", "1 = yes", fx.flag(AND(self.counted, in_range, is_measured)))
        self.sample_flow = sheet.column("Sample flow", flow.unit, IF(sample, flow, EMPTY))
        self.sample_n2o = sheet.column("Sample N2O", n2o.unit, IF(sample, n2o, EMPTY))
        self.cumulative_t = sheet.column("Cumulative production", "t").put_running_sum(N(production), self.rows)
        self.sample_so_far = sheet.column("Sample hours so far", "h").put_running_sum(sample, self.rows)
        measured_factor = IF(AND(sample, N(production) > 0), flow * n2o * 1e-6 / production, EMPTY)
        put_in_t = production * MIN(context.ipcc_factor, _last_factor(sheet, scope, measured_factor)) / 1000
        is_downtime = AND(self.counted, NOT(is_measured))
        self.downtime_t = sheet.column("Put in for downtime", "t N2O", IF(is_downtime, put_in_t, EMPTY))

        operating_hours = fx.count_above_zero(hours.share.over(self.rows))
        out_of_range = scope.record(symbols.OUT_OF_RANGE, 1 - SUM_OF(in_range.whole) / operating_hours)
        is_valid = out_of_range <= context.book.threshold(MOST_OUT_OF_RANGE)
        scope.figure("valid", fx.flag(is_valid), "Enough hours are in range. If not, the pipeline blocks", "1 = yes")
        self.uncut = self._terms(scope, lambda column: column.over(self.rows))

    def _terms(self, scope: Scope, cells_of: Callable[[SheetColumn], Formula]) -> _Terms:
        return _Terms(
            flow=trimmed_mean(scope, symbols.VSG_BC, cells_of(self.sample_flow)),
            operating_hours=scope.record(symbols.OH_BC, SUM_OF(cells_of(self.counted))),
            downtime_hours=scope.record(symbols.OH_DOWN, COUNT_OF(cells_of(self.downtime_t))),
            downtime_t=scope.record(symbols.BE_DOWN, SUM_OF(cells_of(self.downtime_t))),
            production_t=scope.record(symbols.NAP_BC, SUM_OF(cells_of(self.context.hours.production))),
        )

    def _hours_to_cut(self, scope: Scope, cut_t: Formula) -> Formula:
        """Those that end within the cut, but at least those up to the second sample hour."""
        bound_t = cut_t * CUT_SLACK
        cumulative_t = self.cumulative_t.whole
        within = Formula(
            f"SUMPRODUCT(--({cumulative_t.text}<={bound_t.text}))", (cumulative_t.value <= bound_t.value).sum()
        )
        so_far = self.sample_so_far.whole
        to_second = Formula(f"MATCH(2,{so_far.text},0)", np.argmax(so_far.value == 2) + 1)
        return scope.figure("hours_to_cut", MAX(within, to_second), "Clock hours up to the cut", "h")

    def _first_hours(self, count: Formula, column: SheetColumn) -> Formula:
        cells = column.over(self.rows)
        return Formula(f"{_first_cell(cells)}:INDEX({cells.text},{count.text})", cells.value[: int(count.value)])

    def factor(self, period: AM0034Period, scope: Scope, cut_t: Formula) -> Formula:
        """EF_BL at one cut."""
        scope = scope.within(symbols.baseline_scope(self.campaign))
        before_cut = partial(self._first_hours, self._hours_to_cut(scope, cut_t))
        concentration = trimmed_mean(scope, symbols.NCSG_BC, before_cut(self.sample_n2o))
        terms = self.uncut
        if self.plant.am0034_readings.cut == "everything":
            terms = self._terms(scope, before_cut)
        measured_t = terms.flow * concentration * (terms.operating_hours - terms.downtime_hours) * 1e-9
        emissions_t = scope.record(symbols.BE_BC, measured_t + terms.downtime_t)
        factor = (1 - _uncertainty_pct(self.context, period) / 100) * 1000 * emissions_t / terms.production_t
        if takes_fallback_factor(self.plant, self.campaign):
            factor = MIN(factor, self.context.ipcc_factor)
        return scope.record(symbols.EF_BL, factor)


def _first_cell(cells: Formula) -> str:
    return cells.text.partition(":")[0]


def _last_factor(sheet: HourlySheet, scope: Scope, measured_factor: Formula) -> SheetColumn:
    """The latest factor that was measured or, before there is one, the first."""
    measured = sheet.column("Measured factor", "kg/t", measured_factor)
    cells = measured.whole
    # The first row that holds a number is the one farthest from a row beyond the sheet's end.
    first_row = f"1E7-SUMPRODUCT(MAX(ISNUMBER({cells.text})*(1E7-ROW({cells.text}))))"
    first = Formula(f"INDEX({cells.text},{first_row}-MIN(ROW({_first_cell(cells)}))+1)", cells.numbers[0])
    first = scope.figure("EF_first", first, "The first measured factor", "kg/t")

    last = sheet.column("Last measured factor", "kg/t")
    last_values = pd.Series(measured.value).ffill().fillna(first.value)
    last.put(IF(ISNUMBER(measured), measured, last.above(last_values)))
    return last.put(first, slice(sheet.rows.start, sheet.rows.start + 1))


def _uncertainty_pct(context: CreditSheets[AM0034Plant], period: AM0034Period) -> Formula:
    if not period.uncertainty_components_pct:
        return context.setting(period, name="UNC", key="uncertainty_pct", value=period.unc_pct, unit="%")
    squares = []
    for name, value in period.uncertainty_components_pct.items():
        key = f"uncertainty_components_pct.{name}"
        component = context.setting(period, name="UNC_part", key=key, value=value, unit="%")
        squares.append(component * component)
    label = f"Combined uncertainty, from {period.start}"
    return context.book.parameter("UNC", fx.SQRT(fx.total(squares)), "%", label, source=symbols.UNC.clause)


def trimmed_mean(scope: Scope, quantity: Quantity, cells: Formula) -> Formula:
    # Equal values may differ from their own mean in the last bit, and must not be trimmed for that.
    varies = MAX_OF(cells) > MIN_OF(cells)
    mean = IF(varies, AVERAGE_OF(cells), MAX_OF(cells))
    mean = scope.figure(f"{quantity.symbol}_mean", mean, "Mean before trimming", quantity.unit)
    reach = IF(varies, scope.book.threshold(TRIM_DEVIATIONS) * STDEV_OF(cells), 0)
    reach = scope.figure(f"{quantity.symbol}_reach", reach, "How far from it a value is kept", quantity.unit)
    mean_of_kept = average_where(cells, (cells, ">=", mean - reach), (cells, "<=", mean + reach))
    return scope.record(quantity, IF(reach > 0, mean_of_kept, mean))

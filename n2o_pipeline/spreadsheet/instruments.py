"""Calibration functions and the tests of EN 14181, as formulas."""

import math

import numpy as np
import pandas as pd

from n2o_pipeline.core.channels import CHANNELS
from n2o_pipeline.hourly import calibration, en14181
from n2o_pipeline.hourly.calibration import Function
from n2o_pipeline.plant.model import Plant
from n2o_pipeline.plant.quality import Comparison, Instrument
from n2o_pipeline.spreadsheet import formula as fx
from n2o_pipeline.spreadsheet.book import Book, Column, Scope
from n2o_pipeline.spreadsheet.formula import AND, AVERAGE_OF, IF, MAX, Formula

Terms = tuple[Formula, Formula]
"""Intercept and slope."""


def calibration_terms(book: Book, plant: Plant, channel: str, charts: pd.DataFrame | None) -> dict[Function, Terms]:
    """In time order."""
    instrument = next((item for item in plant.quality_assurance if item.channel == channel), None)
    tests, symbol, terms = instrument and _Tests(book, instrument), CHANNELS[channel].symbol, {}
    for function in calibration.functions(plant, channel):
        key = f"{function.key}, {channel} from {plant.clock.text(function.start)}"
        terms[function] = (
            tests.qal2(function)
            if tests and function.test
            else (
                book.parameter(
                    f"intercept_{symbol}", function.line.intercept, CHANNELS[channel].unit, f"{key}: intercept"
                ),
                book.parameter(f"slope_{symbol}", function.line.slope, "", f"{key}: slope"),
            )
        )
    if tests and charts is not None:
        for test in tests.instrument.ast:
            if tested := calibration.function_tested(plant, channel, test):
                tests.surveillance(test, terms[tested])
        tests.control_charts(charts[charts.channel == channel])
    return terms


def _kv(count: int) -> Formula:
    return Formula(f"SQRT(CHIINV(0.5,{count - 1})/{count - 1})", en14181.kv(count))


class _Tests:
    def __init__(self, book: Book, instrument: Instrument) -> None:
        self.book, self.instrument, self.channel = book, instrument, CHANNELS[instrument.channel]
        self.scope = book.scope(f"EN 14181 {instrument.channel}")
        share = self._setting("p", "permitted_uncertainty_pct", instrument.permitted_uncertainty_pct, "%")
        limit = self._setting("limit", "limit_value", instrument.limit_value, self.channel.unit)
        self.sigma_0 = self.scope.figure("sigma_0", share / 100 * limit / 1.96)

    def _setting(self, name: str, key: str, value: float, unit: str) -> Formula:
        return self.book.parameter(
            f"{name}_{self.channel.symbol}", value, unit, f"quality_assurance[{self.channel.name}].{key}"
        )

    def _pairs(self, kind: str, test: Comparison) -> tuple[Scope, Column, Column]:
        labels = [str(number) for number in range(1, len(test.pairs) + 1)]
        sheet = self.book.table(f"{kind}_pairs", f"The {kind} of {self.channel.name} on {test.date}.", "Pair", labels)
        x, y = np.array(test.pairs).T
        scope = self.scope.within(f"{kind} {test.date}")
        return scope, sheet.given("Reading", self.channel.unit, x), sheet.given("Reference", self.channel.unit, y)

    def _differences(self, x: Column, y: Column, terms: Terms) -> tuple[Formula, Formula]:
        calibrated = x.sheet.column("Calibrated", x.unit, terms[0] + terms[1] * x)
        return calibrated.over(x.sheet.rows), x.sheet.column("Difference", x.unit, y - calibrated).over(x.sheet.rows)

    def qal2(self, function: Function) -> Terms:
        test = function.test
        assert test
        scope, x, y = self._pairs("QAL2", test)
        xs, ys = x.over(x.sheet.rows), y.over(x.sheet.rows)
        slope = Formula(f"SLOPE({ys.text},{xs.text})", function.line.slope)
        if en14181.method_of(test, self.instrument.limit_value) == "through_zero":
            slope = AVERAGE_OF(ys) / (
                AVERAGE_OF(xs) - self._setting("zero", f"qal2[{test.date}].zero_offset", test.zero_offset, x.unit)
            )
        slope = scope.figure("b", slope)
        terms = scope.figure("a", AVERAGE_OF(ys) - slope * AVERAGE_OF(xs)), slope
        calibrated, differences = self._differences(x, y, terms)
        scope.figure("valid_up_to", en14181.RANGE_EXTENSION * fx.MAX_OF(calibrated))
        sd, most = (
            scope.figure("s_D", fx.STDEV_OF(differences)),
            scope.figure("s_max", self.sigma_0 * _kv(len(test.pairs))),
        )
        scope.figure("passed", fx.flag(sd <= most))
        return terms

    def surveillance(self, test: Comparison, terms: Terms) -> None:
        (scope, x, y), count = self._pairs("AST", test), len(test.pairs)
        _, differences = self._differences(x, y, terms)
        sd, mean = scope.figure("s_D", fx.STDEV_OF(differences)), scope.figure("D", AVERAGE_OF(differences))
        sd_limit = scope.figure("s_max", en14181.AST_ALLOWANCE * self.sigma_0 * _kv(count))
        t = Formula(f"TINV(0.1,{count - 1})", en14181.t_95(count))
        mean_limit = scope.figure("D_max", t * sd / Formula(f"SQRT({count})", math.sqrt(count)) + self.sigma_0)
        scope.figure("passed", fx.flag(AND(sd <= sd_limit, fx.ABS(mean) <= mean_limit)))

    def control_charts(self, charts: pd.DataFrame) -> None:
        signals = []
        for point, rows in charts.groupby("point", sort=False):
            sheet = self.book.table(
                "QAL3_checks", f"The {point} checks of {self.channel.name}.", "Date", list(rows.date)
            )
            sd = self._setting(f"sd_{point}", f"qal3.{point}_sd", rows.sd.iloc[0], self.channel.unit)
            deviation = sheet.given("Reading less reference", self.channel.unit, rows.deviation)
            adjusted = sheet.given("Adjusted afterwards", "1 = yes", rows.adjusted)
            # The first row has the header above it, which N turns into 0.
            fresh = fx.N(adjusted.above(rows.adjusted)).equals(1)
            step = deviation - IF(fresh, 0, fx.N(deviation.above(rows.deviation)))
            increments = {
                "drift_up": (deviation - en14181.DRIFT_K * sd, en14181.DRIFT_H * sd),
                "drift_down": (0 - deviation - en14181.DRIFT_K * sd, en14181.DRIFT_H * sd),
                "imprecision": (step * step / 2 - en14181.PRECISION_K * sd * sd, en14181.PRECISION_H * sd * sd),
            }
            beyond = [fx.ABS(deviation) > en14181.SHEWHART_WARNING * sd]
            for name, (increment, limit) in increments.items():
                column = sheet.column(f"CUSUM, {name.replace('_', ' ')}")
                beyond.append(column.put(MAX(0, IF(fresh, 0, fx.N(column.above(rows[name]))) + increment)) > limit)
            signals.append(fx.SUM_OF(sheet.column("Signal", "1 = yes", fx.flag(fx.OR(*beyond))).over(sheet.rows)))
        if signals:
            self.scope.figure("QAL3_signals", fx.total(signals))

"""A channel's calibration functions, its corrections and its tests under EN 14181, as formulas."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from n2o_pipeline.core.channels import CHANNELS
from n2o_pipeline.core.clock import Span
from n2o_pipeline.hourly import calibration, en14181
from n2o_pipeline.hourly.calibration import Function
from n2o_pipeline.hourly.control_charts import ASSUMED_SD_SHARE_OF_SPAN_GAS
from n2o_pipeline.plant.instruments import QAL2, Comparison, Instrument
from n2o_pipeline.plant.model import Plant
from n2o_pipeline.spreadsheet import formula as fx
from n2o_pipeline.spreadsheet.book import Book, Scope
from n2o_pipeline.spreadsheet.formula import ABS, AND, AVERAGE_OF, IF, MAX, STDEV_OF, Formula, N
from n2o_pipeline.spreadsheet.sheet import SheetColumn

STANDARD = "EN 14181"


@dataclass(frozen=True)
class LineCells:
    intercept: Formula
    slope: Formula

    def __call__(self, reading: Formula) -> Formula:
        return self.intercept + self.slope * reading


@dataclass
class Calibrations:
    """Those of one channel."""

    lines: dict[Function, LineCells] = field(default_factory=dict)
    """In time order."""
    corrections: dict[Span, LineCells] = field(default_factory=dict)
    errors_found_pct: dict[Comparison, Formula] = field(default_factory=dict)
    """By test, how far off it found the values as they were calibrated until then."""


def instrument_scope(book: Book, channel: str) -> Scope:
    return book.scope(f"{STANDARD} {channel}")


def instrument_setting(book: Book, channel: str, *, name: str, key: str, value: float | None, unit: str) -> Formula:
    return book.parameter(f"{name}_{CHANNELS[channel].symbol}", value, unit, f"quality_assurance[{channel}].{key}")


def _constant(book: Book, name: str, value: float, label: str) -> Formula:
    return book.parameter(name, value, "", label, source=STANDARD)


def calibrations_of(book: Book, plant: Plant, channel: str) -> Calibrations:
    found = Calibrations()
    instrument = calibration.instrument_for(plant, channel)
    has_pairs = instrument and any(test.pairs for test in instrument.tests)
    tests = _TestFormulas(book, plant, instrument, found) if instrument and has_pairs else None
    for function in calibration.functions(plant, channel):
        if tests and function.test and function.test.pairs:
            found.lines[function] = tests.qal2(function.test, function)
        elif instrument and function.test:
            found.lines[function] = _certified_line(book, instrument, function.test)
        else:
            key = f"{function.key}, {channel} from {plant.clock.text(function.start)}"
            found.lines[function] = _declared_line(book, channel, key, function.line)
    if tests:
        tests.other_tests()
    for index, correction in calibration.corrections_of(plant, channel).items():
        key = f"corrections[{index}], {channel} from {correction.start} to {correction.end}"
        line = en14181.CalibrationLine(correction.intercept, correction.slope)
        found.corrections[correction.span(plant.clock)] = _declared_line(book, channel, key, line, "correction_")
    return found


def _declared_line(book: Book, channel: str, key: str, line: en14181.CalibrationLine, prefix: str = "") -> LineCells:
    symbol = CHANNELS[channel].symbol
    unit = CHANNELS[channel].unit
    return LineCells(
        intercept=book.parameter(f"{prefix}intercept_{symbol}", line.intercept, unit, f"{key}: intercept"),
        slope=book.parameter(f"{prefix}slope_{symbol}", line.slope, "", f"{key}: slope"),
    )


def _certified_line(book: Book, instrument: Instrument, test: QAL2) -> LineCells:
    """The blue cells hold the laboratory's own numbers, in its own unit."""
    channel = CHANNELS[instrument.channel]
    key = f"quality_assurance[{channel.name}].qal2[{test.date}]"
    source = f"The laboratory's report {test.report}"
    unit = test.unit or channel.unit
    slope = book.parameter(f"slope_{channel.symbol}", test.slope, "", f"{key}.slope", source)
    intercept = book.parameter(f"intercept_{channel.symbol}", test.intercept, unit, f"{key}.intercept", source)
    if (scale := instrument.scale(test.unit)) != 1:
        intercept = intercept * scale
    scope = instrument_scope(book, channel.name).within(f"QAL2 {test.date}")
    return LineCells(slope=scope.figure("b", slope), intercept=scope.figure("a", intercept))


def _kv(pairs: int) -> Formula:
    return Formula(f"SQRT(CHIINV(0.5,{pairs - 1})/{pairs - 1})", en14181.kv(pairs))


def _t_95(pairs: int) -> Formula:
    # TINV is two-sided, so 0.1 gives the one-sided value at 95 %.
    return Formula(f"TINV(0.1,{pairs - 1})", en14181.t_95(pairs))


@dataclass(frozen=True)
class _Pairs:
    """The sheet of one test."""

    scope: Scope
    readings: SheetColumn
    references: SheetColumn
    as_calibrated: SheetColumn
    """By the function that was in force before the test."""

    def differences(self, calibrated: SheetColumn) -> Formula:
        return calibrated.sheet.column("Difference", calibrated.unit, self.references - calibrated).whole


class _TestFormulas:
    def __init__(self, book: Book, plant: Plant, instrument: Instrument, found: Calibrations) -> None:
        self.book = book
        self.plant = plant
        self.instrument = instrument
        self.found = found
        self.unit = CHANNELS[instrument.channel].unit
        self.scope = instrument_scope(book, instrument.channel)
        permitted_pct = self._setting("p", "permitted_uncertainty_pct", instrument.permitted_uncertainty_pct, "%")
        limit = self._setting("limit", "limit_value", instrument.limit_value, self.unit)
        deviations = _constant(book, "k_95", en14181.DEVIATIONS_AT_95_PERCENT, "Standard deviations at 95 % confidence")
        self.sigma_0 = self.scope.figure("sigma_0", permitted_pct / 100 * limit / deviations)

    def _setting(self, name: str, key: str, value: float | None, unit: str) -> Formula:
        return instrument_setting(self.book, self.instrument.channel, name=name, key=key, value=value, unit=unit)

    def _pairs(self, kind: str, test: Comparison) -> _Pairs:
        channel = self.instrument.channel
        numbers = [str(number) for number in range(1, len(test.pairs) + 1)]
        sheet = self.book.table(f"{kind}_pairs", f"The {kind} of {channel} on {test.date}.", "Pair", numbers)
        values = np.array(test.pairs)
        readings = sheet.given("Reading", self.unit, values[:, 0])
        references = sheet.given("Reference", self.unit, values[:, 1])
        tested = calibration.function_tested(self.plant, channel, test)
        until_then = self.found.lines[tested](readings) if tested else readings
        as_calibrated = sheet.column("As calibrated until then", self.unit, until_then)
        pairs = _Pairs(self.scope.within(f"{kind} {test.date}"), readings, references, as_calibrated)
        self.found.errors_found_pct[test] = self._error_found_pct(test, pairs)
        return pairs

    def _error_found_pct(self, test: Comparison, pairs: _Pairs) -> Formula:
        calibrated_mean = AVERAGE_OF(pairs.as_calibrated.whole)
        difference = ABS(AVERAGE_OF(pairs.references.whole) - calibrated_mean)
        error_pct = IF(calibrated_mean > 0, 100 * difference / calibrated_mean, 100)
        scope = self.scope.within(calibration.scope_of_error(self.instrument, test))
        return scope.figure("error_found", error_pct, "Error that the test found; it applies only to late hours", "%")

    def qal2(self, test: QAL2, function: Function) -> LineCells:
        pairs = self._pairs("QAL2", test)
        readings = pairs.readings.whole
        references = pairs.references.whole
        if en14181.method_of(test, self.instrument) == "through_zero":
            zero = self._setting("zero", f"qal2[{test.date}].zero_offset", test.zero_offset, self.unit)
            slope = AVERAGE_OF(references) / (AVERAGE_OF(readings) - zero)
        else:
            slope = Formula(f"SLOPE({references.text},{readings.text})", function.line.slope)
        slope = pairs.scope.figure("b", slope)
        intercept = pairs.scope.figure("a", AVERAGE_OF(references) - slope * AVERAGE_OF(readings))
        line = LineCells(intercept, slope)

        calibrated = pairs.readings.sheet.column("Calibrated", self.unit, line(pairs.readings))
        label = "End of the valid range, as a multiple of the highest calibrated value"
        extension = _constant(self.book, "k_range", en14181.RANGE_EXTENSION, label)
        valid_up_to = extension * fx.MAX_OF(calibrated.whole)
        if test.valid_up_to:
            certified = self._setting("valid_up_to", f"qal2[{test.date}].valid_up_to", test.valid_up_to, self.unit)
            valid_up_to = fx.MIN(valid_up_to, certified)
        pairs.scope.figure("valid_up_to", valid_up_to)
        deviation = pairs.scope.figure("s_D", STDEV_OF(pairs.differences(calibrated)))
        deviation_limit = pairs.scope.figure("s_max", self.sigma_0 * _kv(len(test.pairs)))
        pairs.scope.figure("passed", fx.flag(deviation <= deviation_limit))
        return line

    def other_tests(self) -> None:
        """Those with pairs that give no function. One that the laboratory failed only shows its error."""
        for qal2 in self.instrument.qal2:
            if qal2.pairs and qal2.certified_as_failed:
                self._pairs("QAL2", qal2)
        for test in self.instrument.ast:
            if test.pairs:
                self._surveillance(test)

    def _surveillance(self, test: Comparison) -> None:
        pairs = self._pairs("AST", test)
        if test.certified_as_failed or not calibration.function_tested(self.plant, self.instrument.channel, test):
            return
        count = len(test.pairs)
        scope = pairs.scope
        differences = pairs.differences(pairs.as_calibrated)
        deviation = scope.figure("s_D", STDEV_OF(differences))
        mean = scope.figure("D", AVERAGE_OF(differences))
        label = "Variability allowed in a surveillance test, as a multiple of that in a QAL2"
        allowance = _constant(self.book, "k_AST", en14181.AST_ALLOWANCE, label)
        deviation_limit = scope.figure("s_max", allowance * self.sigma_0 * _kv(count))
        mean_limit = scope.figure("D_max", _t_95(count) * deviation / fx.SQRT(count) + self.sigma_0)
        scope.figure("passed", fx.flag(AND(deviation <= deviation_limit, ABS(mean) <= mean_limit)))


def control_charts(book: Book, checks: pd.DataFrame) -> None:
    """Those of QAL3, which change no value. `checks` is the table control_charts."""
    for channel, of_channel in checks.groupby("channel", sort=False):
        signals = []
        for point, of_point in of_channel.groupby("point", sort=False):
            signals.append(_count_of_signals(book, str(channel), str(point), of_point))
        instrument_scope(book, str(channel)).figure("QAL3_signals", fx.total(signals))


def _count_of_signals(book: Book, channel: str, point: str, checks: pd.DataFrame) -> Formula:
    unit = CHANNELS[channel].unit
    label = f"Standard deviation of the {point} checks of {channel}"
    source = f"plant.yaml: qal3.{point}_sd, or else {100 * ASSUMED_SD_SHARE_OF_SPAN_GAS:g} % of the span gas"
    sd = book.parameter(f"sd_{point}_{CHANNELS[channel].symbol}", checks.sd.iloc[0], unit, label, source)
    shewhart = _constant(book, "k_Shewhart", en14181.SHEWHART_WARNING, "Shewhart's warning limit, in deviations")
    drift_k = _constant(book, "k_drift", en14181.DRIFT_K, "CUSUM of drift: allowance, in deviations")
    drift_h = _constant(book, "h_drift", en14181.DRIFT_H, "CUSUM of drift: limit, in deviations")
    precision_k = _constant(book, "k_precision", en14181.PRECISION_K, "CUSUM of precision: allowance, in variances")
    precision_h = _constant(book, "h_precision", en14181.PRECISION_H, "CUSUM of precision: limit, in variances")

    sheet = book.table("QAL3_checks", f"The {point} checks of {channel}.", "Date", list(checks.date))
    deviation = sheet.given("Reading less reference", unit, checks.deviation)
    adjusted = sheet.given("Adjusted afterwards", "1 = yes", checks.adjusted)

    def carried(cell_above: Formula) -> Formula:
        # An adjustment starts the sums again. Above the first row stands the header, which N turns into 0.
        return IF(N(adjusted.above(checks.adjusted)).equals(1), 0, N(cell_above))

    def cusum(name: str, increment: Formula) -> Formula:
        column = sheet.column(f"CUSUM, {name.replace('_', ' ')}")
        return column.put(MAX(0, carried(column.above(checks[name])) + increment))

    step = deviation - carried(deviation.above(checks.deviation))
    has_signal = fx.OR(
        fx.ABS(deviation) > shewhart * sd,
        cusum("drift_up", deviation - drift_k * sd) > drift_h * sd,
        cusum("drift_down", 0 - deviation - drift_k * sd) > drift_h * sd,
        cusum("imprecision", step * step / 2 - precision_k * sd * sd) > precision_h * sd * sd,
    )
    return fx.SUM_OF(sheet.column("Signal", "1 = yes", fx.flag(has_signal)).whole)

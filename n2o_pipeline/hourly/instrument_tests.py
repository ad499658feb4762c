"""QAL2, the annual surveillance test and QAL3 of each instrument, as figures and findings."""

from dataclasses import replace
from typing import Any, NoReturn

import pandas as pd

from n2o_pipeline.core.channels import CHANNELS, instrument_name
from n2o_pipeline.core.clock import Span
from n2o_pipeline.core.figures import Figure, Quantity, Value
from n2o_pipeline.core.trace import Trace
from n2o_pipeline.hourly import calibration, control_charts, en14181, wording
from n2o_pipeline.hourly.catalogue import FINDINGS
from n2o_pipeline.hourly.tables import CONTROL_CHARTS
from n2o_pipeline.plant.instruments import QAL2, QAL3, Comparison, Instrument
from n2o_pipeline.plant.model import Plant

CHANNEL_UNIT = "that of the instrument's channel"
QAL2_CLAUSE = "EN 14181, QAL2"
AST_CLAUSE = "EN 14181, annual surveillance test"

TESTS = Quantity("tests", "Tests of the instrument", "", "EN 14181")
SIGMA_0 = Quantity("sigma_0", "Permitted standard deviation", CHANNEL_UNIT, "EN 14181")
SLOPE = Quantity("b", "Slope of the calibration function", "", QAL2_CLAUSE)
INTERCEPT = Quantity("a", "Its intercept", CHANNEL_UNIT, QAL2_CLAUSE)
VALID_UP_TO = Quantity("valid_up_to", "End of the valid range", CHANNEL_UNIT, QAL2_CLAUSE)
QAL2_SD = Quantity("s_D", "Variability", CHANNEL_UNIT, QAL2_CLAUSE)
QAL2_SD_LIMIT = Quantity("s_max", "Its limit", CHANNEL_UNIT, QAL2_CLAUSE)
QAL2_PASSED = Quantity("passed", "The QAL2 is passed", "", QAL2_CLAUSE)
AST_SD = Quantity("s_D", "Variability", CHANNEL_UNIT, AST_CLAUSE)
AST_MEAN = Quantity("D", "Mean difference", CHANNEL_UNIT, AST_CLAUSE)
AST_SD_LIMIT = Quantity("s_max", "Limit of the variability", CHANNEL_UNIT, AST_CLAUSE)
AST_MEAN_LIMIT = Quantity("D_max", "Limit of the difference", CHANNEL_UNIT, AST_CLAUSE)
AST_PASSED = Quantity("passed", "The test is passed", "", AST_CLAUSE)
QAL3_SIGNALS = Quantity("QAL3_signals", "Control chart signals", "", "EN 14181, QAL3")

_SD_EQUATION = "standard deviation of reference - calibrated"
_CERTIFIED = "as the laboratory certified it"
_AFTER_A_FAILURE = "The instrument has no valid calibration until it passes a QAL2"


def tests_trace(trace: Trace, instrument: Instrument) -> Trace:
    return trace.top().within(f"EN 14181 {instrument.channel}")


def instrument_tests(plant: Plant, trace: Trace) -> pd.DataFrame:
    rows = []
    for instrument in plant.quality_assurance:
        _check_qal2_stands(plant, instrument, trace)
        tests = _TestFigures(plant, instrument, tests_trace(trace, instrument))
        verdicts = [tests.qal2(test) for test in instrument.qal2]
        verdicts += filter(None, [tests.surveillance(test) for test in instrument.ast])
        if instrument.qal3 and instrument.qal3.checks:
            points = control_charts.chart_rows(plant, instrument)
            verdicts.append(tests.qal3_summary(instrument.qal3, points))
            rows += points
        count = replace(TESTS, label=f"{TESTS.label} for {instrument.channel}")
        tests.trace.record(count, len(verdicts), inputs=[*filter(None, [tests.sigma_0]), *verdicts])
    for drift in control_charts.drifts(plant):
        trace.flag(FINDINGS["control_chart_signal"], drift.message, drift.span)
    return CONTROL_CHARTS.of_rows(rows)


def _check_qal2_stands(plant: Plant, instrument: Instrument, trace: Trace) -> None:
    """Once an instrument has had a QAL2, only another QAL2 may change its function."""
    clock = plant.clock
    for index, given in enumerate(plant.calibrations):
        earlier = [test for test in instrument.qal2 if clock.start(test.date) <= clock.start(given.start)]
        if earlier and given.channel in calibration.names_of_meter(plant, instrument.channel):
            where = f"The calibration in {given.origin}," if given.origin else f"calibrations[{index}]"
            message = (
                f"{where} starts on {given.start}, after a QAL2 of {instrument_name(given.channel)}. "
                "To apply a verifier's finding beside a QAL2, declare it under `corrections`."
            )
            trace.block(FINDINGS["qal2_not_displaced"], message, clock.span(given.start, None))


def _kind(test: Comparison) -> str:
    return "QAL2" if isinstance(test, QAL2) else "AST"


class _TestFigures:
    def __init__(self, plant: Plant, instrument: Instrument, trace: Trace) -> None:
        self.plant = plant
        self.instrument = instrument
        self.trace = trace
        self.unit = CHANNELS[instrument.channel].unit
        has_limits = instrument.limit_value and instrument.permitted_uncertainty_pct
        self.sigma_0 = self._permitted_sd() if has_limits else None

    def _permitted_sd(self) -> Figure:
        instrument = self.instrument
        limit = self._setting("limit", "limit_value", instrument.limit_value, self.unit)
        share = self._setting("p", "permitted_uncertainty_pct", instrument.permitted_uncertainty_pct, "%")
        equation = f"p / 100 × limit / {en14181.DEVIATIONS_AT_95_PERCENT}"
        return self._record(self.trace, SIGMA_0, en14181.permitted_sd(instrument), equation, share, limit)

    def _record(self, trace: Trace, quantity: Quantity, value: Value, equation: str, *inputs: Figure | None) -> Figure:
        """A figure in the unit of the instrument's channel."""
        known = [figure for figure in inputs if figure]
        return trace.record(replace(quantity, unit=self.unit), value, equation=equation, inputs=known)

    def _setting(self, symbol: str, key: str, value: Value, unit: str = "") -> Figure:
        return self.trace.setting(symbol, f"quality_assurance[{self.instrument.channel}].{key}", value, unit)

    def _key(self, test: Comparison, key: str, value: Value, unit: str = "") -> Figure:
        return self._setting(key, f"{_kind(test).lower()}[{test.date}].{key}", value, unit)

    def _subject(self, test: Comparison) -> str:
        name = wording.sentence_start(instrument_name(self.instrument.channel))
        kind = "QAL2" if isinstance(test, QAL2) else "yearly test"
        return f"{name}'s {kind} of {wording.day(self._day(test).start, self.plant.clock)}"

    def _day(self, test: Comparison) -> Span:
        return self.plant.clock.span(test.date, test.date)

    def _flag(self, code: str, test: Comparison, predicate: str) -> None:
        self.trace.flag(FINDINGS[code], f"{self._subject(test)} {predicate}.", self._day(test))

    def _block(self, test: QAL2, predicate: str) -> NoReturn:
        self.trace.block(FINDINGS["qal2_passed"], f"{self._subject(test)} {predicate}.", self._day(test))

    def _pairs(self, test: Comparison, least: int) -> Figure:
        if len(test.pairs) < least:
            self._flag("too_few_pairs", test, f"has {len(test.pairs)} pairs, where {least} are asked for")
        text = " ".join(f"({reading:g}, {reference:g})" for reading, reference in test.pairs)
        return self._key(test, "pairs", text)

    def _certified_verdict(self, trace: Trace, quantity: Quantity, test: Comparison, *inputs: Figure) -> Figure:
        if test.certified_as_failed:
            source = f"report {test.report}" if test.report else "the laboratory"
            self._flag("surveillance_failed", test, f"failed, according to {source}. {_AFTER_A_FAILURE}")
        report = self._key(test, "report", test.report)
        return trace.record(
            quantity, test.passed, equation=_CERTIFIED, inputs=[report, *inputs], rulings=["certified_result"]
        )

    def qal2(self, test: QAL2) -> Figure:
        trace = self.trace.within(f"QAL2 {test.date}")
        line = en14181.calibration_function(test, self.instrument)
        if line is None:
            return self._certified_verdict(trace, QAL2_PASSED, test)
        if test.pairs:
            return self._fitted_qal2(trace, test, line)

        unit = test.unit or self.unit
        scale = self.instrument.scale(test.unit)
        conversion = "" if scale == 1 else f" × {scale:.6g}"
        slope = trace.record(SLOPE, line.slope, equation="slope", inputs=[self._key(test, "slope", test.slope)])
        certified = self._key(test, "intercept", test.intercept, unit)
        figures = [slope, self._record(trace, INTERCEPT, line.intercept, f"intercept{conversion}", certified)]
        if valid_up_to := en14181.valid_up_to(test, self.instrument, line):
            certified = self._key(test, "valid_up_to", test.valid_up_to, unit)
            figures.append(self._record(trace, VALID_UP_TO, valid_up_to, f"valid_up_to{conversion}", certified))
        return self._certified_verdict(trace, QAL2_PASSED, test, *figures)

    def _fitted_qal2(self, trace: Trace, test: QAL2, line: en14181.CalibrationLine) -> Figure:
        pairs = self._pairs(test, en14181.QAL2_PAIRS)
        if not line.slope > 0:
            self._block(test, "gives no rising line")
        certified = en14181.certified_function(test, self.instrument)
        if certified and not en14181.functions_agree(test, line, certified):
            self._block(test, f"is declared as {wording.line(certified)}, but its pairs give {wording.line(line)}")

        method = "least squares"
        if en14181.method_of(test, self.instrument) == "through_zero":
            method = f"mean reference / (mean reading - {test.zero_offset:g})"
        slope = trace.record(SLOPE, line.slope, equation=method, inputs=[pairs])
        intercept = self._record(trace, INTERCEPT, line.intercept, "mean reference - b × mean reading", slope)
        equation = f"{en14181.RANGE_EXTENSION} × highest calibrated value"
        if test.valid_up_to:
            equation += f", and at most the certified {test.valid_up_to:g}"
        range_end = self._record(
            trace, VALID_UP_TO, en14181.valid_up_to(test, self.instrument, line), equation, intercept
        )

        sd = en14181.differences(test, line).std(ddof=1)
        kv = en14181.kv(len(test.pairs))
        sd_limit = kv * en14181.permitted_sd(self.instrument)
        found = self._record(trace, QAL2_SD, sd, _SD_EQUATION, intercept)
        limit = self._record(trace, QAL2_SD_LIMIT, sd_limit, f"sigma_0 × {kv:.4f}", self.sigma_0)
        if sd > sd_limit:
            self._block(test, f"fails: its variability is {found.quantity}, above {limit.quantity}")
        return trace.record(QAL2_PASSED, True, equation="s_D ≤ s_max", inputs=[found, limit, range_end])

    def surveillance(self, test: Comparison) -> Figure | None:
        trace = self.trace.within(f"AST {test.date}")
        function = calibration.function_tested(self.plant, self.instrument.channel, test)
        if function is None:
            self._flag("surveillance_failed", test, "has no earlier calibration to test")
            return None
        if test.certified_as_failed or not test.pairs:
            return self._certified_verdict(trace, AST_PASSED, test)

        count = len(test.pairs)
        pairs = self._pairs(test, en14181.AST_PAIRS)
        found = en14181.surveillance(test, function.line, en14181.permitted_sd(self.instrument))
        sd = self._record(trace, AST_SD, found.sd, _SD_EQUATION, pairs)
        mean = self._record(trace, AST_MEAN, found.mean, "mean of reference - calibrated", pairs)
        equation = f"{en14181.AST_ALLOWANCE} × sigma_0 × {en14181.kv(count):.4f}"
        sd_limit = self._record(trace, AST_SD_LIMIT, found.sd_limit, equation, self.sigma_0)
        equation = f"{en14181.t_95(count):.3f} × s_D / √{count} + sigma_0"
        mean_limit = self._record(trace, AST_MEAN_LIMIT, found.mean_limit, equation, sd, self.sigma_0)
        if not found.passed:
            self._flag("surveillance_failed", test, f"{self._failure(test, found)}. {_AFTER_A_FAILURE}")
        return trace.record(
            AST_PASSED, found.passed, equation="s_D ≤ s_max and |D| ≤ D_max", inputs=[sd, sd_limit, mean, mean_limit]
        )

    def _failure(self, test: Comparison, found: en14181.Surveillance) -> str:
        failed = "is declared as passed, but its pairs fail" if test.passed else "failed"
        if abs(found.mean) > found.mean_limit:
            side = "below" if found.mean > 0 else "above"
            fault = f"it read {abs(found.mean):,.1f} {self.unit} {side} the reference"
            return f"{failed}: {fault}, where {found.mean_limit:,.1f} is allowed"
        return (
            f"{failed}: its readings scattered by {found.sd:,.1f} {self.unit}, where {found.sd_limit:,.1f} is allowed"
        )

    def qal3_summary(self, qal3: QAL3, points: list[dict[str, Any]]) -> Figure:
        checks = self._setting("checks", "qal3.checks", f"{len(qal3.checks)} checks of zero and span")
        with_signal = [point for point in points if point["signals"]]
        return self.trace.record(
            QAL3_SIGNALS,
            len(with_signal),
            equation="count of points beyond a Shewhart or CUSUM limit",
            inputs=[checks],
            rulings=["out_of_control"],
        )

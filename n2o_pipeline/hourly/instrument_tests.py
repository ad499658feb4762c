"""QAL2, the annual surveillance test and QAL3 of each instrument, as figures and findings."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from typing import Any

import pandas as pd

from n2o_pipeline.core.channels import CHANNELS
from n2o_pipeline.core.figures import Figure, Quantity, Value
from n2o_pipeline.core.trace import Trace
from n2o_pipeline.hourly import en14181
from n2o_pipeline.hourly.calibration import function_tested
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
QAL2_PASSED = Quantity("passed", "The variability test is passed", "", QAL2_CLAUSE)
AST_SD = Quantity("s_D", "Variability", CHANNEL_UNIT, AST_CLAUSE)
AST_MEAN = Quantity("D", "Mean difference", CHANNEL_UNIT, AST_CLAUSE)
AST_SD_LIMIT = Quantity("s_max", "Limit of the variability", CHANNEL_UNIT, AST_CLAUSE)
AST_MEAN_LIMIT = Quantity("D_max", "Limit of the difference", CHANNEL_UNIT, AST_CLAUSE)
AST_PASSED = Quantity("passed", "The test is passed", "", AST_CLAUSE)
QAL3_SIGNALS = Quantity("QAL3_signals", "Control chart signals", "", "EN 14181, QAL3")

_SD_EQUATION = "standard deviation of reference - calibrated"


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
            points = list(tests.control_points(instrument.qal3))
            verdicts.append(tests.qal3_summary(instrument.qal3, points))
            rows += points
        count = replace(TESTS, label=f"{TESTS.label} for {instrument.channel}")
        tests.trace.record(count, len(verdicts), inputs=[tests.sigma_0, *verdicts])
    return CONTROL_CHARTS.of_rows(rows)


def _check_qal2_stands(plant: Plant, instrument: Instrument, trace: Trace) -> None:
    """Once an instrument has had a QAL2, only another QAL2 may change its function."""
    clock = plant.clock
    for index, given in enumerate(plant.calibrations):
        earlier = [test for test in instrument.qal2 if clock.start(test.date) <= clock.start(given.start)]
        if given.channel == instrument.channel and earlier:
            message = f"calibrations[{index}] starts on {given.start}, after a QAL2 of {given.channel}."
            trace.block(FINDINGS["qal2_not_displaced"], message, clock.span(given.start, None))


class _TestFigures:
    def __init__(self, plant: Plant, instrument: Instrument, trace: Trace) -> None:
        self.plant = plant
        self.instrument = instrument
        self.trace = trace
        self.permitted_sd = en14181.permitted_sd(instrument)
        self.unit = CHANNELS[instrument.channel].unit
        limit = self._setting("limit", "limit_value", instrument.limit_value, self.unit)
        share = self._setting("p", "permitted_uncertainty_pct", instrument.permitted_uncertainty_pct, "%")
        equation = f"p / 100 × limit / {en14181.DEVIATIONS_AT_95_PERCENT}"
        self.sigma_0 = self._record(trace, SIGMA_0, self.permitted_sd, equation, share, limit)

    def _record(self, trace: Trace, quantity: Quantity, value: float, equation: str, *inputs: Figure) -> Figure:
        """A figure in the unit of the instrument's channel."""
        return trace.record(replace(quantity, unit=self.unit), value, equation=equation, inputs=inputs)

    def _setting(self, symbol: str, key: str, value: Value, unit: str = "") -> Figure:
        return self.trace.setting(symbol, f"quality_assurance[{self.instrument.channel}].{key}", value, unit)

    def _flag(self, code: str, message: str, day: date) -> None:
        self.trace.flag(FINDINGS[code], message, self.plant.clock.span(day, day))

    def _pairs(self, kind: str, test: Comparison, least: int) -> Figure:
        count = len(test.pairs)
        if count < least:
            message = f"The {kind} of {self.instrument.channel} has {count} pairs, where {least} are asked for."
            self._flag("too_few_pairs", message, test.date)
        text = " ".join(f"({reading:g}, {reference:g})" for reading, reference in test.pairs)
        return self._setting("pairs", f"{kind.lower()}[{test.date}].pairs", text)

    def qal2(self, test: QAL2) -> Figure:
        trace = self.trace.within(f"QAL2 {test.date}")
        subject = f"The QAL2 of {self.instrument.channel} on {test.date}"
        day = self.plant.clock.span(test.date, test.date)
        pairs = self._pairs("QAL2", test, en14181.QAL2_PAIRS)
        line = en14181.calibration_function(test, self.instrument.limit_value)
        if not line.slope > 0:
            trace.block(FINDINGS["qal2_passed"], f"{subject} gives no rising line.", day)

        method = "least squares"
        if en14181.method_of(test, self.instrument.limit_value) == "through_zero":
            method = f"mean reference / (mean reading - {test.zero_offset:g})"
        slope = trace.record(SLOPE, line.slope, equation=method, inputs=[pairs])
        intercept = self._record(trace, INTERCEPT, line.intercept, "mean reference - b × mean reading", slope)
        equation = f"{en14181.RANGE_EXTENSION} × highest calibrated value"
        valid_up_to = self._record(trace, VALID_UP_TO, en14181.valid_up_to(test, line), equation, intercept)

        sd = en14181.differences(test, line).std(ddof=1)
        kv = en14181.kv(len(test.pairs))
        sd_limit = kv * self.permitted_sd
        found = self._record(trace, QAL2_SD, sd, _SD_EQUATION, intercept)
        limit = self._record(trace, QAL2_SD_LIMIT, sd_limit, f"sigma_0 × {kv:.4f}", self.sigma_0)
        if sd > sd_limit:
            message = f"{subject} fails: its variability is {found.quantity}, above {limit.quantity}."
            trace.block(FINDINGS["qal2_passed"], message, day)
        return trace.record(QAL2_PASSED, True, equation="s_D ≤ s_max", inputs=[found, limit, valid_up_to])

    def surveillance(self, test: Comparison) -> Figure | None:
        trace = self.trace.within(f"AST {test.date}")
        subject = f"The AST of {self.instrument.channel} on {test.date}"
        function = function_tested(self.plant, self.instrument.channel, test)
        if function is None:
            self._flag("surveillance_failed", f"{subject} has no earlier calibration to test.", test.date)
            return None

        count = len(test.pairs)
        pairs = self._pairs("AST", test, en14181.AST_PAIRS)
        found = en14181.surveillance(test, function.line, self.permitted_sd)
        sd = self._record(trace, AST_SD, found.sd, _SD_EQUATION, pairs)
        mean = self._record(trace, AST_MEAN, found.mean, "mean of reference - calibrated", pairs)
        equation = f"{en14181.AST_ALLOWANCE} × sigma_0 × {en14181.kv(count):.4f}"
        sd_limit = self._record(trace, AST_SD_LIMIT, found.sd_limit, equation, self.sigma_0)
        equation = f"{en14181.t_95(count):.3f} × s_D / √{count} + sigma_0"
        mean_limit = self._record(trace, AST_MEAN_LIMIT, found.mean_limit, equation, sd, self.sigma_0)
        verdict = trace.record(
            AST_PASSED, found.passed, equation="s_D ≤ s_max and |D| ≤ D_max", inputs=[sd, sd_limit, mean, mean_limit]
        )
        if not found.passed:
            self._flag("surveillance_failed", f"{subject} fails the condition {verdict.worked}.", test.date)
        return verdict

    def control_points(self, qal3: QAL3) -> Iterator[dict[str, Any]]:
        checks = sorted(qal3.checks, key=lambda check: self.plant.clock.start(check.date))
        adjusted = [check.adjusted for check in checks]
        for point, reference, sd in (("zero", 0.0, qal3.zero_sd), ("span", qal3.span_reference, qal3.span_sd)):
            deviations = [getattr(check, point) - reference for check in checks]
            for check, found in zip(checks, en14181.control_chart(deviations, adjusted, sd), strict=True):
                signals = ", ".join(found.signals)
                if signals:
                    outcome = "It was then adjusted." if check.adjusted else "No adjustment is declared."
                    message = f"The {point} check of {self.instrument.channel} gives: {signals}. {outcome}"
                    self._flag("control_chart_signal", message, check.date)
                names = {"channel": self.instrument.channel, "point": point, "date": str(check.date), "sd": sd}
                yield names | vars(found) | {"signals": signals, "adjusted": check.adjusted}

    def qal3_summary(self, qal3: QAL3, points: list[dict[str, Any]]) -> Figure:
        checks = self._setting("checks", "qal3.checks", f"{len(qal3.checks)} checks of zero and span")
        with_signal = [point for point in points if point["signals"]]
        return self.trace.record(
            QAL3_SIGNALS, len(with_signal), equation="count of points beyond a Shewhart or CUSUM limit", inputs=[checks]
        )

"""Whether the hours that count were measured as their methodologies ask: calibrated, in range and often."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from n2o_pipeline.core.channels import ACID, CHANNELS, instrument_name
from n2o_pipeline.core.errors import counted, listed
from n2o_pipeline.core.figures import Figure, Quantity
from n2o_pipeline.core.trace import Trace, substituted
from n2o_pipeline.hourly import calibration, en14181, wording
from n2o_pipeline.hourly.calibration import certified_channels, instruments_of, uncertified_error_pct
from n2o_pipeline.hourly.catalogue import FINDINGS
from n2o_pipeline.hourly.instrument_tests import TESTS, tests_trace
from n2o_pipeline.hourly.local_time import local_days
from n2o_pipeline.hourly.policy import Measurement
from n2o_pipeline.hourly.tables import CALIBRATION_WEEKS
from n2o_pipeline.plant.instruments import Instrument
from n2o_pipeline.plant.model import Plant

JITTER = 1.1
"""A logger's clock may run this much slower than its nominal interval."""

INSTRUMENTS = Quantity("instruments", "Instruments tested", "", "EN 14181")
WEEKS_OUTSIDE = Quantity("weeks_outside", "Weeks beyond the valid range", "", "EN 14181, QAL2")
ERROR_FOUND = Quantity("error_found", "Error that a late or failed test found", "%", "EN 14181")
UNCERTIFIED_HOURS = Quantity(
    "late_hours", "Hours that no calibration certificate covers", "h", "Calibration certificates"
)
LATE_HOURS = Quantity("late_hours", "Hours with a missing or overdue calibration", "h", "EN 14181")


def _counted_hours(plant: Plant, hourly: pd.DataFrame, measurement: Measurement) -> pd.Series:
    return hourly.operating & measurement.counts(plant, hourly.index)


def measurement_quality(plant: Plant, hourly: pd.DataFrame, measurement: Measurement, trace: Trace) -> pd.DataFrame:
    counts = _counted_hours(plant, hourly, measurement)
    rows = []
    figures = []
    for instrument in plant.quality_assurance:
        instrument_trace = tests_trace(trace, instrument)
        values = hourly[instrument.channel][counts].dropna()
        weeks = list(_weeks(plant, instrument, values, measurement, trace))
        often_outside = [week for week in weeks if week["outside"] > en14181.OFTEN_OUTSIDE * week["hours"]]
        weeks_outside = instrument_trace.record(
            WEEKS_OUTSIDE,
            len(often_outside),
            equation=f"count of weeks with over {en14181.OFTEN_OUTSIDE * 100:g} % of values outside",
            inputs=[instrument_trace.cite(TESTS)],
        )
        figures += [weeks_outside, _late_hours(plant, instrument, values.index, measurement, instrument_trace)]
        rows += weeks
    figures += [
        _uncertified_hours(plant, name, hourly[counts], measurement, trace) for name in certified_channels(plant)
    ]
    names = ", ".join(instrument.channel for instrument in plant.quality_assurance)
    declared = trace.setting("instruments", "quality_assurance", names or "not given")
    trace.record(INSTRUMENTS, len(plant.quality_assurance), inputs=[declared, *figures])
    return CALIBRATION_WEEKS.of_rows(rows)


def check_intervals(
    plant: Plant,
    hourly: pd.DataFrame,
    measurement: Measurement,
    trace: Trace,
    *,
    means: pd.DataFrame,
    lineage: pd.DataFrame,
) -> None:
    counts = _counted_hours(plant, hourly, measurement)
    valid = lineage["valid"]
    for methodology, policy in sorted(measurement.policies.items()):
        coarse = {}
        for name, longest_s in policy.longest_interval_s.items():
            covered_s = 3_600 * means[f"{name}_coverage"]
            if not covered_s.any():
                continue
            of_channel = valid[lineage.channel == name]
            rows = means.index.get_indexer(of_channel.index)
            readings = np.bincount(rows[rows >= 0], of_channel.to_numpy()[rows >= 0], len(means))
            too_few = counts & (covered_s > JITTER * longest_s * readings)
            if too_few.any():
                coarse[f"{name} every {longest_s} s"] = too_few
        if coarse:
            message = f"{methodology} asks for {', '.join(coarse)}. In {{n}} hours the exports are coarser."
            trace.flag(FINDINGS["coarse_data"], message, pd.DataFrame(coarse).any(axis=1))


@dataclass(frozen=True)
class Untested:
    """The instruments that need the tests of EN 14181 and have none."""

    channels: list[str]
    hours: pd.Series
    message: str


def untested_instruments(plant: Plant, hourly: pd.DataFrame, measurement: Measurement) -> Untested | None:
    counts = _counted_hours(plant, hourly, measurement)
    needed = {name for policy in measurement.policies.values() for name in policy.tested_channels}
    tested = calibration.tested_channels(plant)
    names = [name for name in sorted(needed - tested) if (counts & hourly[name].notna()).any()]
    if not names:
        return None
    message = f"No QAL2 or yearly test (EN 14181) is declared for {listed(map(instrument_name, names))}."
    return Untested(names, counts & hourly[names].notna().any(axis=1), message)


def check_untested(plant: Plant, hourly: pd.DataFrame, measurement: Measurement, trace: Trace) -> None:
    if untested := untested_instruments(plant, hourly, measurement):
        trace.flag(FINDINGS["calibration_missing"], untested.message, untested.hours)


def _effect(directions: pd.Series, error: str) -> str:
    if (directions > 0).any() and (directions < 0).any():
        return f"its readings on those days were moved by {error} against the plant"
    return f"its readings on those days were {'raised' if (directions > 0).any() else 'lowered'} by {error}"


def _late_hours(
    plant: Plant, instrument: Instrument, hours: pd.Index, measurement: Measurement, trace: Trace
) -> Figure:
    name = instrument.channel
    direction = pd.Series(calibration.late_direction(plant, instrument, hours, measurement), hours)
    inputs = [trace.setting("error", f"quality_assurance[{name}].max_error_pct", instrument.max_error_pct, "%")]
    for late in calibration.late_spans(plant, instrument):
        moved = late.of(direction) != 0
        if not moved.any():
            continue
        span = wording.extent(moved.index[moved.to_numpy()])
        cause = calibration.why_late(plant, instrument, late, span)
        effect = _effect(late.of(direction), f"{calibration.error_pct(plant, instrument, late):.3g} %")
        trace.flag(FINDINGS["calibration_overdue"], f"{cause}, so {effect}.", span)
        for test in calibration.tests_during(plant, instrument, late):
            found = trace.within(calibration.scope_of_error(instrument, test)).record(
                ERROR_FOUND,
                100 * calibration.found_error(plant, name, test),
                equation="100 × |mean of reference - calibrated| / mean of calibrated",
                inputs=[trace.cite(TESTS)],
            )
            inputs.append(found)
    return trace.record(
        LATE_HOURS,
        (direction != 0).sum(),
        equation="count of hours whose value is moved by error %, or by more if a test found more",
        inputs=inputs,
        hours=[substituted("raised", direction > 0, name), substituted("lowered", direction < 0, name)],
        rulings=["late_calibration", "error_that_was_found"],
    )


def _uncertified_hours(plant: Plant, name: str, hours: pd.DataFrame, measurement: Measurement, trace: Trace) -> Figure:
    has_value = hours.has_production if name == ACID else hours[name].notna()
    errors_pct = uncertified_error_pct(plant, name, hours.index) * has_value
    direction = np.sign(errors_pct) * measurement.direction(plant, name, hours.index)
    for lapse in calibration.uncertified_spans(plant, name):
        lapsed = lapse.of(errors_pct)[lambda errors: errors > 0]
        if lapsed.empty:
            continue
        span = wording.extent(lapsed.index)
        up_to = "up to " if lapsed.nunique() > 1 else ""
        effect = _effect(lapse.of(direction), f"{up_to}{lapsed.max():g} %")
        cause = f"{wording.sentence_start(instrument_name(name))} had no valid calibration certificate"
        trace.flag(FINDINGS["certificate_lapsed"], f"{cause} ({wording.days(span, plant.clock)}), so {effect}.", span)
    accuracies = []
    for instrument in instruments_of(plant, name):
        key = f"instruments[{name} from {instrument.start}].accuracy_pct"
        accuracies.append(trace.setting("accuracy", key, instrument.accuracy_pct, "%"))
    return trace.within(f"certificates of {name}").record(
        UNCERTIFIED_HOURS,
        (errors_pct > 0).sum(),
        equation="count of hours whose value is moved by accuracy %",
        inputs=accuracies,
        hours=[substituted("raised", direction > 0, name), substituted("lowered", direction < 0, name)],
        rulings=["lapsed_certificate"],
    )


def check_corrections(plant: Plant, hourly: pd.DataFrame, means: pd.DataFrame, trace: Trace) -> None:
    """A verifier's finding must not seem to be applied where it changes nothing."""
    for index, correction in enumerate(plant.corrections):
        span = correction.span(plant.clock)
        hours = span.of(hourly)
        name = correction.channel
        subject = f"The correction of {name} for {wording.days(span, plant.clock)} (corrections[{index}])"
        if name == ACID:
            from_log = hours.production_basis == "log"
            message = f"{subject} does not change the {{n}} hours whose production comes from the log."
            trace.flag(FINDINGS["correction_not_applied"], message, from_log)
        elif hours.operating.any() and not (span.of(means[name]).notna() | hours[name].notna()).any():
            message = f"{subject} changes nothing, since that channel has no value in those hours."
            trace.flag(FINDINGS["correction_not_applied"], message, span)


def check_certificates(plant: Plant, trace: Trace) -> None:
    for instrument in plant.instruments:
        if instrument.channel not in certified_channels(plant):
            name = wording.sentence_start(instrument_name(instrument.channel))
            since = wording.day(plant.clock.start(instrument.start), plant.clock)
            message = f"{name}, in service from {since}, has no calibration certificate."
            trace.flag(FINDINGS["certificate_missing"], message, instrument.span(plant.clock))


def _mondays(hours: pd.Index, plant: Plant) -> np.ndarray:
    days = local_days(hours, plant.clock)
    # Day 0, the first of 1970, was a Thursday.
    return days - (days.astype(int) + 3) % 7


def _weeks(
    plant: Plant, instrument: Instrument, values: pd.Series, measurement: Measurement, trace: Trace
) -> Iterator[dict[str, Any]]:
    """Values beyond the valid range, by week."""
    name = instrument.channel
    as_calibrated = values / (1 + calibration.late_error(plant, name, values.index, measurement))
    for function, in_force in calibration.spans_in_force(plant, name).items():
        if not function.test:
            continue
        valid_up_to = en14181.valid_up_to(function.test, instrument, function.line)
        if valid_up_to is None:
            continue
        outside = in_force.of(as_calibrated) > valid_up_to
        mondays, firsts, lengths = np.unique(_mondays(outside.index, plant), return_index=True, return_counts=True)
        weeks = [outside.iloc[first : first + length] for first, length in zip(firsts, lengths, strict=True)]
        for monday, week in zip(mondays.astype(str), weeks, strict=True):
            counts = {"hours": len(week), "outside": week.to_numpy().sum()}
            yield {"channel": name, "qal2": str(function.test.date), "monday": monday, **counts}
        _flag_weeks_outside(plant, instrument, weeks, valid_up_to, trace)


def _need_a_new_qal2(plant: Plant, instrument: Instrument, weeks: list[pd.Series]) -> Iterator[bool]:
    """For each week. The count of weeks starts again with each QAL2 or AST."""
    test_starts = [plant.clock.start(test.date) for test in instrument.ast]
    weeks_often_outside: Counter[int] = Counter()
    for week in weeks:
        share = week.to_numpy().mean()
        if share <= en14181.OFTEN_OUTSIDE:
            yield False
            continue
        tests_so_far = sum(start <= week.index[0] for start in test_starts)
        weeks_often_outside[tests_so_far] += 1
        yield share > en14181.MOSTLY_OUTSIDE or weeks_often_outside[tests_so_far] > en14181.MOST_WEEKS_OFTEN_OUTSIDE


def _flag_weeks_outside(
    plant: Plant, instrument: Instrument, weeks: list[pd.Series], valid_up_to: float, trace: Trace
) -> None:
    """One finding for each run of weeks."""
    verdicts = zip(weeks, _need_a_new_qal2(plant, instrument, weeks), strict=True)
    for is_too_often, run in groupby(verdicts, key=lambda verdict: verdict[1]):
        if not is_too_often:
            continue
        outside = pd.concat([week for week, _ in run])
        span = wording.extent(outside.index[outside.to_numpy()])
        message = (
            f"{wording.sentence_start(instrument_name(instrument.channel))} read above the range that its QAL2 covers "
            f"({valid_up_to:,.6g} {CHANNELS[instrument.channel].unit}) in {counted(int(outside.sum()), 'hour')} "
            f"({wording.days(span, plant.clock)}). That is more often than EN 14181 allows, so a new QAL2 is due."
        )
        trace.flag(FINDINGS["calibration_range_exceeded"], message, span)

"""Whether the hours that count were measured as their methodologies ask: calibrated, in range and often."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from n2o_pipeline.core.channels import ACID
from n2o_pipeline.core.figures import Figure, Quantity
from n2o_pipeline.core.trace import Trace, substituted
from n2o_pipeline.hourly import calibration, en14181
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
    counted = _counted_hours(plant, hourly, measurement)
    rows = []
    figures = []
    for instrument in plant.quality_assurance:
        instrument_trace = tests_trace(trace, instrument)
        values = hourly[instrument.channel][counted].dropna()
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
        _uncertified_hours(plant, name, hourly[counted], measurement, trace) for name in certified_channels(plant)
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
    counted = _counted_hours(plant, hourly, measurement)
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
            too_few = counted & (covered_s > JITTER * longest_s * readings)
            if too_few.any():
                coarse[f"{name} every {longest_s} s"] = too_few
        if coarse:
            message = f"{methodology} asks for {', '.join(coarse)}. In {{n}} hours the extracts are coarser."
            trace.flag(FINDINGS["coarse_data"], message, pd.DataFrame(coarse).any(axis=1))


def check_untested(plant: Plant, hourly: pd.DataFrame, measurement: Measurement, trace: Trace) -> None:
    counted = _counted_hours(plant, hourly, measurement)
    needed = {name for policy in measurement.policies.values() for name in policy.tested_channels}
    tested = {instrument.channel for instrument in plant.quality_assurance if instrument.qal2 or instrument.ast}
    untested = [name for name in sorted(needed - tested) if (counted & hourly[name].notna()).any()]
    if untested:
        message = f"No test under EN 14181 is declared for {', '.join(untested)}, over {{n}} hours."
        trace.flag(FINDINGS["calibration_missing"], message, counted & hourly[untested].notna().any(axis=1))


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
        error_pct = calibration.error_pct(plant, instrument, late)
        message = (
            f"In {{n}} hours {name} has no current calibration, so it is moved {error_pct:.3g} % against the plant."
        )
        trace.flag(FINDINGS["calibration_overdue"], message, moved)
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
    message = (
        f"In {{n}} hours no certificate covers {name}, so it is moved up to {errors_pct.max():g} % against the plant."
    )
    trace.flag(FINDINGS["certificate_lapsed"], message, errors_pct > 0)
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


def check_certificates(plant: Plant, trace: Trace) -> None:
    for instrument in plant.instruments:
        if instrument.channel not in certified_channels(plant):
            message = f"The instrument for {instrument.channel} from {instrument.start} has no certificate."
            trace.flag(FINDINGS["certificate_missing"], message, instrument.span(plant.clock))


def _mondays(hours: pd.Index, plant: Plant) -> np.ndarray:
    days = local_days(hours, plant.clock)
    # Day 0, the first of 1970, was a Thursday.
    return days - (days.astype(int) + 3) % 7


def _weeks(
    plant: Plant, instrument: Instrument, values: pd.Series, measurement: Measurement, trace: Trace
) -> Iterator[dict[str, Any]]:
    """Values beyond the valid range, by week. The count of weeks starts again with each QAL2 or AST."""
    name = instrument.channel
    as_calibrated = values / (1 + calibration.late_error(plant, name, values.index, measurement))
    test_starts = [plant.clock.start(test.date) for test in instrument.ast]
    for function, in_force in calibration.spans_in_force(plant, name).items():
        if not function.test:
            continue
        outside = in_force.of(as_calibrated) > en14181.valid_up_to(function.test, function.line)
        mondays, firsts, lengths = np.unique(_mondays(outside.index, plant), return_index=True, return_counts=True)
        weeks_often_outside: Counter[int] = Counter()
        for monday, first, length in zip(mondays.astype(str), firsts, lengths, strict=True):
            count = outside.to_numpy()[first : first + length].sum()
            yield {
                "channel": name,
                "qal2": str(function.test.date),
                "monday": monday,
                "hours": length,
                "outside": count,
            }
            if count / length <= en14181.OFTEN_OUTSIDE:
                continue
            tests_so_far = sum(start <= outside.index[first] for start in test_starts)
            weeks_often_outside[tests_so_far] += 1
            so_far = weeks_often_outside[tests_so_far]
            if count / length > en14181.MOSTLY_OUTSIDE or so_far > en14181.MOST_WEEKS_OFTEN_OUTSIDE:
                message = (
                    f"In the week from {monday}, {{n}} of {length} values of {name} are beyond the valid range. "
                    f"Weeks above {en14181.OFTEN_OUTSIDE * 100:g} % since the last test: {so_far}."
                )
                trace.flag(FINDINGS["calibration_range_exceeded"], message, outside.iloc[first : first + length])

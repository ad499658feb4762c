"""The checks of zero and span (QAL3): their control charts, and the spans in which an instrument had drifted."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from n2o_pipeline.core.channels import CHANNELS, instrument_name
from n2o_pipeline.core.clock import HOUR, NO_END, Span
from n2o_pipeline.hourly import en14181, wording
from n2o_pipeline.plant.instruments import Instrument, ZeroAndSpan
from n2o_pipeline.plant.model import Plant

POINTS = ("zero", "span")
ASSUMED_SD_SHARE_OF_SPAN_GAS = 0.01
"""Where a site states no standard deviation. Taking it from the checks would give a bad instrument wide limits."""
SUSTAINED_DRIFT_H = 2 * en14181.DRIFT_H


@dataclass(frozen=True)
class Check:
    """One check, in the channel's unit. Its values are by point."""

    declared: ZeroAndSpan
    time: datetime
    references: dict[str, float]
    deviations: dict[str, float]
    """Reading less reference."""


@dataclass(frozen=True)
class Drift:
    """A span in which an instrument was out of control."""

    channel: str
    span: Span
    """From the check before the first that is off, until an adjustment or a sound check. It may have no end."""
    zero_deviation: float
    span_deviation: float
    """Reading less reference at the worst check, in the channel's unit. A point that stayed in control has 0."""
    span_gas: float
    message: str

    def without_drift(self, readings: Any) -> Any:
        """The drift is taken to change in a straight line from zero to the span gas."""
        gain = 1 + (self.span_deviation - self.zero_deviation) / self.span_gas
        if gain <= 0:
            # The instrument did not answer to the span gas, which is then the only level that is known.
            return readings * 0 + self.span_gas
        return (readings - self.zero_deviation) / gain


def checks_of(plant: Plant, instrument: Instrument) -> list[Check]:
    """In time order."""
    qal3 = instrument.qal3
    if qal3 is None:
        return []
    usual_span_gas = (qal3.span_reference or 0.0) * instrument.scale(qal3.unit)
    checks = []
    for declared in qal3.checks:
        scale = instrument.scale(declared.unit or qal3.unit)
        span_gas = declared.span_reference * scale if declared.span_reference else usual_span_gas
        references = {"zero": declared.zero_reference * scale, "span": span_gas}
        deviations = {point: getattr(declared, point) * scale - references[point] for point in POINTS}
        checks.append(Check(declared, plant.clock.start(declared.date), references, deviations))
    return sorted(checks, key=lambda check: check.time)


def standard_deviation(instrument: Instrument, first: Check, point: str) -> float:
    """The declared one, or else a share of the first check's span gas."""
    qal3 = instrument.qal3
    if qal3 and (declared := qal3.zero_sd if point == "zero" else qal3.span_sd):
        return declared * instrument.scale(qal3.unit)
    return ASSUMED_SD_SHARE_OF_SPAN_GAS * first.references["span"]


def chart_rows(plant: Plant, instrument: Instrument) -> list[dict[str, Any]]:
    """Those of the table control_charts."""
    checks = checks_of(plant, instrument)
    adjusted = [check.declared.adjusted for check in checks]
    rows = []
    for point in POINTS:
        sd = standard_deviation(instrument, checks[0], point)
        chart = en14181.control_chart([check.deviations[point] for check in checks], adjusted, sd)
        for check, found in zip(checks, chart, strict=True):
            names = {"channel": instrument.channel, "point": point, "date": str(check.declared.date), "sd": sd}
            rows.append(
                names | vars(found) | {"signals": ", ".join(found.signals), "adjusted": check.declared.adjusted}
            )
    return rows


def _runs(checks: Sequence[Check], belongs: Sequence[bool]) -> Iterator[list[int]]:
    """The places of checks that belong and follow each other. An adjustment ends a run."""
    run: list[int] = []
    for place, check in enumerate(checks):
        if belongs[place]:
            run.append(place)
        if run and (check.declared.adjusted or not belongs[place]):
            yield run
            run = []
    if run:
        yield run


def _out_of_control(checks: Sequence[Check], point: str, sd: float) -> set[int]:
    """Their places. Chance takes one check in twenty beyond the warning limit, so one such check is not enough."""
    # A reading that lies exactly on a limit must not pass it through the conversion of its unit.
    in_sd = [round(check.deviations[point] / sd, 9) for check in checks]
    places: set[int] = set()
    for run in _runs(checks, [abs(deviation) > en14181.SHEWHART_WARNING for deviation in in_sd]):
        if len(run) > 1 or abs(in_sd[run[0]]) > en14181.SHEWHART_ALARM:
            places.update(run)
    for side in (1, -1):
        excess = [side * deviation - en14181.DRIFT_K for deviation in in_sd]
        for run in _runs(checks, [amount > 0 for amount in excess]):
            if len(run) > 1 and sum(excess[place] for place in run) > SUSTAINED_DRIFT_H:
                places.update(run)
    return places


def _worst(checks: Sequence[Check], point: str) -> Check:
    return max(checks, key=lambda check: abs(check.deviations[point]))


def drifts(plant: Plant) -> list[Drift]:
    """Those of every instrument. Zero and span that are off at the same checks are one drift."""
    found = []
    for instrument in plant.quality_assurance:
        checks = checks_of(plant, instrument)
        if not checks:
            continue
        off = {
            point: _out_of_control(checks, point, standard_deviation(instrument, checks[0], point)) for point in POINTS
        }
        for run in _runs(checks, [place in off["zero"] | off["span"] for place in range(len(checks))]):
            worst = {}
            for point in POINTS:
                if off_in_run := [checks[place] for place in run if place in off[point]]:
                    worst[point] = _worst(off_in_run, point)
            found.append(_drift(plant, instrument, checks, run, worst))
    return found


def _drift(
    plant: Plant, instrument: Instrument, checks: Sequence[Check], run: list[int], worst: dict[str, Check]
) -> Drift:
    clock = plant.clock
    first = checks[run[0]]
    last = checks[run[-1]]
    # The drift began at an unknown time after the check before.
    start = checks[max(run[0] - 1, 0)].time
    if last.declared.adjusted:
        end = clock.end(last.declared.date)
        outcome = "It was then adjusted."
    elif last is checks[-1]:
        end = NO_END
        outcome = "No adjustment is declared."
    else:
        end = checks[run[-1] + 1].time
        outcome = f"It was in order again on {wording.day(end, clock)}."

    when = f"its check of {wording.day(first.time, clock)}"
    if len(run) > 1:
        when = f"{len(run)} checks in a row ({wording.days(Span(first.time, last.time + HOUR), clock)})"
    readings = " and ".join(_reading(instrument, check, point) for point, check in worst.items())
    name = wording.sentence_start(instrument_name(instrument.channel))
    deviations = {point: check.deviations[point] for point, check in worst.items()}
    return Drift(
        channel=instrument.channel,
        span=Span(start, end),
        zero_deviation=deviations.get("zero", 0.0),
        span_deviation=deviations.get("span", 0.0),
        span_gas=worst.get("span", last).references["span"],
        message=f"{name} had drifted at {when}: {'at worst ' if len(run) > 1 else ''}it read {readings}. {outcome}",
    )


def _reading(instrument: Instrument, check: Check, point: str) -> str:
    """In the unit in which the site wrote it down."""
    unit = check.declared.unit or (instrument.qal3 and instrument.qal3.unit) or None
    reference = check.references[point] / instrument.scale(unit)
    reading = getattr(check.declared, point)
    return f"{reading:,.6g} for a {point} gas of {reference:,.6g} {unit or CHANNELS[instrument.channel].unit}"

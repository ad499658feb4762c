"""The list of gaps, and the warning for a long one. Article 45."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from n2o_pipeline.core.clock import HOUR
from n2o_pipeline.hourly.local_time import delivered
from n2o_pipeline.methodologies.base import PlantConfig
from n2o_pipeline.methodologies.eu_ets.catalogue import FINDINGS, LONGEST_UNTOLD_GAP, NAME, TABLES
from n2o_pipeline.methodologies.eu_ets.config import reports_of
from n2o_pipeline.methodologies.eu_ets.ledger import REASON_SEPARATOR
from n2o_pipeline.methodologies.step import StepInputs


def _pieces(ledger: pd.DataFrame) -> Iterator[tuple[pd.DataFrame, int]]:
    """The substituted hours of each gap in each year and report, with the length of the whole gap on the clock."""
    hours = pd.DatetimeIndex(ledger.index)
    is_valid = (ledger.counted & ~ledger.substituted).to_numpy()
    # Nothing is known of the hours between two reports, so a gap does not go on through them.
    follows_a_break = hours.to_series().diff().to_numpy() > np.timedelta64(1, "h")
    is_substituted = ledger.substituted.to_numpy()
    gap_numbers = pd.Series(np.cumsum(is_valid | follows_a_break), hours)[is_substituted]
    for _, gap in ledger[is_substituted].groupby(gap_numbers):
        span = delivered(gap)
        whole_hours = (span.end - span.start) // HOUR
        starts = np.flatnonzero(~gap.year.duplicated().to_numpy() | ~gap.report.duplicated().to_numpy()).tolist()
        for first, last in zip(starts, [*starts[1:], len(gap)], strict=True):
            yield gap.iloc[first:last], whole_hours


def _reason(plant: PlantConfig, hours: pd.DataFrame) -> str:
    """What the hourly table says, and then what the plant says of its faults."""
    reasons = [part for text in hours.reason.unique() for part in text.split(REASON_SEPARATOR)]
    if any(reason.endswith("declared fault") for reason in reasons):
        for event in plant.events:
            if event.kind == "ams_fault" and event.reason and event.span(plant.clock) & delivered(hours):
                reasons.append(f"plant.yaml: {event.reason}")
    return REASON_SEPARATOR.join(dict.fromkeys(reasons))


def list_of_gaps(plant: PlantConfig, ledger: pd.DataFrame) -> pd.DataFrame:
    rows: list[dict[str, Any]] = []
    for hours, whole_hours in _pieces(ledger):
        span = delivered(hours)
        rows.append(
            {
                "year": hours.year.iloc[0],
                "regime": NAME,
                "report": hours.report.iloc[0],
                "start": plant.clock.text(span.start),
                "end": plant.clock.text(span.end),
                "reason": _reason(plant, hours),
                "substituted_hours": len(hours),
                "substituted_t_n2o": hours.n2o_t.sum(),
                "whole_gap_hours": whole_hours,
            }
        )
    return TABLES.gaps.of_rows(rows)


def warn_of_gaps(given: StepInputs[PlantConfig]) -> None:
    for hours, whole_hours in _pieces(given.table(TABLES.hours)):
        if whole_hours > LONGEST_UNTOLD_GAP.count:
            message = (
                f"A gap lasts {whole_hours:,} hours on end. "
                f"In {hours.year.iloc[0]}, {hours.n2o_t.sum():,.3f} t N2O of it rest on substitutes."
            )
            given.trace.flag(FINDINGS["long_gap"], message, delivered(hours))
    for report in reports_of(given.plant):
        if report.flow == "measured":
            message = f"The report from {report.start} uses the measured flow, which needs the authority's approval."
            given.trace.flag(FINDINGS["flow_needs_approval"], message, report.span(given.plant.clock))

"""The list of gaps, and the warning for a long one. Article 45."""

from datetime import datetime

import numpy as np
import pandas as pd

from n2o_pipeline.core.clock import HOUR, Span
from n2o_pipeline.core.tables import records
from n2o_pipeline.methodologies.base import PlantConfig
from n2o_pipeline.methodologies.eu_ets.catalogue import FINDINGS, LONGEST_UNTOLD_GAP, NAME, TABLES
from n2o_pipeline.methodologies.eu_ets.catalogue.config import reports_of
from n2o_pipeline.methodologies.eu_ets.ledger import REASON_SEPARATOR
from n2o_pipeline.methodologies.step import StepInputs


def list_of_gaps(plant: PlantConfig, ledger: pd.DataFrame) -> pd.DataFrame:
    """A gap ends with a valid hour. It has a row for each year and report that it has substituted hours in."""
    if not ledger.substituted.any():
        return TABLES.gaps.of_rows([])
    starts = ledger.index.to_series()
    is_valid = ledger.counted & ~ledger.substituted
    # Nothing is known of the hours between two reports, so a gap does not go on through them.
    follows_a_break = starts.diff() > np.timedelta64(1, "h")
    hours = ledger.assign(gap=(is_valid | follows_a_break).cumsum(), start=starts, end=starts + HOUR)
    hours = hours[hours.substituted]
    of_gap = hours.groupby("gap")
    hours = hours.assign(whole_gap_hours=(of_gap.end.transform("max") - of_gap.start.transform("min")) // HOUR)
    pieces = hours.groupby(["gap", "year", "report"], sort=False).agg(
        start=("start", "min"),
        end=("end", "max"),
        reasons=("reason", list),
        substituted_hours=("n2o_t", "size"),
        substituted_t_n2o=("n2o_t", "sum"),
        whole_gap_hours=("whole_gap_hours", "first"),
    )

    clock = plant.clock
    faults = [(event.span(clock), event.reason) for event in plant.events if event.kind == "ams_fault" and event.reason]
    rows = []
    for piece in records(pieces.reset_index()):
        span = Span(piece["start"].to_pydatetime(), piece["end"].to_pydatetime())
        texts = {"start": clock.text(span.start), "end": clock.text(span.end)}
        rows.append(piece | texts | {"regime": NAME, "reason": _reason(piece["reasons"], span, faults)})
    return TABLES.gaps.of_rows(rows)


def _reason(of_hours: list[str], span: Span, faults: list[tuple[Span, str]]) -> str:
    """What the hourly table says, and then what the plant says of its faults."""
    reasons = [part for text in dict.fromkeys(of_hours) for part in text.split(REASON_SEPARATOR)]
    if any(reason.endswith("declared fault") for reason in reasons):
        reasons += [f"plant.yaml: {reason}" for of_fault, reason in faults if of_fault & span]
    return REASON_SEPARATOR.join(dict.fromkeys(reasons))


def warn_of_gaps(given: StepInputs[PlantConfig]) -> None:
    for gap in records(given.table(TABLES.gaps)):
        if gap["whole_gap_hours"] > LONGEST_UNTOLD_GAP.count:
            message = (
                f"A gap lasts {gap['whole_gap_hours']:,} hours on end. "
                f"In {gap['year']}, {gap['substituted_t_n2o']:,.3f} t N2O of it rest on substitutes."
            )
            span = Span(datetime.fromisoformat(gap["start"]), datetime.fromisoformat(gap["end"]))
            given.trace.flag(FINDINGS["long_gap"], message, span)
    for report in reports_of(given.plant):
        if report.flow == "measured":
            message = f"The report from {report.start} uses the measured flow, which needs the authority's approval."
            given.trace.flag(FINDINGS["flow_needs_approval"], message, report.span(given.plant.clock))

"""ACM0019's warnings that have no price. Those that have one are in doubts.py."""

import pandas as pd

from n2o_pipeline.core.clock import Span
from n2o_pipeline.core.trace import Trace
from n2o_pipeline.hourly.local_time import by_year, delivered, run_lengths
from n2o_pipeline.methodologies.acm0019.catalogue import FINDINGS, MOST_HOURS_OFF_A_YEAR, MOST_HOURS_OFF_ON_END
from n2o_pipeline.methodologies.acm0019.catalogue.config import ACM0019Period
from n2o_pipeline.methodologies.acm0019.hours import applicable_span, ending_regulation
from n2o_pipeline.methodologies.crediting.catalogue.config import CreditedPlant
from n2o_pipeline.methodologies.step import StepInputs


def warn_of_periods(given: StepInputs[CreditedPlant]) -> None:
    plant = given.plant
    for period in plant.periods(ACM0019Period):
        span = period.span(plant.clock)
        if not span & delivered(given.hourly):
            continue
        applicable = applicable_span(plant, period, given.n2o_regulations)
        if ending := ending_regulation(plant, period, given.n2o_regulations):
            message = f"Regulation {ending.id} is in force from {ending.start}, so later hours earn nothing."
            given.trace.flag(FINDINGS["applicability_ended"], message, Span(applicable.end, span.end))
        _warn_of_outages(applicable.of(given.hourly), given.trace)


def _warn_of_outages(hours: pd.DataFrame, trace: Trace) -> None:
    """Data table 9."""
    kind = FINDINGS["abatement_off_too_long"]
    hours = hours[["year"]].assign(off=hours.operating & hours.abatement_off)
    longest = MOST_HOURS_OFF_ON_END.count
    too_long = pd.Series(run_lengths(hours.off.to_numpy()) > longest, hours.index)
    trace.flag(kind, f"Abatement was off for {{n}} hours, in spells of more than {longest}.", too_long)
    for year, of_year in by_year(hours):
        if of_year.off.sum() > MOST_HOURS_OFF_A_YEAR.count:
            trace.flag(kind, f"Abatement was off for {{n}} hours in {year}.", of_year.off)

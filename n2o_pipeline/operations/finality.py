"""Whether data that are still to come can change the figures of a period.

Each hour's emissions depend on the campaign or monitoring period that it is in, and on the window of any EF_reg.
The period's reductions also depend on its year's capacity factor. A later hour can still lower the running balance;
the guard on the year's total bounds what can be claimed then.
"""

from collections.abc import Iterator
from datetime import timedelta

from n2o_pipeline.core.clock import HOUR, Span
from n2o_pipeline.core.tables import records
from n2o_pipeline.core.trace import Trace
from n2o_pipeline.hourly.operation import Days
from n2o_pipeline.hourly.tables import HOURLY, PRODUCTION_LOG
from n2o_pipeline.hourly.validation import IMPLAUSIBLE_SHARE_OF_DESIGN_RATE
from n2o_pipeline.methodologies import installed
from n2o_pipeline.methodologies.crediting.catalogue.config import CreditingPeriod
from n2o_pipeline.methodologies.crediting.catalogue.tables import LEDGER, LEDGER_YEARS
from n2o_pipeline.methodologies.crediting.part import Crediting
from n2o_pipeline.methodologies.step import StepInputs
from n2o_pipeline.store.publication import Publication

HOURS_OF_A_YEAR = 8_760


def what_can_still_change(publication: Publication, span: Span) -> list[str]:
    """A reason for each thing that can. The span is wholly delivered."""
    plant = publication.configuration
    parts = installed.crediting_parts(installed.methodologies_of(plant))
    reasons = list(_unfinished_logged_day(publication, span))
    for period in plant.periods_in_order:
        # Earlier hours count too, through the deficit and the balance that they bring forward.
        if period.span(plant.clock).start >= span.end:
            continue
        part = parts[period.methodology]
        reasons += _unfinished_spans(publication, period, part, span)
        reasons += _open_regulations(publication, period, span)
        if part.annual.scaled_to_capacity:
            reasons += _open_capacity_factors(publication, period, span)
    return reasons


def _unfinished_logged_day(publication: Publication, span: Span) -> Iterator[str]:
    """A day from 06:00 ends after the period does, and its last hours decide what the others get of its tonnes."""
    hourly = publication.tables[HOURLY]
    days = Days(hourly.index, publication.clock, publication.tables[PRODUCTION_LOG.name])
    last_date = days.dates[-1].item()
    last_day = days.span(last_date)
    rests_on_log = ((last_day & span).of(hourly).production_basis == "log").any()
    if rests_on_log and last_day.end > publication.delivered.end:
        yield f"the production log's day of {last_date} is not delivered to its end"


def _unfinished_spans(publication: Publication, period: CreditingPeriod, part: Crediting, span: Span) -> Iterator[str]:
    clock = publication.clock
    hours = period.span(clock).of(publication.tables[HOURLY])
    if hours.empty:
        return
    trace = Trace(upstream=publication.figures, detailed=False)
    given = StepInputs(publication.configuration, publication.regulations, publication.tables, trace)
    ledger = part.ledger(given, period, hours)
    so_far = ledger.credited & Span(ledger.credited.start, span.end)
    for drawn_on in ledger.draws_on:
        if drawn_on & so_far and drawn_on.end > publication.delivered.end:
            first_day = clock.local(drawn_on.start).date()
            yield f"the campaign or monitoring period that began on {first_day} is not delivered to its end"


def _open_regulations(publication: Publication, period: CreditingPeriod, span: Span) -> Iterator[str]:
    """A limit that is not in kg/t becomes a factor through all production of the year while it is in force."""
    clock = publication.clock
    last_year = clock.year(clock.local(span.end - timedelta(seconds=1)).year)
    for regulation in publication.regulations:
        window = regulation.span(clock) & period.span(clock) & last_year
        if regulation.form == "kg_per_t" or window.end <= publication.delivered.end:
            continue
        applied = (window & Span(window.start, span.end)).of(publication.tables[LEDGER]).ef_reg_kg_per_t
        if applied.notna().any():
            yield f"the factor that regulation {regulation.id} allows depends on the rest of the year's production"


def _open_capacity_factors(publication: Publication, period: CreditingPeriod, span: Span) -> Iterator[str]:
    """The factor is settled at 1 if the plant could not pass its capacity even at an implausibly high rate."""
    clock = publication.clock
    design_rate_t_h = publication.configuration.design_capacity_t_per_year / HOURS_OF_A_YEAR
    highest_so_far_t_h = publication.tables[HOURLY].production_t.max()
    highest_rate_t_h = max(IMPLAUSIBLE_SHARE_OF_DESIGN_RATE * design_rate_t_h, highest_so_far_t_h)
    for row in records(publication.tables[LEDGER_YEARS]):
        credited = period.span(clock) & clock.year(row["year"])
        hours_to_come = (credited.end - publication.delivered.end) / HOUR
        if row["crediting_period"] != period.name or hours_to_come <= 0 or credited.start >= span.end:
            continue
        if row["production_t"] + hours_to_come * highest_rate_t_h > row["capacity_t"]:
            yield f"production in the rest of {row['year']} can still lower that year's capacity factor"

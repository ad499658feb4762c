"""Which hours count under ACM0019: the rule that the ledger gives to each, and the periods that they lie in."""

import pandas as pd

from n2o_pipeline.core.clock import Clock, Span
from n2o_pipeline.hourly.local_time import first_reason
from n2o_pipeline.methodologies.acm0019.catalogue.config import ACM0019Period
from n2o_pipeline.methodologies.acm0019.equations import underperforms
from n2o_pipeline.methodologies.crediting.catalogue.config import CreditedPlant
from n2o_pipeline.methodologies.crediting.catalogue.tables import NOT_OPERATING
from n2o_pipeline.methodologies.crediting.hours import is_steady
from n2o_pipeline.methodologies.crediting.part import Rule
from n2o_pipeline.plant.regulations import Regulation

CREDITED = Rule("default_factor", "ACM0019 Eq. 1 or 2, and Eq. 6.", earns=True)
ABATEMENT_OFF = Rule("h_r_abatement_off", "In h_r: abatement was off.")
NO_PRODUCTION = Rule("h_r_no_production", "In h_r: the plant ran without production.")
NO_MAXIMUM = Rule("h_r_no_maximum", "In h_r: a value is missing, and there is no maximum to put in its place.")
UNDERPERFORMING = Rule("h_r_underperforming", "In h_r: the N2O mass flow exceeds the default factor times production.")
NO_MONITORING_PERIOD = Rule("no_monitoring_period", "The hour belongs to no monitoring period.")
ENDED = Rule("applicability_ended", "A regulation has ended ACM0019's applicability.")
H_R_RULES = (ABATEMENT_OFF, NO_PRODUCTION, NO_MAXIMUM, UNDERPERFORMING)
RULES = (CREDITED, *H_R_RULES, NO_MONITORING_PERIOD, ENDED)


def maxima_sample(hourly: pd.DataFrame) -> pd.Series:
    """The hours that maxima are taken from: operating, abatement on or off, and not near a stop (paragraph 26)."""
    return is_steady(hourly.operating)


def is_in_h_y(hours: pd.DataFrame) -> pd.Series:
    """The operating hours, partial ones included (Data table 7)."""
    return hours.operating


def rule_of_hours(hours: pd.DataFrame, mass_flow_kg_h: pd.Series, factor_kg_per_t: float) -> pd.Series:
    """An operating hour is credited unless it is in h_r, for the first of these reasons (Eq. 3 and 4)."""
    reasons = {
        NOT_OPERATING.name: ~is_in_h_y(hours),
        ABATEMENT_OFF.name: hours.abatement_off,
        NO_PRODUCTION.name: hours.production_t <= 0,
        NO_MAXIMUM.name: mass_flow_kg_h.isna(),
        UNDERPERFORMING.name: underperforms(mass_flow_kg_h, factor_kg_per_t, hours.production_t),
    }
    return first_reason(reasons, CREDITED.name)


def ending_regulation(
    plant: CreditedPlant, period: ACM0019Period, regulations: tuple[Regulation, ...]
) -> Regulation | None:
    """The first that is in force at any time from the plant's first ACM0019 period to the end of this one.

    Paragraph 4(c). Applicability does not come back with a renewal, even if the regulation has lapsed.
    """
    clock = plant.clock
    so_far = Span(plant.periods(ACM0019Period)[0].span(clock).start, period.span(clock).end)
    in_force = [regulation for regulation in regulations if regulation.span(clock) & so_far]
    return min(in_force, key=lambda regulation: regulation.span(clock).start, default=None)


def applicable_span(plant: CreditedPlant, period: ACM0019Period, regulations: tuple[Regulation, ...]) -> Span:
    """The crediting period, up to the first day on which a regulation is in force."""
    clock = plant.clock
    span = period.span(clock)
    ending = ending_regulation(plant, period, regulations)
    if ending is None:
        return span
    first_day = clock.local(ending.span(clock).start).date()
    return span & Span(span.start, clock.start(first_day))


def monitoring_periods(period: ACM0019Period, applicable: Span, clock: Clock) -> dict[str, Span]:
    """Clipped, in time order, and named by their start. Unless they are declared, they are calendar years."""
    spans = {str(item.start): item.span(clock) for item in period.monitoring_periods}
    if not spans:
        spans = {str(year): clock.year(year) for year in clock.years(applicable)}
    in_order = sorted(spans, key=lambda name: spans[name].start)
    return {name: spans[name] & applicable for name in in_order if spans[name] & applicable}

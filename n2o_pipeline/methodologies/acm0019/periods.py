"""The part of a crediting period in which ACM0019 applies, and its monitoring periods."""

from n2o_pipeline.core.clock import Clock, Span
from n2o_pipeline.methodologies.acm0019.catalogue.config import ACM0019Period
from n2o_pipeline.methodologies.crediting.catalogue.config import CreditedPlant
from n2o_pipeline.plant.regulations import Regulation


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

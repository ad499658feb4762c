"""What a plant declares of its eligibility, its capacity and its crediting periods."""

from collections.abc import Iterator

from n2o_pipeline.core.clock import Span
from n2o_pipeline.core.figures import Value
from n2o_pipeline.core.tables import records
from n2o_pipeline.hourly.local_time import delivered
from n2o_pipeline.methodologies.crediting.catalogue.config import CreditedPlant, CreditingPeriod
from n2o_pipeline.methodologies.crediting.catalogue.tables import ANNUAL_RESULTS, Parts
from n2o_pipeline.methodologies.crediting.hours import spans_as
from n2o_pipeline.methodologies.crediting.scenarios import documents
from n2o_pipeline.methodologies.crediting.scenarios.declarations import (
    declared,
    middle_of,
    moment_text,
    periods_with_paths,
)
from n2o_pipeline.methodologies.crediting.scenarios.doubts import with_default_gwp
from n2o_pipeline.methodologies.scenario import Change, Declaration, changed
from n2o_pipeline.methodologies.step import StepInputs


def declarations(given: StepInputs[CreditedPlant], parts: Parts) -> Iterator[Declaration]:
    plant = given.plant
    yield _eligibility(plant, parts)
    yield from _capacity(given)
    for path, period in periods_with_paths(plant, CreditingPeriod):
        yield from _dates(given, path, period, has_campaigns=parts[period.methodology].ranges is not None)
        if period.gwp:
            claim = f"a global warming potential of {period.gwp:g}"
            document = "the crediting programme's rule for the global warming potential"
            yield Declaration({f"{path}.gwp": period.gwp}, claim, document, changes=[with_default_gwp(plant, period)])


def _eligibility(plant: CreditedPlant, parts: Parts) -> Declaration:
    settings: dict[str, Value] = {}
    for path, period in periods_with_paths(plant, CreditingPeriod):
        settings[f"{path}.methodology"] = period.methodology
        for condition in parts[period.methodology].applicability.conditions(plant, period):
            value = getattr(plant.eligibility, condition.key)
            is_plain = value is None or isinstance(value, Value)
            settings[f"eligibility.{condition.key}"] = value if is_plain else str(value)
    unmet = Change("an applicability condition that is not met", blocks=True)
    return Declaration(settings, "the plant is eligible", documents.REGISTRATION, changes=[unmet])


def _capacity(given: StepInputs[CreditedPlant]) -> Iterator[Declaration]:
    plant = given.plant
    capacity_t = plant.design_capacity_t_per_year
    settings = {"design_capacity_t_per_year": capacity_t}
    claim = f"{capacity_t:,.0f} t a year"

    def against(text: str, other_t: float) -> Change:
        return Change(f"{text} ({other_t:,.0f} t)", plant=changed(plant, design_capacity_t_per_year=other_t))

    yield Declaration(settings, claim, documents.DESIGN_CAPACITY, changes=[against("a tenth less", 0.9 * capacity_t)])
    # A capacity far above production loses nothing by a tenth, however much it was overstated.
    made_t = _highest_yearly_rate_t(given)
    if 0 < made_t < 0.9 * capacity_t:
        below_production = against("a fifth less than the plant made in its best year", 0.8 * made_t)
        yield Declaration(settings, claim, documents.DESIGN_CAPACITY, changes=[below_production])
    for key in dict.fromkeys(filter(None, (period.earlier_capacity_key for period in plant.crediting_periods))):
        earlier_t = getattr(plant.eligibility, key)
        other_t = 0.9 * min(earlier_t or capacity_t, capacity_t)
        smaller = changed(plant, eligibility=changed(plant.eligibility, **{key: other_t}))
        claim = f"an earlier capacity of {earlier_t or capacity_t:,.0f} t a year"
        text = f"a tenth less ({other_t:,.0f} t)"
        yield declared(f"eligibility.{key}", earlier_t, text, smaller, claim=claim, document=documents.DESIGN_CAPACITY)


def capacity_of_reporting_plant(given: StepInputs[CreditedPlant]) -> Declaration:
    """The capacity sets the rate from which a plant is seen to run, so a high one can turn hours into stops."""
    capacity_t = given.plant.design_capacity_t_per_year
    smaller = changed(given.plant, design_capacity_t_per_year=capacity_t / 10)
    return declared(
        "design_capacity_t_per_year",
        capacity_t,
        "a tenth of it, as the sign that the plant runs",
        smaller,
        claim=f"{capacity_t:,.0f} t a year",
        document=documents.DESIGN_CAPACITY,
    )


def _highest_yearly_rate_t(given: StepInputs[CreditedPlant]) -> float:
    """A part of a year is scaled up to a whole one."""
    clock = given.plant.clock
    spans = {period.name: period.span(clock) & delivered(given.hourly) for period in given.plant.crediting_periods}
    rates_t = [0.0]
    for row in records(given.tables[ANNUAL_RESULTS]):
        rates_t.append(row["production_t"] / clock.share_of_year(spans[row["crediting_period"]], row["year"]))
    return max(rates_t)


def _dates(
    given: StepInputs[CreditedPlant], path: str, period: CreditingPeriod, has_campaigns: bool
) -> Iterator[Declaration]:
    """A period gains by taking in good hours, and by leaving out bad ones. So each of its ends moves both ways."""
    plant = given.plant
    span = period.span(plant.clock)
    room = _room_for(given, period, has_campaigns)
    starts = []
    ends = []
    if middle := middle_of(period, given):
        starts.append(middle)
        ends.append(middle)
    if Span(room.start, span.start).of(given.hourly.operating).any():
        starts.append(room.start)
    if Span(span.end, room.end).of(given.hourly.operating).any():
        ends.append(room.end)

    for key, moments, wording in (("start", starts, "a start on"), ("end", ends, "an end before")):
        alternatives = []
        for moment in moments:
            change = Change(plant=plant.with_period(period, **{key: moment}))
            alternatives.append(change.named(f"{wording} {moment_text(plant, moment)}"))
        if alternatives:
            value = str(getattr(period, key))
            claim = f"the crediting period's {key} is {value}"
            yield Declaration({f"{path}.{key}": value}, claim, documents.REGISTRATION, changes=alternatives)


def _room_for(given: StepInputs[CreditedPlant], period: CreditingPeriod, has_campaigns: bool) -> Span:
    """The delivered hours that the period could grow into."""
    plant = given.plant
    span = period.span(plant.clock)
    room = delivered(given.hourly)
    projects = spans_as(plant, "project")
    if has_campaigns and projects:
        room &= Span(projects[0].start, projects[-1].end)
    for other in plant.crediting_periods:
        other_span = other.span(plant.clock)
        if other_span.end <= span.start:
            room &= Span(other_span.end, room.end)
        elif other_span.start >= span.end:
            room &= Span(room.start, other_span.start)
    return room

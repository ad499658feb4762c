"""What a plant declares of its eligibility, its jurisdiction, its capacity and its crediting periods."""

from collections.abc import Iterator
from datetime import timedelta

from n2o_pipeline.core.clock import Span
from n2o_pipeline.core.figures import Value
from n2o_pipeline.core.tables import records
from n2o_pipeline.hourly.local_time import delivered
from n2o_pipeline.methodologies.crediting.catalogue.config import CreditedPlant, CreditingPeriod
from n2o_pipeline.methodologies.crediting.catalogue.tables import ANNUAL_RESULTS, Parts
from n2o_pipeline.methodologies.crediting.hours import spans_as
from n2o_pipeline.methodologies.crediting.scenarios.declarations import (
    declared,
    middle_of,
    moment_text,
    periods_with_paths,
)
from n2o_pipeline.methodologies.crediting.scenarios.doubts import with_default_gwp
from n2o_pipeline.methodologies.scenario import Change, Declaration, changed, replaced
from n2o_pipeline.methodologies.step import StepInputs
from n2o_pipeline.plant.regulations import Regulation, on_n2o


def declarations(
    given: StepInputs[CreditedPlant], parts: Parts, all_regulations: tuple[Regulation, ...]
) -> Iterator[Declaration]:
    plant = given.plant
    yield _eligibility(plant, parts)
    yield _jurisdiction(given, all_regulations)
    yield from _regulations(given)
    yield from _capacity(given)
    for path, period in periods_with_paths(plant, CreditingPeriod):
        yield from _dates(given, path, period, has_campaigns=parts[period.methodology].ranges is not None)
        if period.gwp:
            yield Declaration({f"{path}.gwp": period.gwp}, changes=[with_default_gwp(plant, period)])


def _eligibility(plant: CreditedPlant, parts: Parts) -> Declaration:
    settings: dict[str, Value] = {}
    for path, period in periods_with_paths(plant, CreditingPeriod):
        settings[f"{path}.methodology"] = period.methodology
        for condition in parts[period.methodology].applicability.conditions(plant, period):
            value = getattr(plant.eligibility, condition.key)
            is_plain = value is None or isinstance(value, Value)
            settings[f"eligibility.{condition.key}"] = value if is_plain else str(value)
    return Declaration(settings, changes=[Change("an applicability condition that is not met", blocks=True)])


def _jurisdiction(given: StepInputs[CreditedPlant], all_regulations: tuple[Regulation, ...]) -> Declaration:
    """With all regulations in force, each hour gets the strictest."""
    others = [rule for rule in on_n2o(all_regulations) if rule not in given.regulations]
    text = "the strictest regulation in regulations.yaml"
    if not others:
        text += ", which has none for another jurisdiction"
    change = Change(text, regulations=(*given.regulations, *others), tests_eligibility=True)
    return Declaration({"jurisdiction": given.plant.jurisdiction}, changes=[change])


def _regulations(given: StepInputs[CreditedPlant]) -> Iterator[Declaration]:
    for index, rule in enumerate(given.regulations):
        if rule.pollutant != "N2O":
            continue
        stricter = changed(rule, start=rule.start - timedelta(days=30), until=None, **{rule.form: 0.9 * rule.limit})
        change = Change(regulations=replaced(given.regulations, index, stricter))
        alternative = change.named("a limit a tenth lower, from 30 days earlier and with no end")
        settings = {f"regulations.yaml: regulations[{rule.id}]": f"{rule.limit_text} from {rule.start}"}
        yield Declaration(settings, changes=[alternative])


def _capacity(given: StepInputs[CreditedPlant]) -> Iterator[Declaration]:
    plant = given.plant
    capacity_t = plant.design_capacity_t_per_year
    settings = {"design_capacity_t_per_year": capacity_t}

    def against(text: str, other_t: float) -> Change:
        return Change(f"{text} ({other_t:,.0f} t)", plant=changed(plant, design_capacity_t_per_year=other_t))

    yield Declaration(settings, changes=[against("a tenth less", 0.9 * capacity_t)])
    # A capacity far above production loses nothing by a tenth, however much it was overstated.
    made_t = _highest_yearly_rate_t(given)
    if 0 < made_t < 0.9 * capacity_t:
        below_production = against("a fifth less than the plant made in its best year", 0.8 * made_t)
        yield Declaration(settings, changes=[below_production])
    for key in dict.fromkeys(filter(None, (period.earlier_capacity_key for period in plant.crediting_periods))):
        earlier_t = getattr(plant.eligibility, key)
        other_t = 0.9 * min(earlier_t or capacity_t, capacity_t)
        smaller = changed(plant, eligibility=changed(plant.eligibility, **{key: other_t}))
        yield declared(f"eligibility.{key}", earlier_t, f"a tenth less ({other_t:,.0f} t)", smaller)


def capacity_of_reporting_plant(given: StepInputs[CreditedPlant]) -> Declaration:
    """The capacity sets the rate from which a plant is seen to run, so a high one can turn hours into stops."""
    capacity_t = given.plant.design_capacity_t_per_year
    smaller = changed(given.plant, design_capacity_t_per_year=capacity_t / 10)
    return declared("design_capacity_t_per_year", capacity_t, "a tenth of it, as the sign that the plant runs", smaller)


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
            yield Declaration({f"{path}.{key}": str(getattr(period, key))}, changes=alternatives)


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

"""ACM0019's declarations that no data can disprove, each with the alternatives that `n2o review` prices."""

from collections.abc import Iterator

from n2o_pipeline.core.clock import Span
from n2o_pipeline.core.figures import Value
from n2o_pipeline.hourly.local_time import delivered
from n2o_pipeline.methodologies.acm0019 import equations
from n2o_pipeline.methodologies.acm0019.catalogue import LOW_PRESSURE_UP_TO, NEW_FACTOR, OPTIONS
from n2o_pipeline.methodologies.acm0019.catalogue.config import ACM0019Period, FuelUse
from n2o_pipeline.methodologies.acm0019.ledger import co2_of_fuel_t
from n2o_pipeline.methodologies.acm0019.scenarios.doubts import with_calendar_years, with_option
from n2o_pipeline.methodologies.crediting.catalogue.config import CreditedPlant
from n2o_pipeline.methodologies.crediting.scenarios import documents
from n2o_pipeline.methodologies.crediting.scenarios.declarations import (
    declared,
    item_path,
    middle_of,
    moment_text,
    periods_with_paths,
    singly_and_together,
)
from n2o_pipeline.methodologies.scenario import Change, Declaration, changed
from n2o_pipeline.methodologies.step import StepInputs

REFERENCE_FUEL_TCO2_PER_T = 0.02
"""What a tertiary unit is taken to burn for each tonne of acid where nothing else is known. It is our own figure."""
FIRST_PERIOD_REPORTS = "the reports of the plant's first crediting period, if it had one"
FUEL_RECORDS = "the abatement unit's design, and the invoices for its fuel"


def declarations(given: StepInputs[CreditedPlant]) -> Iterator[Declaration]:
    plant = given.plant
    yield from _catalyst_installed(given)
    if any(isinstance(period.existing_factors, str) for period in plant.periods(ACM0019Period)):
        low = changed(plant, burner_pressure_kpa=LOW_PRESSURE_UP_TO.value())
        pressure_kpa = plant.burner_pressure_kpa
        claim = f"a burner pressure of {pressure_kpa:g} kPa"
        yield declared(
            "burner_pressure_kpa", pressure_kpa, "low pressure", low, claim=claim, document="the burner's data sheet"
        )
    for path, period in periods_with_paths(plant, ACM0019Period):
        yield _case(plant, path, period)
        if period.case == 1:
            yield _existing_factors(plant, path, period)
            yield _historical_factor(plant, path, period)
        if period.monitoring_periods:
            value = f"{len(period.monitoring_periods)} periods"
            yield Declaration(
                {f"{path}.monitoring_periods": value},
                value,
                documents.MONITORING_PLAN,
                changes=[with_calendar_years(plant, period)],
            )
        yield from _fuel(given, path, period)
        yield from _fuel_spans(given, path, period)


def _catalyst_installed(given: StepInputs[CreditedPlant]) -> Iterator[Declaration]:
    """With no date, the abatement is taken to be in place when the first period starts."""
    plant = given.plant
    installed = plant.eligibility.catalyst_installed
    middle = middle_of(plant.periods(ACM0019Period)[0], given)
    if middle is None:
        return
    later = middle
    if installed and plant.clock.start(installed) >= middle:
        later = delivered(given.hourly).end
    other = changed(plant, eligibility=changed(plant.eligibility, catalyst_installed=later))
    value = str(installed) if installed else None
    text = f"no abatement before {moment_text(plant, later)}"
    claim = f"abatement from {value or 'the first credited day'}"
    yield declared("eligibility.catalyst_installed", value, text, other, claim=claim, document=documents.REGISTRATION)


def _case(plant: CreditedPlant, path: str, period: ACM0019Period) -> Declaration:
    if period.case == 1:
        other = plant.with_period(period, case=2, existing_factors=None, historical_factor_kg_per_t=None)
        return declared(f"{path}.case", 1, "case 2", other, claim="case 1, a renewal", document=FIRST_PERIOD_REPORTS)
    alternatives = [
        with_option(plant, period, option, case=1).named(f"case 1 and {_option_text(option)}") for option in OPTIONS
    ]
    return Declaration({f"{path}.case": 2}, "case 2, no renewal", FIRST_PERIOD_REPORTS, changes=alternatives)


def _option_text(option: str) -> str:
    return f"the factors of {option.replace('_', ' ')}"


def _existing_factors(plant: CreditedPlant, path: str, period: ACM0019Period) -> Declaration:
    chosen = period.existing_factors
    value = chosen if isinstance(chosen, str) else "the plant's own table"
    alternatives = [
        with_option(plant, period, option).named(_option_text(option)) for option in OPTIONS if option != chosen
    ]
    claim = _option_text(chosen) if isinstance(chosen, str) else value
    document = "the registered version of the methodology, with its table of baseline factors"
    return Declaration({f"{path}.existing_factors": value}, claim, document, changes=alternatives)


def _historical_factor(plant: CreditedPlant, path: str, period: ACM0019Period) -> Declaration:
    """To leave it out is to say that the plant never emitted less than the table's factor."""
    historical = period.historical_factor_kg_per_t
    last_year = max(plant.clock.years(period.span(plant.clock))[-1], NEW_FACTOR.first_year)
    other = NEW_FACTOR.value(last_year)
    text = f"that of a new plant, {other:g} kg/t"
    if historical is not None and 0.9 * historical < other:
        other = 0.9 * historical
        text = "a tenth less"
    lower = plant.with_period(period, historical_factor_kg_per_t=other)
    claim = (
        "no historical factor below the table's"
        if historical is None
        else f"a historical factor of {historical:g} kg/t"
    )
    return declared(
        f"{path}.historical_factor_kg_per_t", historical, text, lower, claim=claim, document=FIRST_PERIOD_REPORTS
    )


def _fuel_record(span: Span, co2_t: float) -> FuelUse:
    carbon_t = co2_t / equations.fuel_co2_from_carbon_t(1.0, 1.0)
    return FuelUse.model_construct(start=span.start, end=span.end, quantity=carbon_t, carbon_t_per_unit=1.0)


def _reference_co2_t(given: StepInputs[CreditedPlant], span: Span) -> float:
    """For the whole span, at the rate of its delivered hours."""
    production_t = span.of(given.hourly.production_t)
    if production_t.empty:
        return 0.0
    return REFERENCE_FUEL_TCO2_PER_T * production_t.mean() * given.plant.clock.hours_in(span)


def _fuel(given: StepInputs[CreditedPlant], path: str, period: ACM0019Period) -> Iterator[Declaration]:
    plant = given.plant
    clock = plant.clock
    reference = f"{REFERENCE_FUEL_TCO2_PER_T:g} tCO2 a tonne of acid"
    if period.abatement == "secondary" or not period.fuel_use:
        span = period.span(clock)
        fuel_use = (*period.fuel_use, _fuel_record(span, _reference_co2_t(given, span)))
        settings: dict[str, Value] = {f"{path}.abatement": period.abatement}
        if not period.fuel_use:
            settings[f"{path}.fuel_use"] = None
        change = Change(plant=plant.with_period(period, abatement="tertiary", fuel_use=fuel_use))
        claim = f"{period.abatement} abatement" + ("" if period.fuel_use else " that burns no fuel")
        yield Declaration(
            settings, claim, FUEL_RECORDS, changes=[change.named(f"a tertiary unit whose fuel emits {reference}")]
        )

    indexes = range(len(period.fuel_use))
    without_fuel = [index for index in indexes if co2_of_fuel_t(period.fuel_use[index]) == 0]
    with_fuel = [index for index in indexes if index not in without_fuel]
    for group in singly_and_together(without_fuel):
        yield _more_fuel(given, path, period, group, f"the highest declared rate, and at least {reference}")
    for group in singly_and_together(with_fuel):
        yield _more_fuel(given, path, period, group, f"twice the fuel, and at least {reference}")


def _more_fuel(
    given: StepInputs[CreditedPlant], path: str, period: ACM0019Period, indexes: list[int], text: str
) -> Declaration:
    clock = given.plant.clock
    highest_t_h = max(co2_of_fuel_t(fuel) / clock.hours_in(fuel.span(clock)) for fuel in period.fuel_use)
    fuel_use = list(period.fuel_use)
    values: dict[str, list[float]] = {}
    for index in indexes:
        fuel = period.fuel_use[index]
        span = fuel.span(clock)
        co2_t = 2 * co2_of_fuel_t(fuel) or highest_t_h * clock.hours_in(span)
        fuel_use[index] = _fuel_record(span, max(co2_t, _reference_co2_t(given, span)))
        for key, value in fuel.factors.items():
            values.setdefault(key, []).append(value)

    settings: dict[str, Value] = {}
    for key, numbers in values.items():
        shown = numbers[0] if len(indexes) == 1 else f"as in {len(indexes)} records"
        settings[f"{item_path(f'{path}.fuel_use', indexes)}.{key}"] = shown
    change = Change(plant=given.plant.with_period(period, fuel_use=tuple(fuel_use)))
    declared_t = sum(co2_of_fuel_t(period.fuel_use[index]) for index in indexes)
    return Declaration(settings, f"fuel that emits {declared_t:,.0f} tCO2", FUEL_RECORDS, changes=[change.named(text)])


def _fuel_spans(given: StepInputs[CreditedPlant], path: str, period: ACM0019Period) -> Iterator[Declaration]:
    """A record is spread evenly over its span, so a longer span moves fuel out of the hours that count."""
    clock = given.plant.clock
    counted = period.span(clock) & delivered(given.hourly)
    clipped = {}
    for index, fuel in enumerate(period.fuel_use):
        inside = fuel.span(clock) & counted
        if inside and inside != fuel.span(clock):
            clipped[index] = changed(fuel, start=inside.start, end=inside.end)
    if not clipped:
        return
    settings: dict[str, Value] = {}
    for key in ("start", "end"):
        moments = [str(getattr(period.fuel_use[index], key)) for index in clipped]
        settings[f"{item_path(f'{path}.fuel_use', list(clipped))}.{key}"] = ", ".join(moments)
    fuel_use = tuple(clipped.get(index, fuel) for index, fuel in enumerate(period.fuel_use))
    change = Change(plant=given.plant.with_period(period, fuel_use=fuel_use))
    claim = "some fuel was burnt outside the credited hours"
    yield Declaration(
        settings, claim, FUEL_RECORDS, changes=[change.named("all of that fuel burnt in the period's delivered hours")]
    )

"""The applicability conditions, as far as declarations and dates can show them."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Any

import pandas as pd

from n2o_pipeline.core.clock import Span
from n2o_pipeline.core.figures import Figure, Quantity, number_text
from n2o_pipeline.core.trace import Trace
from n2o_pipeline.methodologies.crediting import catalogue
from n2o_pipeline.methodologies.crediting.catalogue import FINDINGS
from n2o_pipeline.methodologies.crediting.catalogue.config import CreditedPlant, CreditingPeriod
from n2o_pipeline.methodologies.crediting.catalogue.tables import CONDITIONS, Parts
from n2o_pipeline.methodologies.crediting.part import Condition
from n2o_pipeline.methodologies.step import StepInputs

ELIGIBILITY = "eligibility"
ELIGIBLE = FINDINGS["eligible"]
NOT_DECLARED = "not declared"
CONDITIONS_MET = Quantity("conditions", "Applicability conditions declared as met", "", "Applicability")

UNREGULATED = Condition(
    "regulation_at_start",
    "No N2O regulation or incentive applies at the project's start, nor is one in regulations.yaml",
    lambda declared: not declared,
)
NEVER_ABATED = Condition(
    "earlier_abatement", "The plant has never had N2O abatement before the project", lambda kind: kind == "none"
)


def conditions_of_existing_plants(plant: CreditedPlant) -> Iterator[Condition]:
    """AM0034 and AM0051, applicability."""
    year = catalogue.LAST_YEAR_OF_EXISTING_PLANTS.count
    deadline = plant.clock.end(date(year, 12, 31))
    yield Condition(
        "production_started", f"Production began by the end of {year}", lambda day: plant.clock.start(day) < deadline
    )
    text = f"The design capacity was installed by the end of {year}"
    earlier_t = plant.eligibility.capacity_2005_t_per_year
    if earlier_t is not None and earlier_t < plant.design_capacity_t_per_year:
        text = f"Some capacity was installed by the end of {year}, and credits are limited to it"
    yield Condition("capacity_2005_t_per_year", text, lambda installed_t: installed_t > 0)
    yield Condition("nscr", "No non-selective catalytic reduction unit was installed", lambda installed: not installed)


def no_dates_to_check(_given: StepInputs[Any], _period: CreditingPeriod) -> None:
    """For a methodology whose text sets no dates of its own."""


@dataclass(frozen=True)
class DeclaredCondition:
    condition: Condition
    value: object
    """None if it is not declared."""

    @property
    def is_broken(self) -> bool:
        return self.value is not None and not self.condition.holds(self.value)

    @property
    def text(self) -> str:
        if self.value is None:
            return NOT_DECLARED
        return number_text(self.value) if isinstance(self.value, bool | float) else str(self.value)


def declared_conditions(parts: Parts, plant: CreditedPlant, period: CreditingPeriod) -> Iterator[DeclaredCondition]:
    """An optional condition counts only if it is declared."""
    for condition in parts[period.methodology].applicability.conditions(plant, period):
        value = getattr(plant.eligibility, condition.key)
        if value is not None or not condition.optional:
            yield DeclaredCondition(condition, value)


def eligibility(parts: Parts, given: StepInputs[CreditedPlant]) -> pd.DataFrame:
    plant = given.plant
    trace = given.trace
    _check_lengths_of_periods(plant, trace)
    _check_unregulated_at_start(given)
    if any(part.ranges for part in parts.values()):
        _check_history_comes_first(plant, trace)
    rows = []
    settings = []
    declared_count = 0
    for period in plant.periods_in_order:
        for declared in declared_conditions(parts, plant, period):
            settings.append(_record_condition(given, period, declared))
            rows.append(_row(plant, period, declared))
            declared_count += declared.value is not None
        parts[period.methodology].applicability.check_dates(given, period)
    trace.record(CONDITIONS_MET, f"{declared_count} of {len(rows)}", inputs=settings)
    return CONDITIONS.of_rows(rows).drop_duplicates(ignore_index=True)


def _row(plant: CreditedPlant, period: CreditingPeriod, declared: DeclaredCondition) -> dict[str, object]:
    """Emissions that are reported may carry a price, which is an incentive. A report may also be voluntary."""
    text = declared.text
    is_met = declared.value is not None
    regimes = plant.regimes_during(period.span(plant.clock))
    if is_met and regimes and declared.condition is UNREGULATED:
        text += f", but the same hours are reported under {' and '.join(regimes)}"
        is_met = False
    return {"methodology": period.methodology, "condition": declared.condition.text, "declared": text, "met": is_met}


def _check_lengths_of_periods(plant: CreditedPlant, trace: Trace) -> None:
    periods = plant.periods_in_order
    most = catalogue.MOST_PERIODS
    source = most.figure().clause
    if len(periods) > most.count:
        message = f"There are {len(periods)} crediting periods, but at most {most.count} are allowed ({source})."
        trace.block(ELIGIBLE, message, periods[-1].span(plant.clock))
    is_renewed = len(periods) > 1
    longest = catalogue.LONGEST_RENEWABLE_PERIOD if is_renewed else catalogue.LONGEST_SINGLE_PERIOD
    for period in periods:
        span = period.span(plant.clock)
        if span.end > plant.clock.years_later(span.start, longest.count):
            kind = "one of several" if is_renewed else "a single one"
            message = (
                f"The crediting period from {period.start} is longer than the {longest.count} years "
                f"that {kind} may have ({source})."
            )
            trace.block(ELIGIBLE, message, span)


def _check_unregulated_at_start(given: StepInputs[CreditedPlant]) -> None:
    """Whatever the plant declares. A renewal is not a start."""
    clock = given.plant.clock
    start = clock.start(given.plant.periods_in_order[0].start)
    for regulation in given.n2o_regulations:
        if regulation.span(clock).holds(start):
            message = (
                f"Regulation {regulation.id} is in force when the first crediting period starts, "
                "which every methodology rules out."
            )
            given.trace.block(ELIGIBLE, message, Span(start, start))


def _check_history_comes_first(plant: CreditedPlant, trace: Trace) -> None:
    later = [campaign for campaign in plant.campaigns if campaign.role != "historical"]
    if not later:
        return
    first = min(later, key=lambda campaign: plant.clock.start(campaign.start))
    for campaign in plant.campaigns_as("historical"):
        span = campaign.span(plant.clock)
        if span.end > plant.clock.start(first.start):
            message = f"The historical campaign {campaign.id} ends after the {first.role} campaign {first.id} starts."
            trace.block(ELIGIBLE, message, span)


def _record_condition(given: StepInputs[CreditedPlant], period: CreditingPeriod, declared: DeclaredCondition) -> Figure:
    """A broken one blocks the plant."""
    condition = declared.condition
    setting = given.trace.setting("declared", f"eligibility.{condition.key}", declared.text)
    if declared.is_broken:
        message = f"`{condition.key}: {declared.text}` breaks a condition of {period.methodology}: {condition.text}."
        given.trace.block(ELIGIBLE, message, period.span(given.plant.clock))
    return setting


def warn_of_eligibility(parts: Parts, given: StepInputs[CreditedPlant]) -> None:
    plant = given.plant
    for period in plant.periods_in_order:
        span = period.span(plant.clock)
        undeclared = [item.condition.key for item in declared_conditions(parts, plant, period) if item.value is None]
        if undeclared:
            message = f"Conditions of {period.methodology} are not declared: {', '.join(undeclared)}."
            given.trace.flag(FINDINGS["eligibility_undeclared"], message, span)
        if parts[period.methodology].applicability.reassessed_after_nox_regulation:
            _warn_of_nox_regulations(given, span)


def _warn_of_nox_regulations(given: StepInputs[CreditedPlant], period: Span) -> None:
    for regulation in given.regulations:
        in_force = regulation.span(given.plant.clock)
        if regulation.pollutant == "NOx" and period.holds(in_force.start):
            message = (
                f"The NOx regulation {regulation.id} starts on {regulation.start}, so the baseline needs reassessment."
            )
            given.trace.flag(FINDINGS["baseline_needs_reassessment"], message, in_force & period)

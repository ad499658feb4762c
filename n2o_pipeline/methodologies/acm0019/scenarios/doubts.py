"""ACM0019's doubts, each with the changed inputs of its worst case. Its warnings that have no price come last."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from n2o_pipeline.core.channels import N2O, PRESSURE, STACK_FLOW
from n2o_pipeline.core.clock import Span
from n2o_pipeline.core.trace import Trace
from n2o_pipeline.core.units import NORMAL_PRESSURE_PA
from n2o_pipeline.hourly.local_time import by_year, delivered, run_lengths
from n2o_pipeline.hourly.tables import HOURLY
from n2o_pipeline.methodologies.acm0019.catalogue import (
    FINDINGS,
    LOW_PRESSURE_UP_TO,
    MOST_HOURS_OFF_A_YEAR,
    MOST_HOURS_OFF_ON_END,
    OPTIONS,
)
from n2o_pipeline.methodologies.acm0019.catalogue.config import ACM0019Period
from n2o_pipeline.methodologies.acm0019.emissions import baseline_of_piece_t
from n2o_pipeline.methodologies.acm0019.equations import pressure_class
from n2o_pipeline.methodologies.acm0019.hours import applicable_span, ending_regulation, monitoring_periods
from n2o_pipeline.methodologies.acm0019.ledger import co2_of_fuel_t, pieces
from n2o_pipeline.methodologies.crediting.catalogue import FINDINGS as SHARED_FINDINGS
from n2o_pipeline.methodologies.crediting.catalogue.config import CreditedPlant
from n2o_pipeline.methodologies.crediting.catalogue.tables import LEDGER
from n2o_pipeline.methodologies.crediting.hours import has_tail_gas, inside
from n2o_pipeline.methodologies.crediting.part import Covering
from n2o_pipeline.methodologies.crediting.scenarios.covering import running_gaps
from n2o_pipeline.methodologies.scenario import Change, Doubt, changed, instead
from n2o_pipeline.methodologies.step import StepInputs
from n2o_pipeline.plant.values import Spanned


def _monitored_spans(given: StepInputs[CreditedPlant], period: ACM0019Period) -> list[Span]:
    applicable = applicable_span(given.plant, period, given.n2o_regulations)
    return list(monitoring_periods(period, applicable, given.plant.clock).values())


def needed_values(given: StepInputs[CreditedPlant]) -> dict[str, pd.Series]:
    spans = [span for period in given.plant.periods(ACM0019Period) for span in _monitored_spans(given, period)]
    needed = inside(spans, given.hourly) & given.hourly.operating
    return {N2O: needed, STACK_FLOW: needed}


def worst_case(_given: StepInputs[CreditedPlant], doubted: pd.Series) -> Change:
    """Nothing was destroyed, so the hours are in h_r."""
    return Change(edits={HOURLY: lambda hourly: hourly.assign(abatement_off=hourly.abatement_off | doubted)})


def with_capacity_used(given: StepInputs[CreditedPlant], used_t: pd.Series) -> Change:
    """Eq. 1 with a lower P_max, in each piece."""
    plant = given.plant
    ledger = given.tables[LEDGER]
    share = pd.Series(1.0, ledger.index)
    for period in plant.periods(ACM0019Period):
        for piece in pieces(given, period, period.span(plant.clock).of(given.hourly)):
            of_piece_t = piece.span.of(used_t).sum()
            if of_piece_t and piece.span.of(ledger).baseline_t_n2o.any():
                left_t = piece.period.capacity(plant).t_per_year * max(1 - of_piece_t / piece.capacity_t, 0)
                smaller = replace(piece, plant=changed(plant, design_capacity_t_per_year=left_t))
                lower_t = baseline_of_piece_t(smaller, h_y=1, h_r=0)
                share.iloc[piece.span.rows(ledger.index)] = lower_t / baseline_of_piece_t(piece, h_y=1, h_r=0)
    lowered = ledger.assign(baseline_t_n2o=ledger.baseline_t_n2o * share, baseline_tco2e=ledger.baseline_tco2e * share)
    return Change(edits={LEDGER: instead(lowered)})


def covering(plant: CreditedPlant, hourly: pd.DataFrame) -> Covering | None:
    """Each gap between monitoring periods becomes one."""
    all_gaps = []
    for period in plant.periods(ACM0019Period):
        if period.monitoring_periods:
            declared = [item.span(plant.clock) for item in period.monitoring_periods]
            gaps = running_gaps([period.span(plant.clock)], declared, hourly)
            added = [Spanned.model_construct(start=gap.start, end=gap.end) for gap in gaps]
            plant = plant.with_period(period, monitoring_periods=(*period.monitoring_periods, *added))
            all_gaps += gaps
    return Covering(inside(all_gaps, hourly) & hourly.operating, [plant]) if all_gaps else None


def doubts(given: StepInputs[CreditedPlant]) -> Iterator[Doubt]:
    for period in given.plant.periods(ACM0019Period):
        yield from _monitoring_periods(given, period)
        yield from _own_table(given.plant, period)
        yield from _fuel(given, period)
    yield from _burner_pressure(given)


def with_calendar_years(plant: CreditedPlant, period: ACM0019Period) -> Change:
    return Change("calendar years", plant=plant.with_period(period, monitoring_periods=()))


def with_option(plant: CreditedPlant, period: ACM0019Period, option: str, **keys: object) -> Change:
    """With no declared pressure, the class with the lowest factors stands in."""
    with_pressure = changed(plant, burner_pressure_kpa=plant.burner_pressure_kpa or LOW_PRESSURE_UP_TO.value())
    return Change(option, plant=with_pressure.with_period(period, existing_factors=option, **keys))


def _monitoring_periods(given: StepInputs[CreditedPlant], period: ACM0019Period) -> Iterator[Doubt]:
    """Bad hours cost less in a monitoring period of their own.

    So do missing ones, whose substitutes are a period's highest values. But those are priced as gaps already.
    """
    if not period.monitoring_periods:
        return
    message = f"The crediting period from {period.start} has other monitoring periods than calendar years."
    missing = given.hourly.operating & ~has_tail_gas(given.hourly)
    without_gaps = worst_case(given, missing) if missing.any() else Change()
    change = replace(with_calendar_years(given.plant, period), edits=without_gaps.edits)
    span = period.span(given.plant.clock)
    yield Doubt(FINDINGS["monitoring_periods_chosen"], message, span, beyond=without_gaps, changes=[change])


def _own_table(plant: CreditedPlant, period: ACM0019Period) -> Iterator[Doubt]:
    if not isinstance(period.existing_factors, dict):
        return
    changes = [with_option(plant, period, option) for option in OPTIONS]
    message = f"The ACM0019 period from {period.start} has its own table of EF_existing."
    yield Doubt(
        SHARED_FINDINGS["default_overridden"], message, period.span(plant.clock), subject="factors", changes=changes
    )


def _fuel(given: StepInputs[CreditedPlant], period: ACM0019Period) -> Iterator[Doubt]:
    if period.abatement != "tertiary":
        return
    clock = given.plant.clock
    recorded = [fuel.span(clock) for fuel in period.fuel_use]
    gaps = running_gaps(_monitored_spans(given, period), recorded, given.hourly)
    if not gaps:
        return
    changes: tuple[Change, ...] = ()
    if period.fuel_use:
        highest = max(period.fuel_use, key=lambda fuel: co2_of_fuel_t(fuel) / clock.hours_in(fuel.span(clock)))
        hourly_quantity = highest.quantity / clock.hours_in(highest.span(clock))
        added = []
        for gap in gaps:
            quantity = hourly_quantity * clock.hours_in(gap)
            added.append(changed(highest, start=gap.start, end=gap.end, quantity=quantity))
        changes = (Change(plant=given.plant.with_period(period, fuel_use=(*period.fuel_use, *added))),)
    message = f"No fuel record covers {{n}} operating hours of the tertiary unit in the period from {period.start}."
    yield Doubt(
        FINDINGS["no_fuel_declared"], message, inside(gaps, given.hourly) & given.hourly.operating, changes=changes
    )


def _burner_pressure(given: StepInputs[CreditedPlant]) -> Iterator[Doubt]:
    plant = given.plant
    by_pressure = [period for period in plant.periods(ACM0019Period) if isinstance(period.existing_factors, str)]
    measured = given.hourly.complete & given.hourly[PRESSURE].notna()
    if not by_pressure or not measured.any():
        return
    assert plant.burner_pressure_kpa is not None
    delivered_kpa = given.hourly[PRESSURE][measured].median() / 1_000
    # The delivered pressure may be absolute or above the atmosphere's.
    readings_kpa = (delivered_kpa, delivered_kpa + NORMAL_PRESSURE_PA / 1_000)
    by_class = {pressure_class(kpa): kpa for kpa in readings_kpa}
    declared_class = pressure_class(plant.burner_pressure_kpa)
    if declared_class not in by_class:
        message = (
            f"`burner_pressure_kpa: {plant.burner_pressure_kpa:g}` is {declared_class} pressure, "
            f"but the delivered pressure is about {delivered_kpa:.0f} kPa."
        )
        changes = [Change(plant=changed(plant, burner_pressure_kpa=kpa)) for kpa in by_class.values()]
        yield Doubt(FINDINGS["burner_pressure_contradicted"], message, measured, changes=changes)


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

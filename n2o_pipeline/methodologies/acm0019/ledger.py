"""A crediting period's rows of the ledger: its pieces, its fuel, and the hours after a regulation ended it."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from n2o_pipeline.core.channels import OPERATING
from n2o_pipeline.core.clock import Span
from n2o_pipeline.core.trace import Trace, left_out
from n2o_pipeline.hourly.local_time import by_year
from n2o_pipeline.methodologies.acm0019 import equations
from n2o_pipeline.methodologies.acm0019 import hours as which
from n2o_pipeline.methodologies.acm0019.catalogue import symbols
from n2o_pipeline.methodologies.acm0019.catalogue.config import ACM0019Period, FuelUse
from n2o_pipeline.methodologies.acm0019.catalogue.tables import TAIL_GAS_MASS_FLOW
from n2o_pipeline.methodologies.acm0019.emissions import Piece, check_factors, credit_piece, record_piece
from n2o_pipeline.methodologies.crediting.catalogue.config import CreditedPlant
from n2o_pipeline.methodologies.crediting.catalogue.figures import period_key, year_trace
from n2o_pipeline.methodologies.crediting.ledger import LedgerRows
from n2o_pipeline.methodologies.crediting.part import PeriodLedger, Term
from n2o_pipeline.methodologies.step import StepInputs
from n2o_pipeline.plant.regulations import Regulation


def pieces(given: StepInputs[CreditedPlant], period: ACM0019Period, hours: pd.DataFrame) -> Iterator[Piece]:
    """Those that have delivered hours."""
    clock = given.plant.clock
    applicable = which.applicable_span(given.plant, period, given.n2o_regulations)
    for name, span in which.monitoring_periods(period, applicable, clock).items():
        for year, of_year in by_year(span.of(hours)):
            yield Piece(given.plant, period, name=name, year=year, span=span & clock.year(year), hours=of_year)


def co2_of_fuel_t(fuel: FuelUse) -> float:
    if not fuel.quantity:  # Such a record needs no factor.
        return 0.0
    if fuel.carbon_t_per_unit is not None:
        return equations.fuel_co2_from_carbon_t(fuel.quantity, fuel.carbon_t_per_unit)
    assert fuel.ncv_gj_per_unit is not None and fuel.co2_t_per_gj is not None
    return equations.fuel_co2_from_energy_t(fuel.quantity, fuel.ncv_gj_per_unit, fuel.co2_t_per_gj)


def hourly_fuel_co2_t(piece: Piece) -> np.ndarray:
    """Eq. 7. A record is spread evenly over the clock hours of its span."""
    clock = piece.plant.clock
    co2_t = np.zeros(len(piece.hours))
    for fuel in piece.period.fuel_use:
        rows = fuel.span(clock).rows(piece.hours.index)
        if rows.stop > rows.start:
            co2_t[rows] += co2_of_fuel_t(fuel) / clock.hours_in(fuel.span(clock))
    return co2_t


def ledger(given: StepInputs[CreditedPlant], period: ACM0019Period, hours: pd.DataFrame) -> PeriodLedger:
    plant = given.plant
    mass_flow = given.table(TAIL_GAS_MASS_FLOW)
    hours = hours.assign(
        n2o_kg_h=mass_flow.n2o_kg_h.reindex(hours.index),
        substituted=mass_flow.substituted.reindex(hours.index, fill_value=False),
    )
    rows = LedgerRows(hours, which.NO_MONITORING_PERIOD)
    counts = {year: {"h_y": 0, "h_r": 0} for year, _ in by_year(hours)}
    terms = []
    for piece in pieces(given, period, hours):
        trace = symbols.piece_trace(given.trace, period, piece.name, piece.year)
        rows.fill(piece.span, campaign=piece.name, fuel_t_co2=hourly_fuel_co2_t(piece))
        if piece.hours.operating.any():
            check_factors(trace, plant, period, piece.year)
            result = credit_piece(piece)
            rows.fill(
                piece.span,
                rule=result.rule,
                substituted=piece.hours.substituted,
                baseline_t_n2o=result.hourly_baseline_t,
                project_t_n2o=result.hourly_project_t,
            )
            counts[piece.year]["h_y"] += result.h_y
            counts[piece.year]["h_r"] += result.h_r
            terms += record_piece(trace, piece, result)
        terms += _record_fuel(trace, piece)

    applicable = which.applicable_span(plant, period, given.n2o_regulations)
    if ending := which.ending_regulation(plant, period, given.n2o_regulations):
        ended = Span(applicable.end, period.span(plant.clock).end)
        rows.fill(ended, rule=which.ENDED.name)
        terms += _record_ended(given.trace, period, ending, ended.of(hours))
    draws_on = list(which.monitoring_periods(period, applicable, plant.clock).values())
    return PeriodLedger(rows=rows.table(), terms=terms, credited=applicable, draws_on=draws_on, year_values=counts)


def _record_fuel(trace: Trace, piece: Piece) -> Iterator[Term]:
    """A figure for each record's share of the piece."""
    clock = piece.plant.clock
    for index, fuel in enumerate(piece.period.fuel_use):
        rows = fuel.span(clock).rows(piece.hours.index)
        hours_inside = rows.stop - rows.start
        if not hours_inside:
            continue
        hours_of_record = clock.hours_in(fuel.span(clock))
        key = f"{period_key(piece.period)}.fuel_use[{index}]"
        product = " × ".join(fuel.factors)
        if fuel.carbon_t_per_unit is not None:
            product += " × 44 / 12"
        figure = trace.within(f"fuel {index + 1}").record(
            symbols.PE_CO2,
            co2_of_fuel_t(fuel) * hours_inside / hours_of_record,
            equation=f"{product} × {hours_inside} h / {hours_of_record} h",
            inputs=[trace.setting(name, f"{key}.{name}", value) for name, value in fuel.factors.items()],
        )
        yield Term("fuel", figure)


def _record_ended(trace: Trace, period: ACM0019Period, ending: Regulation, hours: pd.DataFrame) -> Iterator[Term]:
    for year, of_year in by_year(hours):
        start = trace.setting("from", f"regulations[{ending.id}].from", str(ending.start), file="regulations.yaml")
        figure = year_trace(trace, period, year).record(
            symbols.H_ENDED,
            len(of_year),
            equation="count of hours",
            inputs=[start],
            hours=[left_out("a regulation is in force", pd.Series(True, of_year.index), OPERATING)],
            rulings=["regulation_ends_applicability"],
        )
        yield Term("remark", figure)

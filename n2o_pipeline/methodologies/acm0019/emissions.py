"""Baseline and project emissions of a piece: a monitoring period's part of one year. Eq. 1 to 4 and 6."""

from dataclasses import dataclass

import pandas as pd

from n2o_pipeline.core.channels import ABATEMENT_ON, OPERATING
from n2o_pipeline.core.clock import Span
from n2o_pipeline.core.figures import Figure
from n2o_pipeline.core.parameters import Parameter
from n2o_pipeline.core.trace import Trace, left_out, used
from n2o_pipeline.core.units import KG_PER_T
from n2o_pipeline.methodologies.acm0019 import equations
from n2o_pipeline.methodologies.acm0019 import hours as which
from n2o_pipeline.methodologies.acm0019.catalogue import NEW_FACTOR, existing_factor_table, symbols
from n2o_pipeline.methodologies.acm0019.catalogue.config import ACM0019Period
from n2o_pipeline.methodologies.crediting.catalogue import FINDINGS, figures
from n2o_pipeline.methodologies.crediting.catalogue.config import CreditedPlant
from n2o_pipeline.methodologies.crediting.hours import PRODUCTION_CHANNELS, TAIL_GAS
from n2o_pipeline.methodologies.crediting.ledger import capacity_t, share_text
from n2o_pipeline.methodologies.crediting.part import Term

_WHY_IN_H_R = {
    which.ABATEMENT_OFF: "abatement off",
    which.NO_PRODUCTION: "no production",
    which.NO_MAXIMUM: "no maximum",
    which.UNDERPERFORMING: "underperforming",
}


@dataclass(frozen=True)
class Piece:
    plant: CreditedPlant
    period: ACM0019Period
    name: str
    """That of its monitoring period."""
    year: int
    span: Span
    hours: pd.DataFrame

    @property
    def capacity_t(self) -> float:
        """P_max."""
        return capacity_t(self.plant, self.period, self.span, self.year)


def _table_of_option(plant: CreditedPlant, period: ACM0019Period) -> Parameter:
    assert isinstance(period.existing_factors, str) and plant.burner_pressure_kpa is not None
    return existing_factor_table(period.existing_factors, equations.pressure_class(plant.burner_pressure_kpa))


def existing_factor_kg_per_t(plant: CreditedPlant, period: ACM0019Period, year: int) -> float:
    """Data table 2, or the plant's historical factor if that is lower. Case 2 has EF_new instead (Data table 3)."""
    if period.case == 2:
        return NEW_FACTOR.value(year)
    if isinstance(period.existing_factors, dict):
        from_table = period.existing_factors[year]
    else:
        from_table = _table_of_option(plant, period).value(year)
    historical = period.historical_factor_kg_per_t
    return from_table if historical is None else min(from_table, historical)


def baseline_of_piece_t(piece: Piece, *, h_y: int, h_r: int) -> float:
    """Eq. 1 or 2."""
    production_t = piece.hours.production_t.sum()
    new = NEW_FACTOR.value(piece.year)
    if piece.period.case == 2:
        return equations.baseline_case_2_kg(production_t, new, h_y=h_y, h_r=h_r) / KG_PER_T
    existing = existing_factor_kg_per_t(piece.plant, piece.period, piece.year)
    return equations.baseline_case_1_kg(production_t, piece.capacity_t, existing, new, h_y=h_y, h_r=h_r) / KG_PER_T


@dataclass(frozen=True)
class PieceResult:
    existing_kg_per_t: float
    rule: pd.Series
    credited: pd.Series
    h_y: int
    h_r: int
    baseline_t: float
    hourly_baseline_t: pd.Series
    hourly_project_t: pd.Series


def credit_piece(piece: Piece) -> PieceResult:
    """Its hours have the columns of the table tail_gas_mass_flow too, and at least one is operating."""
    hours = piece.hours
    existing_kg_per_t = existing_factor_kg_per_t(piece.plant, piece.period, piece.year)
    rule = which.rule_of_hours(hours, hours.n2o_kg_h, existing_kg_per_t)
    credited = rule == which.CREDITED.name
    h_y = int(which.is_in_h_y(hours).sum())
    h_r = h_y - int(credited.sum())
    baseline_t = baseline_of_piece_t(piece, h_y=h_y, h_r=h_r)
    return PieceResult(
        existing_kg_per_t=existing_kg_per_t,
        rule=rule,
        credited=credited,
        h_y=h_y,
        h_r=h_r,
        baseline_t=baseline_t,
        hourly_baseline_t=equations.spread_by_production_t(baseline_t, hours.production_t.where(credited, 0)),
        hourly_project_t=(hours.n2o_kg_h / KG_PER_T).where(credited, 0),
    )


def check_factors(trace: Trace, plant: CreditedPlant, period: ACM0019Period, year: int) -> None:
    """Blocks the plant if a table has no factor for the year."""
    tables = [NEW_FACTOR, _table_of_option(plant, period)] if isinstance(period.existing_factors, str) else [NEW_FACTOR]
    for table in tables:
        if year < table.first_year:
            message = f"{table.label}: the table starts in {table.first_year}."
            trace.block(FINDINGS["factors_defined"], message, plant.clock.year(year))
    if isinstance(period.existing_factors, dict) and year not in period.existing_factors:
        trace.block(FINDINGS["factors_defined"], f"`existing_factors` has no value for {year}.", plant.clock.year(year))


def record_piece(trace: Trace, piece: Piece, result: PieceResult) -> list[Term]:
    hours = piece.hours
    new = trace.parameter(NEW_FACTOR, piece.year)
    existing = new if piece.period.case == 2 else _record_existing_factor(trace, piece, result)
    maxima = []
    if hours.substituted.any():
        of_monitoring_period = symbols.monitoring_trace(trace, piece.period, piece.name)
        maxima = [of_monitoring_period.cite(quantity) for quantity in symbols.MAXIMA]
    counts = _record_counts(trace, piece, result, threshold=existing, maxima=maxima)
    baseline = _record_baseline(trace, piece, result.baseline_t, new=new, existing=existing, counts=counts)
    project = trace.record(
        symbols.PE,
        result.hourly_project_t.sum(),
        equation="sum of concentration × flow × 1e-9 outside h_r",
        inputs=maxima,
        hours=[
            used("measured", result.credited & ~hours.substituted, *TAIL_GAS),
            *figures.substitution_hours(hours, result.credited & hours.substituted, TAIL_GAS),
            left_out("in h_r", which.is_in_h_y(hours) & ~result.credited, *TAIL_GAS),
        ],
    )
    return [Term("baseline", baseline), Term("project", project)]


def record_candidates(trace: Trace, plant: CreditedPlant, period: ACM0019Period, year: int) -> list[Figure]:
    """The factors that EF_existing is the lower of."""
    key = figures.period_key(period)
    if isinstance(period.existing_factors, dict):
        declared = period.existing_factors[year]
        candidates = [trace.setting("EF_table", f"{key}.existing_factors.{year}", declared, "kg/t")]
    else:
        candidates = [trace.parameter(_table_of_option(plant, period), year)]
    historical = period.historical_factor_kg_per_t
    if historical is not None:
        candidates.append(trace.setting("EF_historical", f"{key}.historical_factor_kg_per_t", historical, "kg/t"))
    return candidates


def _record_existing_factor(trace: Trace, piece: Piece, result: PieceResult) -> Figure:
    inputs = record_candidates(trace, piece.plant, piece.period, piece.year)
    equation = "min(EF_table, EF_historical)" if len(inputs) > 1 else "EF_table"
    if isinstance(piece.period.existing_factors, str):
        inputs.append(trace.setting("pressure", "burner_pressure_kpa", piece.plant.burner_pressure_kpa, "kPa"))
    return trace.record(symbols.EF_EXISTING, result.existing_kg_per_t, equation=equation, inputs=inputs)


def _record_counts(
    trace: Trace, piece: Piece, result: PieceResult, *, threshold: Figure, maxima: list[Figure]
) -> list[Figure]:
    in_h_y = which.is_in_h_y(piece.hours)
    by_state = [used("operating", in_h_y, OPERATING), left_out("not operating", ~in_h_y, OPERATING)]
    h_y = trace.record(symbols.H_Y, result.h_y, equation="count of hours", hours=by_state)
    names = (*TAIL_GAS, *PRODUCTION_CHANNELS, ABATEMENT_ON)
    h_r = trace.record(
        symbols.H_R[piece.period.case],
        result.h_r,
        equation=f"count of hours with abatement off, no production, or F > {threshold.symbol} × production",
        inputs=[threshold, *maxima],
        hours=(left_out(why, result.rule == reason.name, *names) for reason, why in _WHY_IN_H_R.items()),
        rulings=["idle_hours_in_h_r"],
    )
    return [h_y, h_r]


def _record_baseline(
    trace: Trace, piece: Piece, baseline_t: float, *, new: Figure, existing: Figure, counts: list[Figure]
) -> Figure:
    case = piece.period.case
    production = figures.record_production(trace, symbols.P[case], piece.hours)
    credited_share = "(h_y - h_r) / h_y / 1000"
    if case == 2:
        return trace.record(
            symbols.BE[case], baseline_t, equation=f"P × EF_new × {credited_share}", inputs=[production, new, *counts]
        )
    capacity = trace.record(
        symbols.P_MAX,
        piece.capacity_t,
        equation=f"capacity × {share_text(piece.plant.clock, piece.span, piece.year)}",
        inputs=[figures.capacity_setting(trace, piece.plant, piece.period)],
    )
    return trace.record(
        symbols.BE[case],
        baseline_t,
        equation=f"(min(P, P_max) × EF_existing + max(P - P_max, 0) × EF_new) × {credited_share}",
        inputs=[production, capacity, existing, new, *counts],
        rulings=["single_division", "equations_by_piece"],
    )

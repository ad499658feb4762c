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
from n2o_pipeline.methodologies.acm0019.equations import pressure_class
from n2o_pipeline.methodologies.crediting.catalogue import FINDINGS, figures
from n2o_pipeline.methodologies.crediting.catalogue.config import CreditedPlant
from n2o_pipeline.methodologies.crediting.catalogue.figures import period_key
from n2o_pipeline.methodologies.crediting.hours import PRODUCTION_CHANNELS, TAIL_GAS
from n2o_pipeline.methodologies.crediting.ledger_rows import capacity_t, share_text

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
        return capacity_t(self.plant, self.span, self.year, self.hours)

    def factors(self, trace: Trace) -> tuple[Figure, Figure]:
        """EF_new, and the factor for existing capacity, which in case 2 is EF_new too."""
        new = new_factor(self.plant, self.year, trace)
        if self.period.case == 2:
            return new, new
        return new, existing_factor(self.plant, self.period, self.year, trace)

    def baseline_t(self, new_kg_per_t: float, existing_kg_per_t: float, *, h_y: int, h_r: int) -> float:
        production_t = self.hours.production_t.sum()
        if self.period.case == 2:
            return equations.baseline_case_2_kg(production_t, new_kg_per_t, h_y=h_y, h_r=h_r) / KG_PER_T
        baseline_kg = equations.baseline_case_1_kg(
            production_t, self.capacity_t, existing_kg_per_t, new_kg_per_t, h_y=h_y, h_r=h_r
        )
        return baseline_kg / KG_PER_T


@dataclass(frozen=True)
class PieceResult:
    rule: pd.Series
    baseline_t: pd.Series
    project_t: pd.Series
    h_y: int
    h_r: int
    baseline: Figure
    project: Figure


def credit_piece(piece: Piece, trace: Trace) -> PieceResult:
    """Its hours have the columns of the table tail_gas_mass_flow too, and at least one is operating."""
    hours = piece.hours
    new, existing = piece.factors(trace)
    rule = which.rule_of_hours(hours, hours.n2o_kg_h, existing.number)
    in_h_y = which.is_in_h_y(hours)
    credited = rule == which.CREDITED.name
    h_y = int(in_h_y.sum())
    h_r = int((in_h_y & ~credited).sum())
    baseline_t = piece.baseline_t(new.number, existing.number, h_y=h_y, h_r=h_r)
    project_t = (hours.n2o_kg_h / KG_PER_T).where(credited, 0)

    maxima = []
    if hours.substituted.any():
        of_monitoring_period = symbols.monitoring_trace(trace, piece.period, piece.name)
        maxima = [of_monitoring_period.cite(quantity) for quantity in symbols.MAXIMA]
    counts = _record_counts(trace, piece, rule, threshold=existing, maxima=maxima)
    baseline = _record_baseline(trace, piece, baseline_t, new=new, existing=existing, counts=counts)
    project = trace.record(
        symbols.PE,
        project_t.sum(),
        equation="sum of concentration × flow × 1e-9 outside h_r",
        inputs=maxima,
        hours=[
            used("measured", credited & ~hours.substituted, *TAIL_GAS),
            *figures.substitution_hours(hours, credited & hours.substituted, TAIL_GAS),
            left_out("in h_r", in_h_y & ~credited, *TAIL_GAS),
        ],
    )
    return PieceResult(
        rule=rule,
        baseline_t=equations.spread_by_production_t(baseline_t, hours.production_t.where(credited, 0)),
        project_t=project_t,
        h_y=h_y,
        h_r=h_r,
        baseline=baseline,
        project=project,
    )


def _record_counts(
    trace: Trace, piece: Piece, rule: pd.Series, *, threshold: Figure, maxima: list[Figure]
) -> list[Figure]:
    in_h_y = which.is_in_h_y(piece.hours)
    h_y = trace.record(
        symbols.H_Y,
        in_h_y.sum(),
        equation="count of hours",
        hours=[used("operating", in_h_y, OPERATING), left_out("not operating", ~in_h_y, OPERATING)],
    )
    names = (*TAIL_GAS, *PRODUCTION_CHANNELS, ABATEMENT_ON)
    h_r = trace.record(
        symbols.H_R[piece.period.case],
        (in_h_y & (rule != which.CREDITED.name)).sum(),
        equation=f"count of hours with abatement off, no production, or F > {threshold.symbol} × production",
        inputs=[threshold, *maxima],
        hours=[left_out(why, rule == reason.name, *names) for reason, why in _WHY_IN_H_R.items()],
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
        inputs=[figures.capacity_setting(trace, piece.plant)],
    )
    return trace.record(
        symbols.BE[case],
        baseline_t,
        equation=f"(min(P, P_max) × EF_existing + max(P - P_max, 0) × EF_new) × {credited_share}",
        inputs=[production, capacity, existing, new, *counts],
        rulings=["single_division", "equations_by_piece"],
    )


def _from_table(table: Parameter, plant: CreditedPlant, year: int, trace: Trace) -> Figure:
    if year < table.first_year:
        message = f"{table.label}: the table starts in {table.first_year}."
        trace.block(FINDINGS["factors_defined"], message, plant.clock.year(year))
    return trace.parameter(table, year)


def new_factor(plant: CreditedPlant, year: int, trace: Trace) -> Figure:
    return _from_table(NEW_FACTOR, plant, year, trace)


def existing_factor_candidates(plant: CreditedPlant, period: ACM0019Period, year: int, trace: Trace) -> list[Figure]:
    """The table's factor, and the plant's historical one if it is given. The lower applies."""
    key = period_key(period)
    chosen = period.existing_factors
    if isinstance(chosen, dict):
        if year not in chosen:
            message = f"`existing_factors` has no value for {year}."
            trace.block(FINDINGS["factors_defined"], message, plant.clock.year(year))
        candidates = [trace.setting("EF_table", f"{key}.existing_factors.{year}", chosen[year], "kg/t")]
    else:
        assert chosen and plant.burner_pressure_kpa is not None
        table = existing_factor_table(chosen, pressure_class(plant.burner_pressure_kpa))
        candidates = [_from_table(table, plant, year, trace)]
    historical = period.historical_factor_kg_per_t
    if historical is not None:
        candidates.append(trace.setting("EF_historical", f"{key}.historical_factor_kg_per_t", historical, "kg/t"))
    return candidates


def existing_factor(plant: CreditedPlant, period: ACM0019Period, year: int, trace: Trace) -> Figure:
    candidates = existing_factor_candidates(plant, period, year, trace)
    inputs = list(candidates)
    if isinstance(period.existing_factors, str):
        inputs.append(trace.setting("pressure", "burner_pressure_kpa", plant.burner_pressure_kpa, "kPa"))
    return trace.record(
        symbols.EF_EXISTING,
        min(figure.number for figure in candidates),
        equation="min(EF_table, EF_historical)" if len(candidates) > 1 else "EF_table",
        inputs=inputs,
    )

"""What each of ACM0019's deductions costs, in t N2O an hour."""

import math

import pandas as pd

from n2o_pipeline.core.channels import N2O, STACK_FLOW
from n2o_pipeline.core.units import KG_PER_T
from n2o_pipeline.hourly.local_time import by_year
from n2o_pipeline.methodologies.acm0019 import equations
from n2o_pipeline.methodologies.acm0019 import hours as which
from n2o_pipeline.methodologies.acm0019.catalogue import NEW_FACTOR
from n2o_pipeline.methodologies.acm0019.catalogue.config import ACM0019Period
from n2o_pipeline.methodologies.acm0019.emissions import Piece, baseline_of_piece_t
from n2o_pipeline.methodologies.acm0019.ledger import pieces
from n2o_pipeline.methodologies.crediting.catalogue.config import CreditedPlant
from n2o_pipeline.methodologies.crediting.catalogue.tables import DOWNTIME, NO_DEDUCTIONS, REGULATION
from n2o_pipeline.methodologies.crediting.part import Cause
from n2o_pipeline.methodologies.crediting.scenarios.lost_credits import losses_table
from n2o_pipeline.methodologies.step import StepInputs

H_R = Cause("h_r", "Hours without working abatement", 8, "Avoid hours in which the abatement is off or does not work.")
CAUSES = (DOWNTIME, H_R, REGULATION)


def losses(given: StepInputs[CreditedPlant], period: ACM0019Period, ledger: pd.DataFrame) -> pd.DataFrame:
    hours = period.span(given.plant.clock).of(given.hourly)
    measured_t = equations.mass_flow_kg_h(hours[N2O], hours[STACK_FLOW]) / KG_PER_T
    operating = ledger.assign(measured_t=measured_t)[ledger.operating]
    parts = []
    for piece in pieces(given, period, hours):
        rows = piece.span.of(operating)
        if len(rows):
            parts.append(_lost_in_piece(piece, rows))
    for year, rows in by_year(operating[operating.rule == which.ENDED.name]):
        parts.append(_lost_to_regulation(year, rows))
    return losses_table(ledger, parts)


def _usual_t(rows: pd.DataFrame, good: pd.Series) -> pd.Series:
    """What each hour would emit at the rate per tonne of the good hours; missing if there are none."""
    if not good.any():
        return rows.production_t * math.nan
    return rows.production_t * (rows.measured_t[good].sum() / rows.production_t[good].sum())


def _lost_in_piece(piece: Piece, rows: pd.DataFrame) -> pd.DataFrame:
    credited = rows.rule == which.CREDITED.name
    unmeasured = rows.measured_t.isna()
    baseline_of_hour_t = baseline_of_piece_t(piece, h_y=1, h_r=0) / len(rows)
    # With no good hour to go by, the whole baseline counts as lost.
    usual_t = _usual_t(rows, credited & ~unmeasured).fillna(0)
    in_h_r_t = (baseline_of_hour_t - usual_t).where(~credited)
    by_maxima_t = (rows.project_t_n2o - usual_t).where(credited & unmeasured)
    by_outage = unmeasured & rows.rule.isin([which.NO_MAXIMUM.name, which.UNDERPERFORMING.name])
    lost_t = {DOWNTIME.name: in_h_r_t.where(by_outage).fillna(by_maxima_t), H_R.name: in_h_r_t.where(~by_outage)}
    lost_t[NO_DEDUCTIONS.name] = baseline_of_hour_t - rows.measured_t.where(credited).fillna(usual_t)
    return pd.DataFrame(lost_t)


def _lost_to_regulation(year: int, rows: pd.DataFrame) -> pd.DataFrame:
    emitted_t = rows.measured_t.fillna(_usual_t(rows, rows.measured_t.notna() & (rows.production_t > 0)))
    baseline_t = rows.production_t * NEW_FACTOR.value(max(year, NEW_FACTOR.first_year)) / KG_PER_T
    reductions_t = (baseline_t - emitted_t).clip(lower=0)
    return pd.DataFrame({REGULATION.name: reductions_t, NO_DEDUCTIONS.name: reductions_t})

"""What each of AM0051's deductions costs, in t N2O an hour."""

import pandas as pd

from n2o_pipeline.methodologies.am0051 import equations
from n2o_pipeline.methodologies.am0051 import hours as which
from n2o_pipeline.methodologies.am0051.catalogue.config import AM0051Period, has_historical_catalyst, pairs
from n2o_pipeline.methodologies.am0051.catalogue.tables import PAIR_FACTORS, PERIOD_EMISSIONS
from n2o_pipeline.methodologies.crediting.catalogue import tables as shared
from n2o_pipeline.methodologies.crediting.catalogue.config import CreditedPlant
from n2o_pipeline.methodologies.crediting.part import Cause
from n2o_pipeline.methodologies.crediting.scenarios.lost_credits import losses_table
from n2o_pipeline.methodologies.step import StepInputs

PARTIAL_HOURS = Cause("partial_hours", "Partial hours", 7)
CAUSES = (shared.OUT_OF_RANGE, shared.DOWNTIME, shared.UNCERTAINTY, shared.GAUZE, PARTIAL_HOURS, shared.REGULATION)


def _plain_baseline_per_q_pc(period: AM0051Period, ndf: float) -> float:
    """What Q_PC is multiplied by to give the baseline with no uncertainty deducted."""
    uncertainty = period.uncertainty_pct
    deducted_from_ndf = equations.decomposition_factor(1, 1, uncertainty.n2o_tail, uncertainty.n2o_primary)
    plain_ndf = equations.applied_decomposition_factor([ndf / deducted_from_ndf])
    return plain_ndf / ((1 - uncertainty.reactor_flow / 100) * (1 - uncertainty.n2o_primary / 100))


def losses(given: StepInputs[CreditedPlant], period: AM0051Period, ledger: pd.DataFrame) -> pd.DataFrame:
    uncertainty = period.uncertainty_pct
    factors_by_pair = shared.rows_of_period(given.table(PAIR_FACTORS), period)
    pieces = []
    for pair in pairs(given.plant, period):
        if pair.name not in factors_by_pair:
            continue
        factors = factors_by_pair[pair.name]
        rows = pair.span.of(ledger)
        hours = (pair.span & period.span(given.plant.clock)).of(given.table(PERIOD_EMISSIONS))
        under_a = hours.rule == which.PROCEDURE_A.name
        under_b = hours.rule == which.PROCEDURE_B.name

        # An hour's reductions: with no deduction, at the pair's usual rate, under procedure A, and as applied.
        plain_share = _plain_baseline_per_q_pc(period, factors["ndf"])
        plain_t = plain_share * hours.after_primary_t - hours.after_secondary_t
        of_set_t = plain_share * factors["after_primary_t"] - factors["after_secondary_t"]
        usual_t = rows.production_t * of_set_t / factors["production_t"]
        project_a_t = equations.project_a_t(
            hours.after_secondary_t, uncertainty.reactor_flow, uncertainty.n2o_secondary
        )
        under_a_t = equations.baseline_a_t(hours.after_primary_t, factors["ndf"]) - project_a_t
        applied_t = hours.baseline_t_n2o - hours.project_t_n2o

        cause_of_b = shared.OUT_OF_RANGE if has_historical_catalyst(given.plant, pair.primary) else shared.GAUZE
        is_dropped = hours.rule.isin([which.CHANNELS_MISSING.name, which.PARTIAL_HOUR.name])
        lost_t = {
            # An hour with no reactor flow has no other figure than the one that was applied.
            shared.NO_DEDUCTIONS.name: plain_t.fillna(applied_t).where(under_a | under_b, usual_t.where(is_dropped)),
            shared.UNCERTAINTY.name: (plain_t - under_a_t).where(under_a | under_b),
            cause_of_b.name: (under_a_t - applied_t).where(under_b),
            shared.DOWNTIME.name: usual_t.where(hours.rule == which.CHANNELS_MISSING.name),
            PARTIAL_HOURS.name: usual_t.where(hours.rule == which.PARTIAL_HOUR.name),
            shared.REGULATION.name: hours.baseline_t_n2o - rows.baseline_t_n2o,
        }
        pieces.append(pd.DataFrame(lost_t))
    return losses_table(ledger, pieces)

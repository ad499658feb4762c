"""Eq. 7, hour by hour."""

import numpy as np
import pandas as pd

from n2o_pipeline.core.figures import Figure
from n2o_pipeline.core.trace import Trace, used
from n2o_pipeline.hourly.local_time import by_year, first_reason
from n2o_pipeline.methodologies.am0034 import equations
from n2o_pipeline.methodologies.am0034.catalogue import symbols
from n2o_pipeline.methodologies.am0034.catalogue.config import AM0034Period, AM0034Plant, project_campaigns
from n2o_pipeline.methodologies.am0034.catalogue.tables import CAMPAIGN_FACTORS
from n2o_pipeline.methodologies.am0034.hours import is_project_downtime
from n2o_pipeline.methodologies.crediting.catalogue import figures
from n2o_pipeline.methodologies.crediting.catalogue.tables import NO_CAMPAIGN, NOT_OPERATING, rows_of_period
from n2o_pipeline.methodologies.crediting.hours import PRODUCTION_CHANNELS, inside
from n2o_pipeline.methodologies.crediting.ledger import LedgerRows
from n2o_pipeline.methodologies.crediting.part import PeriodLedger, Rule, Term
from n2o_pipeline.methodologies.crediting.regulation import regulated_factors
from n2o_pipeline.methodologies.step import StepInputs
from n2o_pipeline.plant.model import Campaign

AT_FACTORS = Rule("campaign_factors", "AM0034 Eq. 7: the campaign's factors times the hour's production.", earns=True)
REGULATED = Rule("campaign_factors_regulated", "AM0034 Eq. 7, with EF_reg in place of EF_BL.", earns=True)
WITHOUT_FACTOR = Rule("campaign_without_factor", "The campaign produced nothing, so it has no factor.")
RULES = (NO_CAMPAIGN, AT_FACTORS, REGULATED, WITHOUT_FACTOR)


def ledger(given: StepInputs[AM0034Plant], period: AM0034Period, hours: pd.DataFrame) -> PeriodLedger:
    clock = given.plant.clock
    trace = figures.period_trace(given.trace, period)
    regulated = regulated_factors(hours, given.n2o_regulations, clock, trace)
    factors = rows_of_period(given.table(CAMPAIGN_FACTORS), period)
    campaigns = project_campaigns(given.plant, period)
    with_factors = [campaign for campaign in campaigns if campaign.id in factors]

    def of_each_hour(column: str) -> pd.Series:
        """Its campaign's factor; missing where there is none."""
        values = np.full(len(hours), np.nan)
        for campaign in with_factors:
            values[campaign.span(clock).rows(hours.index)] = factors[campaign.id][column]
        return pd.Series(values, hours.index)

    ef_bl = of_each_hour("ef_bl_kg_per_t")
    ef_p = of_each_hour("ef_p_kg_per_t")
    allowed = equations.regulated_factor_kg_per_t(ef_bl, regulated.kg_per_t)
    capped = hours.operating & (regulated.kg_per_t < ef_bl)
    baseline_t_n2o = equations.emissions_at_factor_t(allowed, hours.production_t).fillna(0.0)
    project_t_n2o = equations.emissions_at_factor_t(ef_p, hours.production_t).fillna(0.0)
    spans = [campaign.span(clock) for campaign in campaigns]
    reasons = {
        NOT_OPERATING.name: ~hours.operating,
        NO_CAMPAIGN.name: ~inside(spans, hours),
        WITHOUT_FACTOR.name: ef_bl.isna(),
        REGULATED.name: capped,
    }
    rows = LedgerRows(hours, NO_CAMPAIGN)
    rows.fill(
        period.span(clock),
        rule=first_reason(reasons, AT_FACTORS.name),
        substituted=is_project_downtime(hours) & ef_bl.notna(),
        ef_reg_kg_per_t=regulated.kg_per_t,
        baseline_t_n2o=baseline_t_n2o,
        project_t_n2o=project_t_n2o,
    )
    for campaign in campaigns:
        rows.fill(campaign.span(clock), campaign=campaign.id)

    terms = []
    if trace.detailed:
        emissions = hours[["year", "production_t", "production_basis"]].assign(
            capped=capped, baseline_t_n2o=baseline_t_n2o, project_t_n2o=project_t_n2o
        )
        for campaign in with_factors:
            for year, of_year in by_year(campaign.span(clock).of(emissions)):
                year_trace = trace.within(f"{year}/{symbols.campaign_scope(campaign)}", year)
                terms += _record_year(year_trace, period, campaign, of_year, regulated.figures_for(of_year.index))
    return PeriodLedger(rows=rows.table(), terms=terms, credited=period.span(clock), draws_on=spans)


def _record_year(
    trace: Trace, period: AM0034Period, campaign: Campaign, hours: pd.DataFrame, limits: list[Figure]
) -> list[Term]:
    of_campaign = symbols.campaign_trace(trace, period, campaign)
    dates = figures.campaign_setting(trace, campaign)
    production = figures.record_production(trace, symbols.NAP, hours, inputs=[dates], rulings=["split_by_hour"])
    baseline = trace.record(
        symbols.BE,
        hours.baseline_t_n2o.sum(),
        equation="sum of min(EF_BL, EF_reg) × hourly production / 1000" if limits else "EF_BL × NAP / 1000",
        inputs=[of_campaign.cite(symbols.EF_BL_N), production, *limits],
        hours=[used("EF_reg is below EF_BL", hours.capped, *PRODUCTION_CHANNELS)],
    )
    project = trace.record(
        symbols.PE,
        hours.project_t_n2o.sum(),
        equation="EF_p × NAP / 1000",
        inputs=[of_campaign.cite(symbols.EF_P), production],
    )
    return [Term("baseline", baseline), Term("project", project)]

"""Procedure C, and the sums of Eq. 3 and 10."""

from collections.abc import Iterator

import pandas as pd

from n2o_pipeline.core.figures import Figure
from n2o_pipeline.core.trace import Selection, Trace, used
from n2o_pipeline.hourly.local_time import by_year
from n2o_pipeline.methodologies.am0051 import equations
from n2o_pipeline.methodologies.am0051 import hours as which
from n2o_pipeline.methodologies.am0051.catalogue import symbols
from n2o_pipeline.methodologies.am0051.catalogue.config import AM0051Period, Pair, pairs
from n2o_pipeline.methodologies.am0051.catalogue.tables import PERIOD_EMISSIONS
from n2o_pipeline.methodologies.crediting.catalogue import IPCC_FACTOR, figures
from n2o_pipeline.methodologies.crediting.catalogue.config import CreditedPlant
from n2o_pipeline.methodologies.crediting.catalogue.tables import NO_CAMPAIGN
from n2o_pipeline.methodologies.crediting.hours import PRODUCTION_CHANNELS
from n2o_pipeline.methodologies.crediting.ledger import LedgerRows
from n2o_pipeline.methodologies.crediting.part import PeriodLedger, Term
from n2o_pipeline.methodologies.crediting.regulation import regulated_factors
from n2o_pipeline.methodologies.step import StepInputs

_REGULATED = {which.PROCEDURE_A.name: which.REGULATED_A.name, which.PROCEDURE_B.name: which.REGULATED_B.name}


def under_procedure_c(hours: pd.DataFrame, limit_kg_per_t: pd.Series) -> pd.DataFrame:
    """Adds the baseline that a regulation leaves, and what it takes off (Eq. 9). Project emissions stay as they are."""
    baseline_t = equations.baseline_c_t(hours.baseline_t_n2o, hours.production_t, limit_kg_per_t)
    return hours.assign(regulated_t=baseline_t, lowered_t=hours.baseline_t_n2o - baseline_t)


def ledger(given: StepInputs[CreditedPlant], period: AM0051Period, hours: pd.DataFrame) -> PeriodLedger:
    clock = given.plant.clock
    span = period.span(clock)
    trace = figures.period_trace(given.trace, period)
    regulated = regulated_factors(hours, given.n2o_regulations, clock, trace)
    hours = which.with_secondary_source(period, hours)
    rows = LedgerRows(hours, NO_CAMPAIGN)
    rows.fill(span, ef_reg_kg_per_t=regulated.kg_per_t)
    all_pairs = pairs(given.plant, period)
    terms = []
    for pair in all_pairs:
        part = pair.span & span
        emissions = part.of(given.table(PERIOD_EMISSIONS)).drop(columns="year")
        of_pair = under_procedure_c(pd.concat([part.of(hours), emissions], axis=1), part.of(regulated.kg_per_t))
        rows.fill(
            part,
            campaign=pair.name,
            rule=of_pair.rule.mask(of_pair.lowered_t > 0, of_pair.rule.map(_REGULATED)),
            substituted=of_pair.substituted,
            baseline_t_n2o=of_pair.regulated_t,
            project_t_n2o=of_pair.project_t_n2o,
        )
        for year, of_year in by_year(of_pair):
            year_trace = trace.within(f"{year}/{symbols.pair_scope(pair)}", year)
            terms += _record_year(year_trace, period, pair, of_year, regulated.figures_for(of_year.index))
    return PeriodLedger(rows=rows.table(), terms=terms, credited=span, draws_on=[pair.span for pair in all_pairs])


def _record_year(
    trace: Trace, period: AM0051Period, pair: Pair, hours: pd.DataFrame, limits: list[Figure]
) -> list[Term]:
    procedures = []
    for rule, record in ((which.PROCEDURE_A, _record_procedure_a), (which.PROCEDURE_B, _record_procedure_b)):
        under_rule = hours.rule == rule.name
        if under_rule.any():
            procedures.append(record(trace, period, pair, hours[under_rule]))
    baselines = [baseline for baseline, _ in procedures]
    projects = [project for _, project in procedures]

    equation = " + ".join(figure.symbol for figure in baselines) or "0"
    if limits and baselines:
        equation += " - BE_C"
        lowered = trace.record(
            symbols.BE_C,
            hours.lowered_t.sum(),
            equation="sum of each hour's baseline above EF_reg × production / 1000",
            inputs=limits,
            hours=[used("lowered", hours.lowered_t > 0, *PRODUCTION_CHANNELS)],
            rulings=["regulation_keeps_project_emissions"],
        )
        baselines.append(lowered)
    baseline_t = hours.baseline_t_n2o.sum() - hours.lowered_t.sum()
    baseline = trace.record(symbols.BE, baseline_t, equation=equation, inputs=baselines, hours=_by_rule(period, hours))
    project = trace.record(
        symbols.PE,
        hours.project_t_n2o.sum(),
        equation=" + ".join(figure.symbol for figure in projects) or "0",
        inputs=projects,
        hours=[] if projects else _by_rule(period, hours),
    )
    return [Term("baseline", baseline), Term("project", project)]


def _by_rule(period: AM0051Period, hours: pd.DataFrame) -> Iterator[Selection]:
    needed = period.needed_channels
    under_a = hours.rule == which.PROCEDURE_A.name
    under_b = hours.rule == which.PROCEDURE_B.name
    yield used("procedure A", under_a & ~hours.substituted, *needed)
    yield used("procedure B", under_b & ~hours.substituted, *needed)
    yield from figures.substitution_hours(hours, hours.substituted, needed)
    yield from symbols.left_out_by_rule(hours, ~under_a & ~under_b, needed)


def _record_procedure_a(trace: Trace, period: AM0051Period, pair: Pair, hours: pd.DataFrame) -> tuple[Figure, Figure]:
    """Gives the baseline and the project emissions."""
    set_size = symbols.pair_trace(trace, period, pair).cite(symbols.SET_SIZE)
    ndf = symbols.secondary_trace(trace, period, pair.secondary).cite(symbols.NDF)
    after_primary, after_secondary = symbols.record_masses(trace, period, hours, set_size)
    baseline = trace.record(
        symbols.BE_A, hours.baseline_t_n2o.sum(), equation="Q_PC × NDF", inputs=[after_primary, ndf]
    )
    uncertainties = [symbols.uncertainty(trace, period, key) for key in ("reactor_flow", "n2o_secondary")]
    equation = "Q_SC × (1 + √(u_flow ^ 2 + u_SC ^ 2) / 100)"
    project = trace.record(
        symbols.PE_A, hours.project_t_n2o.sum(), equation=equation, inputs=[after_secondary, *uncertainties]
    )
    return baseline, project


def _record_procedure_b(trace: Trace, period: AM0051Period, pair: Pair, hours: pd.DataFrame) -> tuple[Figure, Figure]:
    """Gives the baseline and the project emissions."""
    of_pair = symbols.pair_trace(trace, period, pair)
    gauze = figures.gauze_setting(trace, pair.primary)
    production = figures.record_production(trace, symbols.P_B, hours, inputs=[gauze])
    baseline = trace.record(
        symbols.BE_B,
        hours.baseline_t_n2o.sum(),
        equation="P_B × min(EF_IPCC, EF_plant) / 1000",
        inputs=[production, trace.parameter(IPCC_FACTOR), of_pair.cite(symbols.EF_PLANT)],
    )
    project = trace.record(
        symbols.PE_B, hours.project_t_n2o.sum(), equation="BE_B × DE", inputs=[baseline, of_pair.cite(symbols.DE)]
    )
    return baseline, project

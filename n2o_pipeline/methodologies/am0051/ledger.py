"""Procedure C, and the sums of Eq. 3 and 10."""

import pandas as pd

from n2o_pipeline.core.figures import Figure
from n2o_pipeline.core.trace import Selection, Trace, left_out, used
from n2o_pipeline.hourly.local_time import by_year
from n2o_pipeline.methodologies.am0051 import equations, filling
from n2o_pipeline.methodologies.am0051 import hours as which
from n2o_pipeline.methodologies.am0051.catalogue import symbols
from n2o_pipeline.methodologies.am0051.catalogue.config import AM0051Period, Pair, pairs
from n2o_pipeline.methodologies.am0051.catalogue.tables import PERIOD_EMISSIONS
from n2o_pipeline.methodologies.crediting.catalogue import IPCC_FACTOR, figures
from n2o_pipeline.methodologies.crediting.catalogue.config import CreditedPlant
from n2o_pipeline.methodologies.crediting.catalogue.tables import NO_CAMPAIGN
from n2o_pipeline.methodologies.crediting.hours import PRODUCTION_CHANNELS
from n2o_pipeline.methodologies.crediting.ledger_rows import LedgerRows
from n2o_pipeline.methodologies.crediting.part import PeriodLedger, Term
from n2o_pipeline.methodologies.crediting.regulation import regulated_factors
from n2o_pipeline.methodologies.step import StepInputs

_REGULATED = {which.PROCEDURE_A.name: which.REGULATED_A.name, which.PROCEDURE_B.name: which.REGULATED_B.name}


def ledger(given: StepInputs[CreditedPlant], period: AM0051Period, hours: pd.DataFrame) -> PeriodLedger:
    clock = given.plant.clock
    span = period.span(clock)
    trace = figures.period_trace(given.trace, period)
    regulated = regulated_factors(hours, given.n2o_regulations, clock, trace)
    hours = filling.with_secondary_source(period, hours)
    rows = LedgerRows(hours, NO_CAMPAIGN)
    rows.fill(span, ef_reg_kg_per_t=regulated.kg_per_t)
    all_pairs = pairs(given.plant, period)
    terms = []
    for pair in all_pairs:
        part = pair.span & span
        emissions = part.of(given.table(PERIOD_EMISSIONS))
        of_pair = pd.concat([part.of(hours), emissions.drop(columns="year")], axis=1)
        baseline_t = equations.baseline_c_t(emissions.baseline_t_n2o, of_pair.production_t, part.of(regulated.kg_per_t))
        lowered_t = emissions.baseline_t_n2o - baseline_t
        rows.fill(
            part,
            campaign=pair.name,
            rule=emissions.rule.mask(lowered_t > 0, emissions.rule.map(_REGULATED)),
            substituted=emissions.substituted,
            baseline_t_n2o=baseline_t,
            project_t_n2o=emissions.project_t_n2o,
        )
        for year, of_year in by_year(of_pair.assign(lowered_t=lowered_t)):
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
    selections = _selections(hours, period.needed_channels)
    baseline = trace.record(
        symbols.BE,
        hours.baseline_t_n2o.sum() - hours.lowered_t.sum(),
        equation=equation,
        inputs=baselines,
        hours=selections,
    )
    project = trace.record(
        symbols.PE,
        hours.project_t_n2o.sum(),
        equation=" + ".join(figure.symbol for figure in projects) or "0",
        inputs=projects,
        hours=[] if projects else selections,
    )
    return [Term("baseline", baseline), Term("project", project)]


def _selections(hours: pd.DataFrame, needed: list[str]) -> list[Selection]:
    under_a = hours.rule == which.PROCEDURE_A.name
    under_b = hours.rule == which.PROCEDURE_B.name
    other_rules = hours.rule[~under_a & ~under_b].unique()
    return [
        used("procedure A", under_a & ~hours.substituted, *needed),
        used("procedure B", under_b & ~hours.substituted, *needed),
        *figures.substitution_hours(hours, hours.substituted, needed),
        *(left_out(rule.replace("_", " "), hours.rule == rule, *needed) for rule in other_rules),
    ]


def _record_procedure_a(trace: Trace, period: AM0051Period, pair: Pair, hours: pd.DataFrame) -> tuple[Figure, Figure]:
    """Gives the baseline and the project emissions."""
    set_size = symbols.pair_trace(trace, period, pair).cite(symbols.SET_SIZE)
    ndf = symbols.secondary_trace(trace, period, pair.secondary).cite(symbols.NDF)
    after_primary = symbols.record_after_primary(trace, period, hours, set_size)
    after_secondary = symbols.record_after_secondary(trace, period, hours, set_size)
    baseline = trace.record(
        symbols.BE_A, hours.baseline_t_n2o.sum(), equation="Q_PC × NDF", inputs=[after_primary, ndf]
    )
    project = trace.record(
        symbols.PE_A,
        hours.project_t_n2o.sum(),
        equation="Q_SC × (1 + √(u_flow ^ 2 + u_SC ^ 2) / 100)",
        inputs=[
            after_secondary,
            symbols.uncertainty(trace, period, "reactor_flow"),
            symbols.uncertainty(trace, period, "n2o_secondary"),
        ],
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

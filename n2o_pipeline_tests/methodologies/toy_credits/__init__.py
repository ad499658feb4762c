"""A toy methodology. Each measured hour earns a fixed factor times its production, less a discount and its emissions.

The tests copy this folder into a copy of the package, so it imports nothing from them.
"""

from typing import Literal

import pandas as pd

from n2o_pipeline.core.channels import ACID, N2O, STACK_FLOW
from n2o_pipeline.core.figures import Quantity
from n2o_pipeline.core.findings import finding_kinds
from n2o_pipeline.core.parameters import parameters_in
from n2o_pipeline.core.tables import YEAR, Column, TableSpec
from n2o_pipeline.core.trace import used
from n2o_pipeline.hourly.local_time import by_year, first_reason
from n2o_pipeline.hourly.policy import MeasurementPolicy, columns_at, no_spans, no_stand_ins
from n2o_pipeline.hourly.tables import HOURLY
from n2o_pipeline.methodologies.base import Methodology, ReportPart, Text, rows_field
from n2o_pipeline.methodologies.crediting import eligibility, part
from n2o_pipeline.methodologies.crediting.catalogue.config import CreditingPeriod
from n2o_pipeline.methodologies.crediting.catalogue.figures import period_trace
from n2o_pipeline.methodologies.crediting.hours import TAIL_GAS, credited_spans, has_tail_gas
from n2o_pipeline.methodologies.crediting.ledger import LedgerRows
from n2o_pipeline.methodologies.crediting.workbook.context import Emissions
from n2o_pipeline.methodologies.scenario import Change
from n2o_pipeline.methodologies.step import Step
from n2o_pipeline.plant.values import Percent
from n2o_pipeline.spreadsheet.formula import AND, COUNT, IF, N

FACTOR = parameters_in(f"{__name__}.catalogue")["factor"]
MEASURED = finding_kinds(f"{__name__}.catalogue")["toy_measured"]
COUNTED = part.Rule("toy_counted", "The hour is measured.", earns=True)
UNMEASURED = part.Rule("toy_unmeasured", "The hour is not measured.")
BE = Quantity("BE", "Baseline emissions", "t N2O", "TOY Eq. 1")
PE = Quantity("PE", "Project emissions", "t N2O", "TOY Eq. 2")
TOY_HOURS = TableSpec("toy_hours", "Measured hours of the toy", (YEAR, Column("hours", "integer", "Measured hours")))


class ToyPeriod(CreditingPeriod):
    methodology: Literal["TOY"]
    discount_pct: Percent


def is_counted(hours):
    return hours.operating & has_tail_gas(hours)


def toy_hours(given):
    if not is_counted(given.hourly).any():
        given.trace.block(MEASURED, "The toy has no measured hour.", given.hourly.operating)
    return TOY_HOURS.of_rows([{"year": year, "hours": is_counted(rows).sum()} for year, rows in by_year(given.hourly)])


def ledger(given, period, hours):
    clock = given.plant.clock
    rows = LedgerRows(hours, UNMEASURED)
    terms = []
    for year, of_year in by_year(hours):
        counted = is_counted(of_year)
        baseline_t = (of_year.production_t * FACTOR.value() * (1 - period.discount_pct / 100) / 1000).where(counted, 0)
        project_t = (of_year[N2O] * of_year[STACK_FLOW] * 1e-9).where(counted, 0)
        rule = first_reason({"not_operating": ~of_year.operating, COUNTED.name: counted}, UNMEASURED.name)
        rows.fill(clock.year(year), rule=rule, baseline_t_n2o=baseline_t, project_t_n2o=project_t)

        trace = period_trace(given.trace, period).within(str(year), year)
        selections = [used("measured", counted, *TAIL_GAS, ACID)]
        baseline = trace.record(BE, baseline_t.sum(), inputs=[trace.parameter(FACTOR)], hours=selections)
        project = trace.record(PE, project_t.sum(), hours=selections)
        terms += [part.Term("baseline", baseline), part.Term("project", project)]
    return part.PeriodLedger(rows=rows.table(), terms=terms, credited=period.span(clock), draws_on=[])


class ToyFormulas:
    def __init__(self, context):
        self.context = context

    def emissions(self, period):
        book = self.context.book
        hours = self.context.hours
        sheet = book.sheet("Toy", "TOY Eq. 1 and 2.", book.rows(period.span(self.context.plant.clock)))
        discount = self.context.setting(period, "discount", "discount_pct", period.discount_pct, "%")
        n2o = hours.measured[N2O]
        flow = hours.measured[STACK_FLOW]
        counted = AND(hours.operating, COUNT(n2o, flow).equals(2))
        baseline = N(hours.production) * book.cited(FACTOR.figure()) * (1 - discount / 100) / 1000
        return Emissions(
            sheet.column("Baseline", "t N2O", IF(counted, baseline, 0)),
            sheet.column("Project", "t N2O", IF(counted, n2o * flow * 1e-9, 0)),
        )


METHODOLOGY = Methodology(
    name="TOY",
    text=Text(title="A toy", version="1", leakage="There is none."),
    package=__name__,
    plant_keys=None,
    measurement=MeasurementPolicy(
        columns=columns_at(0.9, *TAIL_GAS),
        longest_interval_s={},
        tested_channels=(),
        counted_spans=credited_spans,
        lowered_when_late=(ACID,),
        baseline_spans=no_spans,
        unabated_spans=no_spans,
        stand_ins=no_stand_ins,
    ),
    steps=(
        Step(
            name="toy_hours",
            description="The toy's measured hours.",
            run=toy_hours,
            makes=(TOY_HOURS,),
            upstream=(HOURLY,),
            keys=(),
            blocking_checks=(MEASURED,),
        ),
    ),
    results=(rows_field("toy_hours", TOY_HOURS),),
    report=ReportPart(tables=(TOY_HOURS,), subjects=lambda _plant: {}),
    crediting=part.Crediting(
        period=ToyPeriod,
        keys=(),
        applicability=part.Applicability(
            conditions=lambda _plant, _period: [],
            check_dates=eligibility.no_dates_to_check,
            reassessed_after_nox_regulation=False,
        ),
        ranges=None,
        ledger=ledger,
        rules=(COUNTED, UNMEASURED),
        annual=part.AnnualRule(
            baseline_clause="TOY Eq. 1",
            project_clause="TOY Eq. 2",
            reductions_clause="TOY Eq. 3",
            scaled_to_capacity=False,
            emissions_follow_production=True,
        ),
        losses=lambda _given, _period, rows: pd.DataFrame({"no_deductions": rows.baseline_t_n2o - rows.project_t_n2o}),
        causes=(),
        # An hour that is not measured earns nothing, so no gap can favour the plant.
        gaps=part.GapRule(needs=lambda _given: {}, worst_case=lambda _given, _hours: Change()),
        with_capacity_used=lambda _given, _used_t: Change(),
        covering=lambda _plant, _hourly: None,
        doubts=lambda _given: [],
        declarations=lambda _given: [],
        formulas=ToyFormulas,
    ),
    reporting=None,
)

"""A toy regime that earns nothing. It adds up the N2O of the hours that half of their readings are valid for.

The tests copy this folder into a copy of the package, so it imports nothing from them.
"""

from dataclasses import fields
from typing import Literal

from n2o_pipeline.core.channels import N2O, STACK_FLOW
from n2o_pipeline.core.figures import Quantity
from n2o_pipeline.core.trace import used
from n2o_pipeline.hourly.local_time import by_year
from n2o_pipeline.hourly.policy import Measurement, MeasurementPolicy, columns_at, no_spans, no_stand_ins
from n2o_pipeline.hourly.tables import HOURLY, HOURLY_MEANS
from n2o_pipeline.hourly.validation import MEASUREMENT_KEYS, measured_under
from n2o_pipeline.methodologies import base
from n2o_pipeline.methodologies.crediting.part import GapRule
from n2o_pipeline.methodologies.reporting.part import EmissionReport, Reporting, year_scope
from n2o_pipeline.methodologies.reporting.tables import regime_tables
from n2o_pipeline.methodologies.reporting.workbook import ReportedYear
from n2o_pipeline.methodologies.scenario import Change
from n2o_pipeline.methodologies.step import RAW, Step
from n2o_pipeline.spreadsheet.formula import formula

TABLES = regime_tables(hours="tally_hours", years="tally", gaps="tally_gaps")
EMITTED = Quantity("CO2e_y", "Emissions", "tCO2e", "TALLY Eq. 1")
GWP = 300

POLICY = MeasurementPolicy(
    columns=columns_at(0.5, N2O, STACK_FLOW),
    longest_interval_s={},
    tested_channels=(),
    counted_spans=lambda plant: [report.span(plant.clock) for report in plant.emission_reports],
    lowered_when_late=(),
    baseline_spans=no_spans,
    unabated_spans=no_spans,
    stand_ins=no_stand_ins,
)


class TallyReport(EmissionReport):
    regime: Literal["TALLY"]


def tally_hours(given):
    """It has one report, and knows no gaps."""
    (report,) = given.plant.emission_reports
    values = measured_under(POLICY, given.plant, given.table(HOURLY_MEANS), given.hourly)
    hours = given.hourly.assign(
        regime="TALLY",
        report=report.name,
        counted=True,
        substituted=False,
        n2o_mg_nm3=values[N2O],
        concentration_rule="valid",
        flow_nm3_h=values[STACK_FLOW],
        flow_rule="valid",
        reason="",
        n2o_t=values[N2O] * values[STACK_FLOW] * 1e-9,
    )
    return TABLES.hours.of_parts([report.span(given.plant.clock).of(hours)])


def tally(given):
    (report,) = given.plant.emission_reports
    rows = []
    for year, hours in by_year(given.table(TABLES.hours)):
        n2o_t = round(hours.n2o_t.sum(), 3)
        trace = given.trace.within(year_scope("TALLY", report.name, year), year)
        selections = [used("valid", hours.counted, N2O, STACK_FLOW)]
        figure = trace.record(EMITTED, round(GWP * n2o_t), equation=f"{GWP} × sum of hours", hours=selections)
        row = {"year": year, "regime": "TALLY", "report": report.name, "n2o_t": n2o_t, "co2e_t": figure.value}
        row |= {"operating_hours": len(hours), "substituted_hours": 0, "substituted_t_n2o": 0.0}
        rows.append(row | {"production_t": hours.production_t.sum(), "provisional": False})
    return [TABLES.years.of_rows(rows), TABLES.gaps.of_rows([])]


def formulas(context):
    """The toy's are only constants."""
    rows = context.tables[TABLES.years.name].rename(columns={"production_t": "production"}).to_dict("records")
    return [ReportedYear(**{cell.name: formula(row[cell.name]) for cell in fields(ReportedYear)}) for row in rows]


METHODOLOGY = base.Methodology(
    name="TALLY",
    text=base.Text(title="A tally", version="1", leakage="It does not apply."),
    package=__name__,
    plant_keys=None,
    measurement=POLICY,
    steps=(
        Step(
            name="tally_hours",
            description="The N2O emitted in each hour.",
            run=tally_hours,
            makes=(TABLES.hours,),
            upstream=(RAW, HOURLY),
            keys=(*MEASUREMENT_KEYS, "emission_reports"),
        ),
        Step(
            name="tally",
            description="The N2O emitted in each year.",
            run=tally,
            makes=(TABLES.years, TABLES.gaps),
            upstream=("tally_hours",),
            keys=("emission_reports",),
            partitioned_by="year",
        ),
    ),
    results=(),
    report=base.ReportPart(tables=(), subjects=lambda _plant: {}),
    crediting=None,
    reporting=Reporting(
        report=TallyReport,
        tables=TABLES,
        figures={"co2e_t": EMITTED},
        gwp=lambda _year: GWP,
        measurement=lambda _plant: Measurement({"TALLY": POLICY}, POLICY.columns),
        gaps=GapRule(needs=lambda _given: {}, worst_case=lambda _given, _hours: Change()),
        doubts=lambda _given: (),
        declarations=lambda _given: (),
        formulas=formulas,
    ),
)

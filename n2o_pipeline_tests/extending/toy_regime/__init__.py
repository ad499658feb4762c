"""A toy regime that earns nothing. It adds up the N2O of the hours that half of their readings are valid for.

The tests copy this folder into a copy of the package, so it imports nothing from them.
"""

from typing import Literal

from n2o_pipeline.core.channels import N2O, STACK_FLOW
from n2o_pipeline.core.figures import Quantity
from n2o_pipeline.core.tables import YEAR, Column, TableSpec
from n2o_pipeline.core.trace import used
from n2o_pipeline.hourly.local_time import by_year
from n2o_pipeline.hourly.policy import MeasurementPolicy, columns_at, no_spans, no_stand_ins
from n2o_pipeline.hourly.tables import HOURLY, HOURLY_MEANS
from n2o_pipeline.hourly.validation import MEASUREMENT_KEYS, measured_under
from n2o_pipeline.methodologies import base
from n2o_pipeline.methodologies.step import RAW, Step

TALLY = TableSpec("tally", "N2O emitted in each year", (YEAR, Column("n2o_t", "number", "N2O emitted")))
EMITTED = Quantity("N2O_y", "N2O emitted", "t N2O", "TALLY Eq. 1")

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


class TallyReport(base.EmissionReport):
    regime: Literal["TALLY"]


def tally(given):
    values = measured_under(POLICY, given.plant, given.table(HOURLY_MEANS), given.hourly)
    rows = []
    for year, hours in by_year(values.assign(year=given.hourly.year)):
        mass_t = hours[N2O] * hours[STACK_FLOW] * 1e-9
        trace = given.trace.within(f"TALLY/{year}", year)
        selections = [used("valid", mass_t.notna(), N2O, STACK_FLOW)]
        figure = trace.record(EMITTED, mass_t.sum(), equation="sum of hours", hours=selections)
        rows.append({"year": year, "n2o_t": figure.value})
    return TALLY.of_rows(rows)


METHODOLOGY = base.Methodology(
    name="TALLY",
    text=base.Text(title="A tally", version="1", leakage="It does not apply."),
    package=__name__,
    plant_keys=None,
    measurement=POLICY,
    steps=(
        Step(
            name="tally",
            description="The N2O emitted in each year.",
            run=tally,
            makes=(TALLY,),
            upstream=(RAW, HOURLY),
            keys=(*MEASUREMENT_KEYS, "emission_reports"),
            partitioned_by="year",
        ),
    ),
    results=(base.rows_field("tally", TALLY),),
    report=base.ReportPart(tables=(TALLY,), subjects=lambda _plant: {}),
    crediting=None,
    reporting=base.Reporting(report=TallyReport, years=TALLY, total=EMITTED),
)

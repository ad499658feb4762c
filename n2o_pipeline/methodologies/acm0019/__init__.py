"""ACM0019: secondary or tertiary abatement, against default emission factors.

To read it beside the text, start with hours.py and equations.py.
"""

from n2o_pipeline.core import channels
from n2o_pipeline.hourly.catalogue import LEAST_COVERAGE
from n2o_pipeline.hourly.policy import MeasurementPolicy, columns_at, no_spans, no_stand_ins
from n2o_pipeline.hourly.tables import HOURLY
from n2o_pipeline.methodologies.acm0019 import hours
from n2o_pipeline.methodologies.acm0019.catalogue import NAME, config, symbols, tables
from n2o_pipeline.methodologies.acm0019.catalogue.hour_equations import HOUR_EQUATIONS, UNDERPERFORMANCE
from n2o_pipeline.methodologies.acm0019.ledger import ledger
from n2o_pipeline.methodologies.acm0019.mass_flow import tail_gas_mass_flow
from n2o_pipeline.methodologies.acm0019.scenarios import declarations, doubts, losses
from n2o_pipeline.methodologies.acm0019.workbook import formulas
from n2o_pipeline.methodologies.base import Correction, Methodology, ReportPart, Text
from n2o_pipeline.methodologies.crediting.catalogue.config import CreditedPlant
from n2o_pipeline.methodologies.crediting.hours import STACK_READINGS_EVERY_S, TAIL_GAS, credited_spans
from n2o_pipeline.methodologies.crediting.part import AnnualRule, Applicability, Crediting, GapRule
from n2o_pipeline.methodologies.step import Step

MEASUREMENT = MeasurementPolicy(
    columns=columns_at(LEAST_COVERAGE.value(), *TAIL_GAS, channels.ACID, channels.NH3_FLOW),
    longest_interval_s=STACK_READINGS_EVERY_S,
    tested_channels=TAIL_GAS,
    counted_spans=credited_spans,
    lowered_when_late=(channels.ACID,),
    baseline_spans=no_spans,
    unabated_spans=config.before_catalyst,
    stand_ins=no_stand_ins,
)

MASS_FLOW_STEP = Step(
    name="tail_gas_mass_flow",
    description="F, the hourly mass flow of N2O, with missing values replaced by maxima. ACM0019 paragraphs 25 and 26.",
    run=tail_gas_mass_flow,
    warn=doubts.warn_of_periods,
    makes=(tables.TAIL_GAS_MASS_FLOW,),
    upstream=(HOURLY,),
    keys=("crediting_periods",),
    reads_regulations=True,
)

CREDITING = Crediting[CreditedPlant, config.ACM0019Period](
    period=config.ACM0019Period,
    keys=(),
    applicability=Applicability(
        conditions=config.conditions, check_dates=config.check_case, reassessed_after_nox_regulation=False
    ),
    ranges=None,
    ledger=ledger,
    rules=hours.RULES,
    annual=AnnualRule(
        baseline_clause="ACM0019 Eq. 1 and 2",
        project_clause="ACM0019 Eq. 5",
        reductions_clause="ACM0019 Eq. 8",
        # Eq. 1 credits production beyond the capacity at EF_new instead.
        scaled_to_capacity=False,
        emissions_follow_production=True,
        columns=tables.YEAR_COLUMNS,
    ),
    losses=losses.losses,
    causes=losses.CAUSES,
    gaps=GapRule(needs=doubts.needed_values, worst_case=doubts.worst_case),
    with_capacity_used=doubts.with_capacity_used,
    covering=doubts.covering,
    doubts=doubts.doubts,
    declarations=declarations.declarations,
    formulas=formulas.ACM0019Formulas,
)


def _subjects(plant: CreditedPlant) -> dict[str, list[str]]:
    names: list[str] = []
    for period in plant.periods(config.ACM0019Period):
        names += hours.monitoring_periods(period, period.span(plant.clock), plant.clock)
    return {name: [symbols.monitoring_scope(name)] for name in names}


CORRECTIONS = (
    Correction(
        "ACM0019: abatement is off before `catalyst_installed`.",
        lambda given: any(config.before_catalyst(given.plant)),
        release="0.1.0 (second)",
    ),
    Correction(
        "ACM0019: once a regulation has ended applicability, no later crediting period earns.",
        lambda given: len(given.plant.periods(config.ACM0019Period)) > 1 and bool(given.n2o_regulations),
        release="0.1.0 (second)",
    ),
)

METHODOLOGY = Methodology(
    name=NAME,
    text=Text(
        title="N2O abatement from nitric acid production",
        version="The draft of version 02.0; the adopted version may differ",
        leakage="The methodology takes leakage to be negligible (paragraph 31).",
    ),
    package=__name__,
    plant_keys=None,
    measurement=MEASUREMENT,
    steps=(MASS_FLOW_STEP,),
    results=(),
    report=ReportPart(
        tables=(),
        subjects=_subjects,
        charted=(symbols.PE,),
        hour_equations=HOUR_EQUATIONS,
        hour_limits=(UNDERPERFORMANCE,),
        substitute="the highest measured value of the monitoring period",
    ),
    crediting=CREDITING,
    reporting=None,
    corrections=CORRECTIONS,
)

"""AM0034: catalytic reduction of N2O inside the ammonia burner, against a measured baseline campaign.

To read it beside the text, start with hours.py and equations.py. baseline.py gives the baseline factor, and
campaigns.py the project factors with their moving average.
"""

from n2o_pipeline.core import channels
from n2o_pipeline.core.tables import records
from n2o_pipeline.hourly.catalogue import LEAST_COVERAGE
from n2o_pipeline.hourly.policy import MeasurementPolicy, columns_at, no_spans, no_stand_ins
from n2o_pipeline.hourly.tables import HOURLY
from n2o_pipeline.methodologies.am0034 import ledger
from n2o_pipeline.methodologies.am0034.baseline import baseline_factors
from n2o_pipeline.methodologies.am0034.campaigns import campaign_factors
from n2o_pipeline.methodologies.am0034.catalogue import FINDINGS, NAME, config, symbols
from n2o_pipeline.methodologies.am0034.catalogue.hour_equations import HOUR_EQUATIONS
from n2o_pipeline.methodologies.am0034.catalogue.tables import BASELINE_FACTORS, BASELINE_SAMPLE, CAMPAIGN_FACTORS
from n2o_pipeline.methodologies.am0034.scenarios import declarations, doubts, losses
from n2o_pipeline.methodologies.am0034.workbook import formulas
from n2o_pipeline.methodologies.base import (
    Correction,
    Methodology,
    PlantConfig,
    ReportPart,
    ResultField,
    Text,
    rows_field,
)
from n2o_pipeline.methodologies.crediting.eligibility import no_dates_to_check
from n2o_pipeline.methodologies.crediting.hours import STACK_READINGS_EVERY_S, TAIL_GAS, credited_spans, spans_as
from n2o_pipeline.methodologies.crediting.part import AnnualRule, Applicability, Crediting, GapRule
from n2o_pipeline.methodologies.crediting.ranges import RANGES, history_with_production, normal_history
from n2o_pipeline.methodologies.crediting.scenarios import production
from n2o_pipeline.methodologies.step import Step, StepInputs

_KEYS = ("campaigns", "crediting_periods", "am0034_readings")

MEASUREMENT = MeasurementPolicy(
    columns=columns_at(LEAST_COVERAGE.value(), *TAIL_GAS, channels.ACID, *channels.OPERATING_PARAMETERS),
    longest_interval_s=STACK_READINGS_EVERY_S | {channels.STACK_TEMPERATURE: 2, channels.STACK_PRESSURE: 2},
    tested_channels=TAIL_GAS,
    counted_spans=credited_spans,
    # The operating parameters matter only in the baseline, where this raises them toward their upper bounds.
    lowered_when_late=(channels.ACID, *channels.OPERATING_PARAMETERS),
    baseline_spans=lambda plant: spans_as(plant, "baseline"),
    unabated_spans=no_spans,
    stand_ins=no_stand_ins,
)

BASELINE_STEP = Step(
    name="baseline_factor",
    description="EF_BL, the N2O emitted per tonne of acid in the baseline campaign. AM0034 Eq. 1 and 2.",
    run=baseline_factors,
    warn=doubts.warn_of_baseline,
    makes=(BASELINE_FACTORS, BASELINE_SAMPLE),
    upstream=(HOURLY, RANGES),
    keys=(*_KEYS, "permitted_ranges"),
    blocking_checks=(
        FINDINGS["baseline_delivered"],
        FINDINGS["baseline_in_range"],
        FINDINGS["baseline_measured"],
        FINDINGS["baseline_representative"],
    ),
)

CAMPAIGNS_STEP = Step(
    name="campaign_emission_factors",
    description="EF_n, EF_ma, EF_p and the applicable EF_BL of each project campaign. AM0034 Eq. 3 to 6.",
    run=campaign_factors,
    warn=doubts.warn_of_campaigns,
    makes=(CAMPAIGN_FACTORS,),
    upstream=(HOURLY, RANGES, BASELINE_STEP.name),
    keys=_KEYS,
    blocking_checks=(FINDINGS["campaigns_measured"], FINDINGS["baseline_measured"]),
)

CREDITING = Crediting[config.AM0034Plant, config.AM0034Period](
    period=config.AM0034Period,
    keys=("am0034_readings",),
    applicability=Applicability(
        conditions=config.conditions, check_dates=no_dates_to_check, reassessed_after_nox_regulation=True
    ),
    ranges=config.RANGE_RULE,
    ledger=ledger.ledger,
    rules=ledger.RULES,
    annual=AnnualRule(
        baseline_clause="AM0034 Eq. 7",
        project_clause="AM0034 Eq. 7",
        reductions_clause="AM0034 Eq. 7",
        scaled_to_capacity=True,
        emissions_follow_production=True,
    ),
    losses=losses.losses,
    causes=losses.CAUSES,
    gaps=GapRule(needs=doubts.needed_values, worst_case=doubts.worst_case),
    with_capacity_used=production.with_less_capacity_in_years,
    covering=doubts.covering,
    doubts=doubts.doubts,
    declarations=declarations.declarations,
    formulas=formulas.AM0034Formulas,
)


def _subjects(plant: PlantConfig) -> dict[str, list[str]]:
    baselines = {campaign.id: [symbols.baseline_scope(campaign)] for campaign in plant.campaigns_as("baseline")}
    return baselines | {campaign.id: [symbols.campaign_scope(campaign)] for campaign in plant.campaigns_as("project")}


def _has_history_without_data(given: StepInputs[config.AM0034Plant]) -> bool:
    return 0 < len(history_with_production(given.plant, given.hourly)) < len(normal_history(given.plant))


def _has_longer_qal2(given: StepInputs[config.AM0034Plant]) -> bool:
    return any(item.qal2_years > given.plant.qal2_years(item) for item in given.plant.quality_assurance)


CORRECTIONS = (
    Correction(
        "AM0034: project campaigns are numbered through all crediting periods, so a renewal restarts no average.",
        lambda given: len(given.plant.periods(config.AM0034Period)) > 1,
        release="0.1.0 (second)",
    ),
    Correction(
        "AM0034: a repeated baseline is not capped for its new gauze, and stands for every later campaign if lower.",
        lambda given: len(config.baseline_campaigns(given.plant)) > 1,
        release="0.1.0 (second)",
    ),
    Correction(
        "AM0034: a historical campaign without production no longer counts as 0 t in the normal campaign length.",
        _has_history_without_data,
        release="0.2.0",
    ),
    Correction("AM0034: a QAL2 is current for at most three years.", _has_longer_qal2, release="0.2.0"),
)

METHODOLOGY = Methodology(
    name=NAME,
    text=Text(
        title="Catalytic reduction of N2O inside the ammonia burner of nitric acid plants",
        version="A draft revision with no version number; the adopted version may differ",
        leakage="The methodology asks for no calculation of leakage.",
    ),
    package=__name__,
    plant_keys=config.AM0034Plant,
    measurement=MEASUREMENT,
    steps=(BASELINE_STEP, CAMPAIGNS_STEP),
    results=(
        ResultField("baseline", BASELINE_FACTORS.row_schema(), lambda made: records(made[BASELINE_FACTORS.name])[0]),
        rows_field("baselines", BASELINE_FACTORS),
        rows_field("campaigns", CAMPAIGN_FACTORS),
    ),
    report=ReportPart(
        tables=(BASELINE_FACTORS, CAMPAIGN_FACTORS),
        subjects=_subjects,
        charted=(symbols.NCSG_BC, symbols.NCSG, symbols.PE_OFF),
        against_ranges=(symbols.OUT_OF_RANGE,),
        hour_equations=HOUR_EQUATIONS,
        substitute="the campaign's highest hourly N2O mass",
        baseline_substitute="the last measured factor, and at most 4.5 kg a tonne of acid",
    ),
    crediting=CREDITING,
    reporting=None,
    corrections=CORRECTIONS,
)

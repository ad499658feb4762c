"""AM0051: secondary catalytic destruction, with N2O measured before and after the catalyst.

To read it beside the text, start with hours.py and equations.py.
"""

from collections import defaultdict

from n2o_pipeline.core import channels
from n2o_pipeline.hourly.catalogue import LEAST_COVERAGE
from n2o_pipeline.hourly.policy import MeasuredColumn, MeasurementPolicy, StricterCoverage, columns_at, no_spans
from n2o_pipeline.hourly.tables import HOURLY
from n2o_pipeline.methodologies.am0051 import hours
from n2o_pipeline.methodologies.am0051.catalogue import LEAST_N2O_MINUTES, NAME, config, symbols, tables
from n2o_pipeline.methodologies.am0051.catalogue.hour_equations import HOUR_EQUATIONS
from n2o_pipeline.methodologies.am0051.decomposition import decomposition_factors
from n2o_pipeline.methodologies.am0051.emissions import period_emissions
from n2o_pipeline.methodologies.am0051.ledger import ledger
from n2o_pipeline.methodologies.am0051.scenarios import declarations, doubts, losses
from n2o_pipeline.methodologies.am0051.workbook import formulas
from n2o_pipeline.methodologies.base import Correction, Methodology, ReportPart, Text, rows_field
from n2o_pipeline.methodologies.crediting.catalogue.config import CreditedPlant
from n2o_pipeline.methodologies.crediting.hours import credited_spans
from n2o_pipeline.methodologies.crediting.part import AnnualRule, Applicability, Crediting, GapRule
from n2o_pipeline.methodologies.crediting.ranges import RANGES
from n2o_pipeline.methodologies.crediting.scenarios import production
from n2o_pipeline.methodologies.step import Step, StepInputs

_N2O_COVERAGE = LEAST_N2O_MINUTES.value() / 60
_CONTINUOUS = StricterCoverage(config.ndf_windows, LEAST_COVERAGE.value())
"""Step 2 asks for continuous measurement, so the few minutes of P13 and P15 do not do for an NDF window."""

MEASUREMENT = MeasurementPolicy(
    columns=(
        *columns_at(LEAST_COVERAGE.value(), channels.ACID, channels.REACTOR_FLOW, *channels.OPERATING_PARAMETERS),
        MeasuredColumn(channels.N2O_PRIMARY, channels.N2O_PRIMARY, _N2O_COVERAGE, stricter=_CONTINUOUS),
        MeasuredColumn(channels.N2O_SECONDARY, channels.N2O_SECONDARY, _N2O_COVERAGE),
        MeasuredColumn(config.N2O_FOR_NDF, channels.N2O, _N2O_COVERAGE, stricter=_CONTINUOUS),
    ),
    # Parameters P10 to P19.
    longest_interval_s={
        **dict.fromkeys(channels.CONCENTRATIONS, 2),
        **dict.fromkeys((channels.TEMPERATURE, channels.PRESSURE), 120),
        **dict.fromkeys((channels.NH3_FLOW, channels.NH3_RATIO, channels.REACTOR_FLOW), 60),
    },
    tested_channels=channels.CONCENTRATIONS,
    counted_spans=credited_spans,
    lowered_when_late=(channels.N2O_PRIMARY, channels.REACTOR_FLOW, channels.NH3_FLOW, channels.ACID),
    baseline_spans=config.ndf_windows,
    unabated_spans=no_spans,
    stand_ins=config.stand_ins,
)

NDF_STEP = Step(
    name="decomposition_factor",
    description="NDF, the share of N2O that would reach the stack without a secondary catalyst. AM0051 Eq. 1.",
    run=decomposition_factors,
    warn=doubts.warn_of_ndfs,
    makes=(tables.DECOMPOSITION_FACTORS,),
    upstream=(HOURLY, RANGES),
    keys=("crediting_periods",),
)

EMISSIONS_STEP = Step(
    name="period_emissions",
    description="Baseline and project emissions of each hour under procedure A or B. AM0051 Eq. 4 to 8 and 11 to 14.",
    run=period_emissions,
    warn=doubts.warn_of_pairs,
    makes=(tables.PERIOD_EMISSIONS, tables.PAIR_FACTORS),
    upstream=(HOURLY, RANGES, NDF_STEP.name),
    keys=("campaigns", "crediting_periods"),
)

CREDITING = Crediting[CreditedPlant, config.AM0051Period](
    period=config.AM0051Period,
    keys=(),
    applicability=Applicability(
        conditions=config.conditions, check_dates=config.check_ndf_windows, reassessed_after_nox_regulation=True
    ),
    ranges=config.RANGE_RULE,
    ledger=ledger,
    rules=hours.RULES,
    annual=AnnualRule(
        baseline_clause="AM0051 Eq. 3",
        project_clause="AM0051 Eq. 10",
        reductions_clause="AM0051 Eq. 15 and 16",
        scaled_to_capacity=True,
        capacity_rulings=("misprints",),
        emissions_follow_production=False,
    ),
    losses=losses.losses,
    causes=losses.CAUSES,
    gaps=GapRule(needs=doubts.needed_values, worst_case=doubts.worst_case),
    with_capacity_used=production.with_less_capacity_in_years,
    covering=doubts.covering,
    doubts=doubts.doubts,
    declarations=declarations.declarations,
    formulas=formulas.AM0051Formulas,
)


def _subjects(plant: CreditedPlant) -> dict[str, list[str]]:
    """A pair's figures are found under its own name, and under that of either campaign."""
    scopes = defaultdict(list)
    for period in plant.periods(config.AM0051Period):
        for campaign in period.secondary_campaigns:
            scopes[campaign.id].append(symbols.secondary_scope(campaign))
        for pair in config.pairs(plant, period):
            for name in (pair.name, pair.secondary.id, pair.primary.id):
                scopes[name].append(symbols.pair_scope(pair))
    return scopes


def _has_thin_ndf_hours(given: StepInputs[CreditedPlant]) -> bool:
    statuses = given.hourly[[f"{config.N2O_FOR_NDF}_status", f"{channels.N2O_PRIMARY}_status"]]
    return any((window.of(statuses) == "low coverage").any(axis=None) for window in config.ndf_windows(given.plant))


CORRECTIONS = (
    Correction(
        "AM0051: a measured hour counts even with abatement off.",
        lambda given: bool((given.hourly.abatement_off & given.hourly.complete).any()),
        release="0.1.0 (second)",
    ),
    Correction(
        "AM0051: an hour of an NDF window needs readings of both concentrations for two thirds of it.",
        _has_thin_ndf_hours,
        release="0.2.0",
    ),
)

METHODOLOGY = Methodology(
    name=NAME,
    text=Text(
        title="Secondary catalytic N2O destruction in nitric acid plants",
        version="The copy that the product follows has no version number",
        leakage="The methodology expects no significant leakage, and calculates none.",
    ),
    package=__name__,
    plant_keys=None,
    measurement=MEASUREMENT,
    steps=(NDF_STEP, EMISSIONS_STEP),
    results=(rows_field("ndf", tables.DECOMPOSITION_FACTORS),),
    report=ReportPart(
        tables=(tables.DECOMPOSITION_FACTORS, tables.PAIR_FACTORS),
        subjects=_subjects,
        charted=(symbols.W_TG, symbols.W_PC, symbols.BE),
        against_ranges=(symbols.W_TG, symbols.SET_SIZE),
        hour_equations=HOUR_EQUATIONS,
        substitute="the less favourable mean of the 12 hours before and the 12 after",
    ),
    crediting=CREDITING,
    reporting=None,
    corrections=CORRECTIONS,
)

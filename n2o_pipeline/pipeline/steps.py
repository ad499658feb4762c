"""A plant's steps, and how they connect. Assets and plain calls both run these."""

from dataclasses import replace
from functools import partial

import pandas as pd

from n2o_pipeline.extracts.findings import FINDINGS as READER_FINDINGS
from n2o_pipeline.hourly import quality, tables
from n2o_pipeline.hourly.catalogue import FINDINGS
from n2o_pipeline.hourly.instrument_tests import instrument_tests
from n2o_pipeline.hourly.measurement import signals_of
from n2o_pipeline.hourly.moisture_basis import check_moisture_basis
from n2o_pipeline.hourly.policy import Measurement
from n2o_pipeline.hourly.tables import HOURLY
from n2o_pipeline.hourly.validation import MEASUREMENT_KEYS, cross_check, late_errors, measured_values, validated_hourly
from n2o_pipeline.methodologies import installed
from n2o_pipeline.methodologies.base import Methodology, PlantConfig
from n2o_pipeline.methodologies.crediting import steps as crediting
from n2o_pipeline.methodologies.crediting.annual import ANNUAL
from n2o_pipeline.methodologies.crediting.catalogue.tables import LEDGER
from n2o_pipeline.methodologies.crediting.eligibility import ELIGIBILITY
from n2o_pipeline.methodologies.crediting.ranges import RANGES
from n2o_pipeline.methodologies.crediting.steps import DOUBTS
from n2o_pipeline.methodologies.step import QUALITY, RAW, TESTS, Step, StepInputs
from n2o_pipeline.pipeline import versions
from n2o_pipeline.pipeline.doubts import doubting_credits, doubting_emissions
from n2o_pipeline.pipeline.raw_extracts import RAW_STEP
from n2o_pipeline.plant.model import SizedPlant

__all__ = ["ANNUAL", "DOUBTS", "ELIGIBILITY", "HOURLY", "LEDGER", "QUALITY", "RANGES", "RAW", "TESTS", "Step"]


def steps_for(plant: PlantConfig) -> dict[str, Step]:
    """The steps of the plant's own methodologies, upstream first. Its results are published after the last."""
    return steps_of(plant, installed.methodologies_of(plant))


def steps_of(plant: PlantConfig, methodologies: list[Methodology]) -> dict[str, Step]:
    measurement = installed.measurement_for(methodologies)
    all_policies = {methodology.name: methodology.measurement for methodology in methodologies}
    shared_version = versions.steps_version(methodologies)

    steps = [replace(RAW_STEP, code_version=versions.reader_version())]
    shared = [
        _hourly_step(plant, measurement),
        _quality_step(replace(measurement, policies=all_policies)),
    ]
    if plant.quality_assurance:
        shared.insert(0, TESTS_STEP)
    steps += [replace(step, code_version=shared_version) for step in shared]
    measuring = [step.name for step in steps]
    for methodology in methodologies:
        if methodology.reporting:
            steps += _reporting_steps(plant, methodology, measuring)
    if plant.crediting_periods:
        credited = [methodology for methodology in methodologies if methodology.crediting]
        steps += _crediting_steps(plant, credited, measuring)

    # A step names all that it can read, but this plant may lack some of it.
    names = {step.name for step in steps}
    return {step.name: replace(step, upstream=tuple(name for name in step.upstream if name in names)) for step in steps}


def steps_for_credits(plant: PlantConfig) -> dict[str, Step]:
    """Those that price a change in credits. What blocks only an emission report must not seem to cost credits."""
    return steps_of(plant, [item for item in installed.methodologies_of(plant) if item.crediting])


def steps_for_emissions(methodology: Methodology, plant: PlantConfig) -> dict[str, Step]:
    """Those that price a change in one regime's emissions."""
    names = {RAW, TESTS, HOURLY, QUALITY, *(step.name for step in methodology.steps)}
    return {name: step for name, step in steps_for(plant).items() if name in names}


def _reporting_steps(plant: PlantConfig, methodology: Methodology, measuring: list[str]) -> list[Step]:
    """The doubts come before the years, so that a plant's last step is one by year."""
    *steps, years = _own_steps(methodology)
    upstream = [*measuring, *(step.name for step in steps)]
    doubts = doubting_emissions(methodology, partial(steps_for_emissions, methodology)).step(plant, upstream)
    return [
        *steps,
        replace(doubts, code_version=years.code_version),
        replace(years, upstream=(*years.upstream, doubts.name)),
    ]


def _own_steps(methodology: Methodology) -> list[Step]:
    version = versions.steps_version([methodology])
    return [replace(step, code_version=version) for step in methodology.steps]


def _crediting_steps(plant: PlantConfig, methodologies: list[Methodology], measuring: list[str]) -> list[Step]:
    parts = installed.crediting_parts(methodologies)
    added = installed.year_columns()
    versioned = partial(replace, code_version=versions.steps_version(methodologies))
    factor_steps = [step for methodology in methodologies for step in _own_steps(methodology)]
    factor_names = [step.name for step in factor_steps]

    steps = [versioned(crediting.eligibility_step(parts))]
    steps += map(versioned, crediting.ranges_steps(parts))
    steps += factor_steps
    steps.append(versioned(crediting.ledger_step(parts, added, factor_names)))
    upstream = [*measuring, *(step.name for step in steps)]
    doubts = doubting_credits(methodologies, steps_for_credits).step(plant, upstream)
    steps += [versioned(crediting.deductions_step(parts, factor_names)), versioned(doubts)]
    steps.append(versioned(crediting.annual_step(parts, added)))
    return steps


# The steps from hourly means to the validated hourly table, and the one that judges how well it was measured

_PERIOD_KEYS = ("crediting_periods", "emission_reports")


def _instrument_tests(given: StepInputs[PlantConfig]) -> pd.DataFrame:
    return instrument_tests(given.plant, given.trace)


TESTS_STEP = Step(
    name=TESTS,
    description="Each instrument's QAL2 calibration function and variability test, surveillance tests and QAL3 "
    "control charts, under EN 14181.",
    run=_instrument_tests,
    makes=(tables.CONTROL_CHARTS,),
    upstream=(),
    keys=("calibrations", "quality_assurance", "tail_gas"),
    blocking_checks=(FINDINGS["qal2_passed"], FINDINGS["qal2_not_displaced"]),
    warning_checks=(FINDINGS["surveillance_failed"], FINDINGS["control_chart_signal"]),
)


def _validated_hourly(measurement: Measurement, given: StepInputs[SizedPlant]) -> pd.DataFrame:
    means = given.table(tables.HOURLY_MEANS)
    return validated_hourly(given.plant, means, given.table(tables.PRODUCTION_LOG), measurement)


def _warn_of_hours(given: StepInputs[SizedPlant]) -> None:
    # This refuses what a file contradicts. It is not part of the calculation, so the review can price another basis.
    check_moisture_basis(given.plant, given.table(tables.FILES))
    means = given.table(tables.HOURLY_MEANS)
    cross_check(given.plant, means, given.table(tables.PRODUCTION_LOG), given.hourly, given.trace)


def _hourly_step(plant: SizedPlant, measurement: Measurement) -> Step:
    keys = ["design_capacity_t_per_year", "eligibility", *MEASUREMENT_KEYS, *_PERIOD_KEYS]
    # Only a late calibration makes an hourly value depend on the campaign that it is in.
    if plant.quality_assurance or plant.instruments:
        keys.append("campaigns")
    return Step(
        name=HOURLY,
        description="Calibrated hourly values, whether each is measured, and the operating state and production.",
        run=partial(_validated_hourly, measurement),
        warn=_warn_of_hours,
        makes=(tables.validated_hourly_table(measurement),),
        upstream=(RAW, TESTS),
        keys=tuple(keys),
        blocking_checks=(READER_FINDINGS["unusable_input"],),
        partitioned_by="month",
    )


def _warn_of_quality(measurement: Measurement, given: StepInputs[SizedPlant]) -> None:
    means = given.table(tables.HOURLY_MEANS)
    lineage = given.table(tables.LINEAGE)
    quality.check_intervals(given.plant, given.hourly, measurement, given.trace, means=means, lineage=lineage)
    quality.check_corrections(given.plant, given.hourly, means, given.trace)
    quality.check_certificates(given.plant, given.trace)
    quality.check_untested(given.plant, given.hourly, measurement, given.trace)


def _measurement_quality(measurement: Measurement, given: StepInputs[PlantConfig]) -> pd.DataFrame:
    plant = given.plant
    hourly = given.hourly
    if plant.emission_reports and plant.quality_assurance:
        # The count against the valid range takes each late error out again. The hourly table has only those of credits.
        signals = signals_of(plant, given.table(tables.HOURLY_MEANS))
        values = measured_values(plant, signals, hourly.complete, measurement, late_errors(plant, signals, measurement))
        hourly = hourly.assign(**{item.channel: values[item.channel] for item in plant.quality_assurance})
    return quality.measurement_quality(plant, hourly, measurement, given.trace)


def _quality_step(measurement: Measurement) -> Step:
    return Step(
        name=QUALITY,
        description="Overdue calibrations, the weekly count against the valid range of EN 14181, and the frequency "
        "of readings.",
        run=partial(_measurement_quality, measurement),
        warn=partial(_warn_of_quality, measurement),
        makes=(tables.CALIBRATION_WEEKS,),
        upstream=(RAW, TESTS, HOURLY),
        keys=("campaigns", *MEASUREMENT_KEYS, *_PERIOD_KEYS),
        warning_checks=(
            FINDINGS["calibration_missing"],
            FINDINGS["calibration_overdue"],
            FINDINGS["calibration_range_exceeded"],
        ),
    )

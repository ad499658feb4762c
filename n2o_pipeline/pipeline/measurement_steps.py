"""The steps from hourly means to the validated hourly table, and the one that judges how well it was measured."""

from functools import partial

import pandas as pd

from n2o_pipeline.extracts.findings import FINDINGS as READER_FINDINGS
from n2o_pipeline.hourly import quality, tables
from n2o_pipeline.hourly.catalogue import FINDINGS
from n2o_pipeline.hourly.instrument_tests import instrument_tests
from n2o_pipeline.hourly.measurement import signals_of
from n2o_pipeline.hourly.policy import Measurement
from n2o_pipeline.hourly.validation import MEASUREMENT_KEYS, cross_check, late_errors, measured_values, validated_hourly
from n2o_pipeline.methodologies.base import PlantConfig
from n2o_pipeline.methodologies.step import QUALITY, RAW, TESTS, Step, StepInputs
from n2o_pipeline.plant.model import SizedPlant

_CALIBRATION_KEYS = ("calibrations", "quality_assurance")
_PERIOD_KEYS = ("crediting_periods", "emission_reports")

TESTS_STEP = Step(
    name=TESTS,
    description="Each instrument's QAL2 calibration function and variability test, surveillance tests and QAL3 "
    "control charts, under EN 14181.",
    run=lambda given: instrument_tests(given.plant, given.trace),
    makes=(tables.CONTROL_CHARTS,),
    upstream=(),
    keys=_CALIBRATION_KEYS,
    blocking_checks=(FINDINGS["qal2_passed"], FINDINGS["qal2_not_displaced"]),
    warning_checks=(FINDINGS["surveillance_failed"], FINDINGS["control_chart_signal"]),
)


def _validated_hourly(measurement: Measurement, given: StepInputs[SizedPlant]) -> pd.DataFrame:
    means = given.table(tables.HOURLY_MEANS)
    return validated_hourly(given.plant, means, given.table(tables.PRODUCTION_LOG), measurement)


def _warn_of_hours(given: StepInputs[SizedPlant]) -> None:
    means = given.table(tables.HOURLY_MEANS)
    cross_check(given.plant, means, given.table(tables.PRODUCTION_LOG), given.hourly, given.trace)


def hourly_step(plant: SizedPlant, measurement: Measurement) -> Step:
    keys = ["design_capacity_t_per_year", "eligibility", *MEASUREMENT_KEYS, *_PERIOD_KEYS]
    # Only a late calibration makes an hourly value depend on the campaign that it is in.
    if plant.quality_assurance or plant.instruments:
        keys.append("campaigns")
    return Step(
        name=tables.HOURLY,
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
    quality.check_certificates(given.plant, given.trace)
    quality.check_untested(given.plant, given.hourly, measurement, given.trace)


def _measurement_quality(measurement: Measurement, given: StepInputs[PlantConfig]) -> pd.DataFrame:
    plant = given.plant
    hourly = given.hourly
    if plant.emission_reports and plant.quality_assurance:
        # The count against the valid range takes each late error out again. The hourly table has only those of credits.
        signals = signals_of(plant, given.table(tables.HOURLY_MEANS))
        values = measured_values(signals, hourly.complete, measurement, late_errors(plant, signals, measurement))
        hourly = hourly.assign(**{item.channel: values[item.channel] for item in plant.quality_assurance})
    return quality.measurement_quality(plant, hourly, measurement, given.trace)


def quality_step(measurement: Measurement) -> Step:
    return Step(
        name=QUALITY,
        description="Overdue calibrations, the weekly count against the valid range of EN 14181, and the frequency "
        "of readings.",
        run=partial(_measurement_quality, measurement),
        warn=partial(_warn_of_quality, measurement),
        makes=(tables.CALIBRATION_WEEKS,),
        upstream=(RAW, TESTS, tables.HOURLY),
        keys=("campaigns", *MEASUREMENT_KEYS, *_PERIOD_KEYS),
        warning_checks=(
            FINDINGS["calibration_missing"],
            FINDINGS["calibration_overdue"],
            FINDINGS["calibration_range_exceeded"],
        ),
    )

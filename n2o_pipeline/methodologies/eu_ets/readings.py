"""The hourly table as the EU ETS sees it: its own rule for a valid hour, and errors that go up. Article 44."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from n2o_pipeline.core import channels
from n2o_pipeline.hourly.calibration import late_error
from n2o_pipeline.hourly.local_time import in_spans
from n2o_pipeline.hourly.policy import Measurement, MeasurementPolicy, columns_at, no_spans, no_stand_ins
from n2o_pipeline.hourly.tables import HOURLY, HOURLY_MEANS
from n2o_pipeline.hourly.validation import measured_under
from n2o_pipeline.methodologies.base import PlantConfig
from n2o_pipeline.methodologies.eu_ets import equations
from n2o_pipeline.methodologies.eu_ets.catalogue import NAME, VALID_COVERAGE, config
from n2o_pipeline.methodologies.eu_ets.catalogue.config import ETSReport

_CHANNELS = (channels.N2O, channels.STACK_FLOW, *channels.AIR_BALANCE, channels.MOISTURE)

POLICY = MeasurementPolicy(
    columns=columns_at(VALID_COVERAGE.value(), *_CHANNELS),
    longest_interval_s={},
    tested_channels=(channels.N2O, channels.STACK_FLOW),
    counted_spans=config.reported_spans,
    lowered_when_late=(),
    baseline_spans=no_spans,
    unabated_spans=no_spans,
    stand_ins=no_stand_ins,
)


def measurement_of(plant: PlantConfig) -> Measurement:
    """With only the columns that the plant's reports read."""
    read = {name for report in config.reports_of(plant) for name in config.channels_of(plant, report)}
    columns = tuple(column for column in POLICY.columns if column.name in read)
    return Measurement({NAME: replace(POLICY, columns=columns)}, columns)


def valid_hourly(plant: PlantConfig, tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """The validated hourly table, in which the regime's channels and production follow its own policy."""
    hourly = tables[HOURLY]
    values = measured_under(POLICY, plant, tables[HOURLY_MEANS.name], hourly)

    # A fault that names no channels voids the flow, however it is made.
    faults = [event for event in plant.events if event.kind == "ams_fault" and not event.names_channels]
    voided = in_spans([event.span(plant.clock) for event in faults], hourly.index)
    for name in channels.AIR_BALANCE:
        values[name] = values[name].mask(voided)
        values[f"{name}_status"] = values[f"{name}_status"].mask(voided, "declared fault")

    # Credits may have moved production down for a lapsed certificate. Here it goes up.
    error = late_error(plant, channels.ACID, hourly.index, measurement_of(plant))
    values["production_t"] = hourly.production_t / (1 + hourly.late_production_error) * (1 + error)
    return pd.concat([hourly.drop(columns=values.columns), values], axis=1)


def dry_concentration_mg_nm3(plant: PlantConfig, hours: pd.DataFrame) -> pd.Series:
    """Missing where it is not valid."""
    if config.is_wet(plant):
        return hours[channels.N2O] / equations.dry_share(hours[channels.MOISTURE])
    return hours[channels.N2O]


def dry_flow_nm3_h(plant: PlantConfig, report: ETSReport, hours: pd.DataFrame) -> pd.Series:
    """Missing unless all of its measured inputs are valid."""
    if report.flow == "air_balance":
        air_nm3_h = hours[channels.PRIMARY_AIR] + hours[channels.SECONDARY_AIR] + report.seal_air_nm3_h
        return equations.air_balance_nm3_h(air_nm3_h, hours[channels.OXYGEN])
    if config.is_wet(plant):
        return hours[channels.STACK_FLOW] * equations.dry_share(hours[channels.MOISTURE])
    return hours[channels.STACK_FLOW]

"""Builds the validated hourly table, from all delivered hours at once so that month ends play no part."""

from collections.abc import Mapping

import pandas as pd

from n2o_pipeline.core import channels
from n2o_pipeline.hourly import calibration, operation
from n2o_pipeline.hourly.assumptions import OPERATES, assumed
from n2o_pipeline.hourly.measurement import Signal, has_coverage, signals_of, under_events
from n2o_pipeline.hourly.policy import Measurement
from n2o_pipeline.hourly.tables import validated_hourly_table
from n2o_pipeline.plant.model import SizedPlant


def validated_hourly(
    plant: SizedPlant, means: pd.DataFrame, log: pd.DataFrame, measurement: Measurement
) -> pd.DataFrame:
    hours = means.index
    signals = signals_of(plant, means)
    by_name = {column.name: column for column in measurement.columns}
    acid_t_h = signals[channels.ACID].covered(by_name[channels.ACID])
    days = operation.Days(hours, plant.clock)
    logged_t = days.logged(log, channels.LOGGED_ACID)

    evidence = operation.Evidence(
        shutdown=under_events(plant, hours, "shutdown") & ~assumed(means, OPERATES),
        signal=operation.operating_signal(plant, means).mask(assumed(means, OPERATES), 1.0),
        acid_t_h=acid_t_h,
        nh3_kg_h=signals[channels.NH3_FLOW].covered(by_name[channels.NH3_FLOW]),
        logged_t=logged_t,
    )
    state = operation.operating_state(evidence, operation.design_rate_t_h(plant))
    declared_off = under_events(plant, hours, "abatement_off")
    signalled_off = means[channels.ABATEMENT_ON] < 1
    columns = {
        "year": means["year"],
        "month": means["month"],
        **measured_values(plant, signals, state["complete"], measurement),
        **state,
        **operation.production(state["operating_share"], acid_t_h, logged_t, days),
        "abatement_off": declared_off | signalled_off | measurement.is_unabated(plant, hours),
        "late_flow_error": pd.Series(calibration.late_error(plant, channels.STACK_FLOW, hours, measurement), hours),
    }
    for name, signal in signals.items():
        hidden = signal.faulty & has_coverage(signal.coverage, by_name[name])
        columns[f"{name}_hidden"] = signal.calibrated.where(hidden)
    return validated_hourly_table(measurement).of_parts([pd.DataFrame(columns)])


def measured_values(
    plant: SizedPlant, signals: Mapping[str, Signal], complete: pd.Series, measurement: Measurement
) -> dict[str, pd.Series]:
    """Each column's values where they are measured, and `<column>_status`, which says why the others are not.

    A regime with its own rule for a valid hour calls this with its own policy.
    """
    columns = {}
    for column in measurement.columns:
        signal = signals[column.channel]
        dead = signal.is_dead(complete)
        error = calibration.late_error(plant, column.channel, complete.index, measurement)
        columns[column.name] = signal.covered(column).mask(dead) * (1 + error)
        columns[f"{column.name}_status"] = signal.status(column, dead)
    return columns

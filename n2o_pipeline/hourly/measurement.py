"""Which hourly values count as measured, and the tail gas flow at normal conditions."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from n2o_pipeline.core import channels, units
from n2o_pipeline.core.errors import InputError
from n2o_pipeline.hourly import calibration
from n2o_pipeline.hourly.catalogue import FROZEN_HOURS
from n2o_pipeline.hourly.local_time import first_of_masks, in_spans, run_lengths
from n2o_pipeline.hourly.policy import MeasuredColumn, StricterCoverage
from n2o_pipeline.plant.instruments import TailGas
from n2o_pipeline.plant.model import Plant

COVERAGE_SLACK = 1e-9
"""Forty minutes of readings add up to a hair less than two thirds."""
FLOWS = (*channels.GAS_FLOWS, *channels.AIR_FLOWS, channels.ACTUAL_FLOW, channels.MASS_FLOW)
FROZEN_TOLERANCE = 1e-9


def under_events(plant: Plant, hours: pd.Index, kind: str, channel: str | None = None) -> pd.Series:
    return pd.Series(_in_events(plant, hours, kind, channel), hours, copy=False)


def _in_events(plant: Plant, hours: pd.Index, kind: str, channel: str | None) -> np.ndarray:
    events = [event for event in plant.events if event.kind == kind and (channel is None or channel in event.channels)]
    return in_spans([event.span(plant.clock) for event in events], hours)


def has_coverage(coverage: np.ndarray, column: MeasuredColumn) -> np.ndarray:
    return coverage >= column.least_coverage - COVERAGE_SLACK


def is_dead(values: pd.Series, complete: pd.Series, channel: str) -> np.ndarray:
    """A flow of zero while the plant runs, or a flow or concentration that stays the same for too long."""
    if channel not in (*FLOWS, *channels.CONCENTRATIONS):
        return np.zeros(len(values), dtype=bool)
    running = np.where(complete.to_numpy(), values.to_numpy(), np.nan)
    as_before = np.r_[False, np.abs(np.diff(running)) <= FROZEN_TOLERANCE * np.abs(running[:-1])]
    frozen = run_lengths(as_before) >= FROZEN_HOURS.count - 1
    frozen[:-1] |= frozen[1:]  # A run's first hour has nothing before it to equal.
    if channel in FLOWS:
        return frozen | (running == 0)
    return frozen


@dataclass(frozen=True)
class Signal:
    """One channel's hourly values, before it is decided which of them count."""

    channel: str
    raw: pd.Series
    """As the instrument gave them."""
    calibrated: pd.Series
    """With any correction."""
    coverage: np.ndarray
    faulty: np.ndarray
    """A declared fault covers the hour."""

    def is_dead(self, complete: pd.Series) -> np.ndarray:
        if self.calibrated is self.raw:
            return is_dead(self.raw, complete, self.channel)
        # A calibration can neither wake a dead signal nor hide one.
        return is_dead(self.raw, complete, self.channel) | is_dead(self.calibrated, complete, self.channel)

    def under(self, rule: StricterCoverage, plant: Plant) -> "Signal":
        """The hours that fall short of the rule count as not covered."""
        applies = in_spans(rule.spans(plant), self.raw.index)
        falls_short = applies & (self.coverage < rule.least_coverage - COVERAGE_SLACK)
        return replace(self, coverage=np.where(falls_short, 0.0, self.coverage))

    def where(self, mask: np.ndarray) -> np.ndarray:
        """The calibrated values of these hours. The others are missing."""
        return np.where(mask, self.calibrated.to_numpy(), np.nan)

    def covered(self, column: MeasuredColumn) -> np.ndarray:
        """The values that have enough coverage and no declared fault."""
        return self.where(has_coverage(self.coverage, column) & ~self.faulty)

    def status(self, column: MeasuredColumn, dead: np.ndarray) -> Any:
        reasons = {
            "declared fault": self.faulty,
            "no valid reading": np.isnan(self.calibrated.to_numpy()),
            "low coverage": ~has_coverage(self.coverage, column),
            "dead signal": dead,
        }
        return first_of_masks(reasons, "measured")


def signals_of(plant: Plant, means: pd.DataFrame) -> dict[str, Signal]:
    """Of every quantity. The tail gas flow is at normal conditions, on the concentration's moisture basis."""
    signals = {}
    for name in channels.QUANTITIES:
        raw = means[name]
        signals[name] = Signal(
            channel=name,
            raw=raw,
            calibrated=_calibrated_and_corrected(raw, plant, name),
            coverage=means[f"{name}_coverage"].to_numpy(),
            faulty=_in_events(plant, means.index, "ams_fault", name),
        )
    _require_inputs(plant.tail_gas, means)
    if plant.tail_gas.needs_conversion:
        signals[channels.STACK_FLOW] = _converted_flow(plant, signals)
    return signals


def _calibrated_and_corrected(means: pd.Series, plant: Plant, channel: str) -> pd.Series:
    calibrated = calibration.calibrated(means, plant, channel)
    return calibration.corrected(calibrated, plant, channel) if plant.corrections else calibrated


def _converted_flow(plant: Plant, signals: dict[str, Signal]) -> Signal:
    """The flow's own calibration applies after the conversion. The meter's means are tested for a dead signal."""
    flow = signals[channels.STACK_FLOW]
    inputs = [signals[name] for name in plant.tail_gas.inputs]
    values = {signal.channel: signal.raw if signal is flow else signal.calibrated for signal in inputs}
    normal = normal_flow_nm3_h(plant.tail_gas, values, plant.tail_gas.molar_mass_kg_per_kmol)
    return Signal(
        channel=flow.channel,
        raw=inputs[0].raw,
        calibrated=_calibrated_and_corrected(normal, plant, flow.channel),
        coverage=np.min([signal.coverage for signal in inputs], axis=0),
        faulty=np.any([signal.faulty for signal in (flow, *inputs)], axis=0),
    )


def normal_flow_nm3_h(tail_gas: TailGas, values: Mapping[str, Any], molar_mass_kg_per_kmol: Any) -> Any:
    """After the CDM tool for the mass flow of a greenhouse gas, and on the concentration's moisture basis.

    It takes columns of a table, or those of the workbook.
    """
    flow = values[tail_gas.inputs[0]]
    if tail_gas.flow == "actual":
        kelvin = values[channels.STACK_TEMPERATURE] + units.NORMAL_TEMPERATURE_K
        flow = flow * values[channels.STACK_PRESSURE] / units.NORMAL_PRESSURE_PA * units.NORMAL_TEMPERATURE_K / kelvin
    elif tail_gas.flow == "mass":
        flow = flow / units.density_kg_per_nm3(molar_mass_kg_per_kmol)
    if tail_gas.flow_basis == tail_gas.concentration_basis:
        return flow
    dry_share = 1 - values[channels.MOISTURE] / 100
    return flow * dry_share if tail_gas.flow_basis == "wet" else flow / dry_share


def _require_inputs(tail_gas: TailGas, means: pd.DataFrame) -> None:
    absent = [name for name in tail_gas.inputs if means[name].isna().all()]
    if not absent:
        return
    others = [name for name in (channels.ACTUAL_FLOW, channels.MASS_FLOW) if means[name].notna().any()]
    # A plant that balances its air needs no meter of the tail gas.
    if absent == [channels.STACK_FLOW] and not others and means[channels.PRIMARY_AIR].notna().any():
        return
    if absent == [channels.MOISTURE]:
        problem = f"a {tail_gas.flow_basis} flow and a {tail_gas.concentration_basis} concentration need the moisture"
        raise InputError("plant.yaml, tail_gas", problem, f"Deliver the channel {channels.MOISTURE}.")
    if tail_gas.needs_conversion or others:
        problem = f"with `flow: {tail_gas.flow}`, no source has {' or '.join(absent)}"
        raise InputError("plant.yaml, tail_gas", problem, "Deliver that, or set `flow` to normal, actual or mass.")

"""What became of each instrument's readings in one hour: the mean, calibration, correction, and whether it counts."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import pandas as pd

from n2o_pipeline.core import channels, units
from n2o_pipeline.core.channels import CHANNELS, QUANTITIES, STACK_FLOW, instrument_name
from n2o_pipeline.core.clock import days_in_words
from n2o_pipeline.core.errors import counted
from n2o_pipeline.core.figures import number_text
from n2o_pipeline.hourly import calibration
from n2o_pipeline.hourly.measurement import normal_flow_nm3_h
from n2o_pipeline.hourly.tables import VERDICT_MEANINGS
from n2o_pipeline.methodologies.base import PlantConfig
from n2o_pipeline.methodologies.installed import measurement_for, methodologies_of

Row = dict[str, Any]
_WHY_NOT_MEASURED = {
    "no valid reading": "there is no valid reading",
    "low coverage": "valid readings cover too little of the hour",
    "declared fault": "a declared fault covers the hour",
    "dead signal": "the signal is frozen, or zero while the plant runs",
}


@dataclass(frozen=True)
class Stage:
    name: str
    text: str
    """Its arithmetic, or its reason."""
    value: float | None = None
    """After this stage."""


@dataclass(frozen=True)
class ChannelHour:
    channel: str
    meaning: str
    instrument: str
    unit: str
    mean: float | None
    used: float | None
    status: str
    stages: list[Stage]


def is_same(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=1e-9, abs_tol=1e-12)


def _line_text(intercept: float, slope: float, value: float) -> str:
    text = f"{number_text(float(slope))} × {number_text(value)}"
    if intercept:
        text += f" {'+' if intercept > 0 else '-'} {number_text(abs(float(intercept)))}"
    return f"max(0, {text})" if intercept + slope * value < 0 else text


@dataclass(frozen=True)
class HourReadings:
    """The stages between the stored mean and the stored value are worked out again, and held against the latter."""

    plant: PlantConfig
    hour: datetime
    means: Row
    values: Row
    """The hour's rows of the hourly means, and of the validated hours."""
    lineage: list[Row]
    set_aside: list[Row]
    """Its rows of the lineage, and of the unused readings."""
    delivered_in: dict[str, str]
    """By channel, the unit that plant.yaml gives for its files."""

    def of_channels(self, expected: set[str]) -> list[ChannelHour]:
        """Those that have a line or a value in this hour, and those that are `expected` to."""
        with_lines = {row["channel"] for row in self.lineage}
        with_values = {name for name in QUANTITIES if self.values.get(name) is not None}
        return [self._of(name) for name in CHANNELS if name in with_lines | with_values | expected]

    def _of(self, name: str) -> ChannelHour:
        channel = CHANNELS[name]
        stages = list(self._up_to_correction(name)) if self.means else [Stage("Mean", "It cannot be read again.")]
        used = self.values.get(name) if name in QUANTITIES else stages[-1].value
        status = self.values.get(f"{name}_status") or ("no valid reading" if used is None else "measured")
        if used is None:
            stages.append(Stage("Status", f"Not measured, since {_WHY_NOT_MEASURED.get(status, status)}."))
        elif name in QUANTITIES:
            stages += self._moved(name, stages[-1].value, used)
            stages.append(Stage("Status", "Measured.", used))
        mean = self.means.get(name)
        return ChannelHour(name, channel.meaning, instrument_name(name), channel.unit, mean, used, status, stages)

    def _up_to_correction(self, name: str) -> Iterator[Stage]:
        is_converted = name == STACK_FLOW and self.plant.tail_gas.needs_conversion
        stage = self._mean(name)
        if not is_converted or STACK_FLOW in self.plant.tail_gas.inputs:
            yield stage
        if is_converted:
            stage = self._conversion()
            yield stage
        if stage.value is not None and (calibrated := self._calibration(name, stage.value)):
            stage = calibrated
            yield stage
        if stage.value is not None and (corrected := self._correction(name, stage.value)):
            yield corrected

    def _mean(self, name: str) -> Stage:
        rows = [row for row in self.lineage if row["channel"] == name]
        counts = {verdict: sum(row.get(verdict, 0) for row in rows) for verdict in VERDICT_MEANINGS}
        mean = self.means.get(name)
        text = "No valid reading."
        if mean is not None:
            readings = counted(counts["valid"], "valid reading") if counts["valid"] else "An earlier reading"
            text = f"{readings}, for {100 * self.means[f'{name}_coverage']:.0f} % of the hour"
            unit = self.delivered_in.get(name, CHANNELS[name].unit)
            text += "." if unit == CHANNELS[name].unit else f", converted from {unit}."
        others = [f"{VERDICT_MEANINGS[key].lower()} ({n:,})" for key, n in counts.items() if n and key != "valid"]
        if others:
            text += f" Set aside: {', '.join(others)}."
        for row in self.set_aside:
            if row["channel"] == name and row.get("cause"):
                text += f" The export says: {row['cause']}"
        return Stage("Mean", text, mean)

    def _conversion(self) -> Stage:
        tail_gas = self.plant.tail_gas
        given: dict[str, Any] = {}
        for name in tail_gas.inputs:
            given[name] = self.means.get(name) if name == STACK_FLOW else list(self._up_to_correction(name))[-1].value
        if missing := [instrument_name(name) for name, value in given.items() if value is None]:
            return Stage("Conversion", f"It needs {' and '.join(missing)}.")
        shown = {name: number_text(value) for name, value in given.items()}
        text = shown[tail_gas.inputs[0]]
        if tail_gas.flow == "actual":
            kelvin = f"({shown[channels.STACK_TEMPERATURE]} °C + {units.NORMAL_TEMPERATURE_K})"
            text += f" m3/h × {shown[channels.STACK_PRESSURE]} Pa / {units.NORMAL_PRESSURE_PA:.0f}"
            text += f" × {units.NORMAL_TEMPERATURE_K} / {kelvin}"
        elif tail_gas.flow == "mass":
            density = units.density_kg_per_nm3(tail_gas.molar_mass_kg_per_kmol or 0)
            text += f" kg/h / {number_text(density)} kg/Nm3"
        if tail_gas.flow_basis != tail_gas.concentration_basis:
            text += f" {'×' if tail_gas.flow_basis == 'wet' else '/'} (1 - {shown[channels.MOISTURE]} % water / 100)"
        return Stage("Conversion", text, normal_flow_nm3_h(tail_gas, given, tail_gas.molar_mass_kg_per_kmol))

    def _calibration(self, name: str, value: float) -> Stage | None:
        in_force = [item for item in calibration.functions(self.plant, name) if item.start <= self.hour]
        if not in_force:
            return None
        function = in_force[-1]
        day = self.plant.clock.local(function.start).date()
        origin = f"the {'QAL2' if function.test else 'calibration'} of {days_in_words(day, day)}"
        if function.in_logger:
            return Stage("Calibration", f"The logger has already applied {origin}.", value)
        line = function.line
        text = f"{_line_text(line.intercept, line.slope, value)}, by {origin}"
        return Stage("Calibration", text, max(float(line.intercept + line.slope * value), 0.0))

    def _correction(self, name: str, value: float) -> Stage | None:
        for item in calibration.corrections_of(self.plant, name).values():
            if item.span(self.plant.clock).holds(self.hour):
                text = f"{_line_text(item.intercept, item.slope, value)}, for this reason: {item.reason}"
                return Stage("Correction", text, max(item.intercept + item.slope * value, 0.0))
        return None

    def _moved(self, name: str, before: float | None, used: float) -> Iterator[Stage]:
        if before is not None and is_same(before, used):
            return
        error = self.values.get("late_flow_error") if name == STACK_FLOW else None
        if error is None:
            measurement = measurement_for(methodologies_of(self.plant))
            error = float(calibration.late_error(self.plant, name, pd.DatetimeIndex([self.hour]), measurement)[0])
        if before is not None and is_same(before * (1 + error), used):
            factor = f"(1 {'+' if error > 0 else '-'} {number_text(abs(100 * error))} %)"
            text = f"{number_text(before)} × {factor}, against the plant, since a test or a certificate was not current"
            yield Stage("Late test", text, used)
        else:
            yield Stage("As published", "Today's rules do not lead from the stages above to this value.", used)

"""What a methodology asks of measurement: how much of an hour, how often, and which way an error is applied."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from n2o_pipeline.core import channels
from n2o_pipeline.core.clock import Span
from n2o_pipeline.hourly.catalogue import LEAST_COVERAGE
from n2o_pipeline.hourly.local_time import in_spans
from n2o_pipeline.plant.model import Plant

SpansOf = Callable[[Any], Sequence[Span]]
"""Gives spans of a plant's configuration."""


def no_spans(_plant: Plant) -> Sequence[Span]:
    return ()


def no_stand_ins(_plant: Plant) -> Mapping[str, str]:
    return {}


@dataclass(frozen=True)
class StricterCoverage:
    """A higher share that valid readings must cover in some hours."""

    spans: SpansOf = field(repr=False)
    """The code version hashes the text of each column, and that of a function holds its address in memory."""
    least_coverage: float


@dataclass(frozen=True)
class MeasuredColumn:
    """A column of hourly values. It is empty in an hour that valid readings of its channel cover too little of."""

    name: str
    channel: str
    least_coverage: float
    stricter: StricterCoverage | None = None


def columns_at(least_coverage: float, *names: str) -> tuple[MeasuredColumn, ...]:
    return tuple(MeasuredColumn(name, name, least_coverage) for name in names)


@dataclass(frozen=True)
class MeasurementPolicy:
    columns: tuple[MeasuredColumn, ...]
    """Those that the methodology reads."""
    longest_interval_s: Mapping[str, float]
    """By channel, the time between readings that its text allows."""
    tested_channels: tuple[str, ...]
    """Those whose instruments need the tests of EN 14181."""
    counted_spans: SpansOf
    """The hours whose values count. A late calibration raises a value in them."""
    lowered_when_late: tuple[str, ...]
    """The channels that it lowers instead, because a higher value would favour the plant."""
    baseline_spans: SpansOf
    """The hours that measure a baseline. They count too, and both directions are reversed in them."""
    unabated_spans: SpansOf
    """The hours in which abatement counts as off, whatever the signal says."""
    stand_ins: Callable[[Any], Mapping[str, str]]
    """By channel, another that is measured in its place at this plant."""


def _lowers_the_flow(plant: Plant, channel: str) -> bool:
    """Whether a higher value of the channel gives a lower tail gas flow at normal conditions."""
    if channel == channels.MOISTURE:
        return plant.tail_gas.flow_basis == "wet" and plant.tail_gas.concentration_basis == "dry"
    return channel == channels.STACK_TEMPERATURE


@dataclass(frozen=True)
class Measurement:
    """The policies under which one table is measured."""

    policies: Mapping[str, MeasurementPolicy]
    """By the name of their methodology."""
    columns: tuple[MeasuredColumn, ...]

    def baseline_spans(self, plant: Plant) -> list[Span]:
        return [span for policy in self.policies.values() for span in policy.baseline_spans(plant)]

    def in_baseline(self, plant: Plant, hours: pd.Index) -> np.ndarray:
        return in_spans(self.baseline_spans(plant), hours)

    def counts(self, plant: Plant, hours: pd.Index) -> np.ndarray:
        spans = [span for policy in self.policies.values() for span in policy.counted_spans(plant)]
        return in_spans(spans, hours) | self.in_baseline(plant, hours)

    def is_unabated(self, plant: Plant, hours: pd.Index) -> np.ndarray:
        return in_spans([span for policy in self.policies.values() for span in policy.unabated_spans(plant)], hours)

    def direction(self, plant: Plant, channel: str, hours: pd.Index) -> np.ndarray:
        """For each hour 1 or -1, whichever moves the channel's value against the plant; 0 where it does not count."""
        is_lowered = any(channel in policy.lowered_when_late for policy in self.policies.values())
        usual = -1 if is_lowered or _lowers_the_flow(plant, channel) else 1
        return np.where(self.in_baseline(plant, hours), -usual, usual) * self.counts(plant, hours)

    @property
    def read_columns(self) -> list[MeasuredColumn]:
        """Those that any of the policies reads."""
        names = {column.name for policy in self.policies.values() for column in policy.columns}
        return [column for column in self.columns if column.name in names]


def shared_measurement(policies: Mapping[str, MeasurementPolicy], known: Sequence[MeasurementPolicy]) -> Measurement:
    """For the validated hourly table, which has the same columns for every plant.

    A column takes the strictest coverage of the plant's `policies` that read it. If none does, it takes that of the
    first `known` policy that does, or else the usual one.
    """
    columns = {column.name: column for column in columns_at(LEAST_COVERAGE.value(), *channels.QUANTITIES)}
    for policy in reversed(known):
        columns |= {column.name: column for column in policy.columns}
    read = [column for policy in policies.values() for column in policy.columns]
    for column in sorted(read, key=lambda column: column.least_coverage):
        columns[column.name] = column
    return Measurement(policies, tuple(columns.values()))

"""Finds the hours in which two plants have the same readings, as a copied or renamed folder has.

Hourly means before calibration are compared, so it does not matter how the files were named, split or saved. Two
real lines differ from hour to hour by about as much as each one varies. A copy differs from its original by far less,
even if it was rounded or partly edited.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd

from n2o_pipeline.core.channels import ACID, ACTUAL_FLOW, CONCENTRATIONS, GAS_FLOWS, MASS_FLOW, NH3_FLOW
from n2o_pipeline.core.clock import HOUR, Clock
from n2o_pipeline.core.units import N2O_KG_PER_NM3
from n2o_pipeline.evidence.period import span_of_seal
from n2o_pipeline.hourly.tables import HOURLY_MEANS
from n2o_pipeline.store.store import Seal, Store

FLOWS = (*GAS_FLOWS, ACTUAL_FLOW, MASS_FLOW)
THROUGHPUTS = (ACID, NH3_FLOW)
COMPARED = (*CONCENTRATIONS, *FLOWS, *THROUGHPUTS)

BLOCK_HOURS = 24
LEAST_HOURS = 12
"""Of a block. Fewer could agree by chance."""
LEVEL_TOLERANCE = 0.015
SCATTER_TOLERANCE = 0.1
"""As a share of the readings' own change from hour to hour."""
_EQUAL = 1e-9
_SHIFTS_FROM_VALUES = 3


@dataclass(frozen=True)
class ComparedReadings:
    means: pd.DataFrame
    """The compared channels that the plant has, for each hour. Only values above zero are kept."""
    clock: Clock

    @classmethod
    def of(cls, hourly_means: pd.DataFrame, clock: Clock) -> "ComparedReadings":
        means = hourly_means[[name for name in COMPARED if name in hourly_means]]
        return cls(means.where(means > 0).dropna(axis="columns", how="all"), clock)


def repeated_hours(sealed: ComparedReadings, other: ComparedReadings) -> pd.DatetimeIndex:
    """The hours of `other` that repeat readings of `sealed`."""
    no_hours = other.means.index[:0]
    channels = [name for name in sealed.means.columns if name in other.means]
    if not channels or sealed.means.empty:
        return pd.DatetimeIndex(no_hours)
    sealed_hours = pd.DatetimeIndex(sealed.means.index)
    repeats_by_shift = {}
    for shift in sorted(_likely_shifts(sealed, other, channels), key=abs):
        hours = sealed_hours + shift
        if hours.isin(other.means.index).sum() >= LEAST_HOURS:
            repeats = _repeats(sealed.means[channels], other.means[channels].reindex(hours))
            if repeats.any():
                repeats_by_shift[shift] = hours[repeats]
    if not repeats_by_shift:
        return pd.DatetimeIndex(no_hours)
    # Once the two are known to be one line, the days that happen not to agree are no less sealed.
    best_shift = max(repeats_by_shift, key=lambda shift: len(repeats_by_shift[shift]))
    found = (sealed_hours + best_shift).append(list(repeats_by_shift.values()))
    return pd.DatetimeIndex(other.means.index.intersection(found))


def _likely_shifts(sealed: ComparedReadings, other: ComparedReadings, channels: list[str]) -> set[pd.Timedelta]:
    """A copy may declare another time zone, or that its times mark ends, or have other dates altogether."""
    shifts = {pd.Timedelta(0)}
    for hour in sealed.means.index[::BLOCK_HOURS]:
        offset_of_sealed = hour.tz_convert(sealed.clock.zone).utcoffset()
        shifts.add(pd.Timedelta(offset_of_sealed - hour.tz_convert(other.clock.zone).utcoffset()))
    shifts = {shift + step * HOUR for shift in shifts for step in (-1, 0, 1)}

    # Rows that each plant has only once show by how much the times were moved.
    pairs = _unique_rows(sealed, channels).merge(_unique_rows(other, channels), on=channels)
    counts = (pairs.hour_y - pairs.hour_x).value_counts()
    return shifts | set(counts[counts >= LEAST_HOURS].index[:_SHIFTS_FROM_VALUES])


def _unique_rows(readings: ComparedReadings, channels: list[str]) -> pd.DataFrame:
    # Single precision forgives the last digits, which another program may have saved otherwise.
    rows = readings.means[channels].astype("float32").drop_duplicates(keep=False)
    return rows.rename_axis("hour").reset_index()


@dataclass(frozen=True)
class _Agreement:
    """Of one channel, for each block of hours."""

    follows: np.ndarray
    """It has the sealed level, and rises and falls with the sealed readings."""
    is_identical: np.ndarray
    """It has the very same values, and they are too many for a set point or a pattern."""


def _repeats(sealed: pd.DataFrame, other: pd.DataFrame) -> np.ndarray:
    """For each hour. One channel is not enough, since two real lines may share a meter."""
    agreements = {name: _agreement(name, sealed[name], other[name]) for name in sealed.columns}
    follows = pd.DataFrame({name: agreement.follows for name, agreement in agreements.items()})
    is_identical = pd.DataFrame({name: agreement.is_identical for name, agreement in agreements.items()})
    with_n2o = follows.filter(CONCENTRATIONS).any(axis="columns") & (follows.sum(axis="columns") >= 2)
    without_n2o = is_identical.filter(FLOWS).any(axis="columns") & is_identical.filter(THROUGHPUTS).any(axis="columns")
    return np.repeat((with_n2o | without_n2o).to_numpy(), BLOCK_HOURS)[: len(sealed)]


def _agreement(channel: str, sealed: pd.Series, other: pd.Series) -> _Agreement:
    """In logarithms, so that a difference is a share of the reading."""
    levels = _blocks(np.log(sealed.to_numpy()))
    ratios = _blocks(np.log(other.to_numpy())) - levels
    has_enough_hours = np.isfinite(ratios).sum(axis=1) >= LEAST_HOURS

    usual_ratio = _quantile(ratios, 0.5)
    is_level = np.abs(usual_ratio) <= LEVEL_TOLERANCE
    if channel in CONCENTRATIONS:
        # The same numbers, declared as ppm in only one of the two.
        is_level |= np.abs(np.abs(usual_ratio) - np.log(N2O_KG_PER_NM3)) <= _EQUAL

    steps = np.abs(np.diff(levels))
    scatter = _quantile(np.abs(ratios - usual_ratio[:, np.newaxis]), 0.5)
    is_close = scatter <= SCATTER_TOLERANCE * _quantile(steps, 0.75) + _EQUAL

    # Coarse or held readings of two lines can be equal for hours on end, but they do not step together.
    step_errors = np.abs(np.diff(ratios))
    is_step = (steps > _EQUAL) & np.isfinite(step_errors)
    steps_taken_by_both = (is_step & (step_errors <= steps / 2)).sum(axis=1)
    steps_together = steps_taken_by_both > is_step.sum(axis=1) / 2

    follows = has_enough_hours & is_level & is_close & steps_together
    distinct_values = (np.diff(np.sort(levels)) > _EQUAL).sum(axis=1) + 1
    return _Agreement(follows=follows, is_identical=follows & (scatter <= _EQUAL) & (distinct_values >= LEAST_HOURS))


def _blocks(values: np.ndarray) -> np.ndarray:
    """A row for each block of hours. The last is filled up with NaN."""
    filled = np.pad(values, (0, -len(values) % BLOCK_HOURS), constant_values=np.nan)
    return filled.reshape(-1, BLOCK_HOURS)


def _quantile(blocks: np.ndarray, share: float) -> np.ndarray:
    """Of each row's numbers, or NaN if it has none. Sorting puts NaN last; numpy's nanquantile is far slower."""
    position = (np.isfinite(blocks).sum(axis=1) * share).astype(int)
    return np.sort(blocks)[np.arange(len(blocks)), position]


class SealedReadings:
    """Each seal's readings are loaded once, however many plants are held against them."""

    def __init__(self, store: Store) -> None:
        # Seals that follow each other are often of one version.
        self.version = lru_cache(maxsize=1)(store.publication)
        self._by_seal_id: dict[int, ComparedReadings] = {}

    def repeated_by(self, readings: ComparedReadings, seals: list[Seal]) -> Iterator[tuple[Seal, pd.DatetimeIndex]]:
        """Each seal that `readings` repeat, with the hours in which they do."""
        for seal in sorted(seals, key=lambda seal: seal["publication_id"]):
            if seal["id"] not in self._by_seal_id:
                then = self.version(seal["plant"], seal["version"])
                means = span_of_seal(seal).of(then.tables[HOURLY_MEANS.name])
                self._by_seal_id[seal["id"]] = ComparedReadings.of(means, then.clock)
            hours = repeated_hours(self._by_seal_id[seal["id"]], readings)
            if len(hours):
                yield seal, hours

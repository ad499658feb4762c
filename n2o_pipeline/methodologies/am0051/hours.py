"""Which hours count under AM0051, how one missing channel is filled, and the rule that the other hours get."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from n2o_pipeline.core import channels
from n2o_pipeline.hourly.local_time import first_reason
from n2o_pipeline.methodologies.am0051.catalogue import FILLING_WINDOW, LONGEST_FILLED_GAP
from n2o_pipeline.methodologies.am0051.catalogue.config import N2O_FOR_NDF, AM0051Period
from n2o_pipeline.methodologies.crediting.catalogue.tables import NO_CAMPAIGN, NOT_OPERATING
from n2o_pipeline.methodologies.crediting.hours import Bounds, is_in_range
from n2o_pipeline.methodologies.crediting.part import Rule

PROCEDURE_A = Rule("procedure_a", "AM0051 procedure A: in range, with a historical gauze composition.", earns=True)
PROCEDURE_B = Rule("procedure_b", "AM0051 procedure B: out of range, or with another gauze composition.", earns=True)
REGULATED_A = Rule("procedure_a_regulated", "AM0051 procedure A, with the baseline lowered by procedure C.", earns=True)
REGULATED_B = Rule("procedure_b_regulated", "AM0051 procedure B, with the baseline lowered by procedure C.", earns=True)
NO_NDF = Rule("no_ndf", "The secondary campaign has no valid NDF measurement.")
PARTIAL_HOUR = Rule("partial_hour", "The plant ran for only part of the hour.")
NO_PRODUCTION_FIGURE = Rule("no_production_figure", "The hour has no production figure.")
CHANNELS_MISSING = Rule("channels_missing", "A needed channel is missing and cannot be filled.")
NO_HOURS_IN_RANGE = Rule("no_hours_in_range", "The pair of campaigns has no hour in range.")
RULES = (
    NO_CAMPAIGN,
    PROCEDURE_A,
    REGULATED_A,
    PROCEDURE_B,
    REGULATED_B,
    NO_NDF,
    PARTIAL_HOUR,
    NO_PRODUCTION_FIGURE,
    CHANNELS_MISSING,
    NO_HOURS_IN_RANGE,
)

COUNTS = ""
"""In place of a rule, for an hour that counts and has yet to get its procedure."""
HIGHER_IS_CONSERVATIVE = (channels.N2O_SECONDARY, channels.NH3_RATIO)
"""A gap in these is filled with the higher of the means around it, and one in the others with the lower."""


def has_both_concentrations(hours: pd.DataFrame) -> pd.Series:
    return hours[N2O_FOR_NDF].notna() & hours[channels.N2O_PRIMARY].notna()


def ndf_sample(hours: pd.DataFrame, bounds: Bounds) -> pd.Series:
    """The hours of a measurement window that the NDF is taken from (Eq. 1)."""
    return hours.complete & is_in_range(hours, bounds) & has_both_concentrations(hours)


def with_secondary_source(period: AM0051Period, hourly: pd.DataFrame) -> pd.DataFrame:
    """Puts the column that w_SC is measured in under its own name."""
    name = channels.N2O_SECONDARY
    source = period.column_of(name)
    return hourly.assign(**{name: hourly[source], f"{name}_status": hourly[f"{source}_status"]})


def may_be_filled(hours: pd.DataFrame, needed: list[str]) -> pd.Series:
    """Exactly one needed channel is missing, and acid was made (treatment of missing and abnormal data)."""
    missing_channels = hours[needed].isna().sum(axis=1)
    return (missing_channels == 1) & (hours.production_t > 0)


def means_around_gaps(values: pd.Series, complete: pd.Series) -> tuple[np.ndarray, np.ndarray]:
    """In each hour of a short gap, the lower and the higher of the means before and after it; else NaN."""
    usable = values.where(complete).to_numpy()
    edges = np.diff(values.isna().to_numpy(), prepend=False, append=False).nonzero()[0]
    lower = np.full(len(usable), np.nan)
    higher = np.full(len(usable), np.nan)
    for start, end in zip(edges[::2], edges[1::2], strict=True):
        if end - start > LONGEST_FILLED_GAP.count:
            continue
        before = usable[max(start - FILLING_WINDOW.count, 0) : start]
        after = usable[end : end + FILLING_WINDOW.count]
        before = before[~np.isnan(before)]
        after = after[~np.isnan(after)]
        if len(before) and len(after):
            lower[start:end] = min(before.mean(), after.mean())
            higher[start:end] = max(before.mean(), after.mean())
    return lower, higher


@dataclass(frozen=True)
class FilledChannels:
    values: pd.DataFrame
    """The needed channels, with their gaps filled where that is allowed."""
    was_filled: pd.Series
    in_range: pd.Series


def filled(hourly: pd.DataFrame, needed: list[str], bounds: Bounds) -> FilledChannels:
    """A filled operating parameter is in range only if the means on both sides are."""
    fillable = may_be_filled(hourly, needed)
    values = {}
    in_range = pd.Series(True, hourly.index)
    for name in needed:
        lower_mean, higher_mean = means_around_gaps(hourly[name], hourly.complete)
        to_fill = fillable & hourly[name].isna()
        lower = hourly[name].mask(to_fill, pd.Series(lower_mean, hourly.index))
        higher = hourly[name].mask(to_fill, pd.Series(higher_mean, hourly.index))
        values[name] = higher if name in HIGHER_IS_CONSERVATIVE else lower
        if name in bounds:
            in_range &= lower.between(*bounds[name]) & higher.between(*bounds[name])
    table = pd.DataFrame(values)
    return FilledChannels(table, fillable & table.notna().all(axis=1), in_range)


def reason_not_to_count(hours: pd.DataFrame, filled: pd.DataFrame) -> pd.Series:
    """An hour counts if it is complete, has a production figure, and has each needed channel measured or filled.

    Start-up and shut-down readings are left out (treatment of missing and abnormal data). Abatement that is off is no
    reason: the hour is measured, so a failed catalyst costs credits.
    """
    reasons = {
        NOT_OPERATING.name: ~hours.operating,
        PARTIAL_HOUR.name: ~hours.complete,
        NO_PRODUCTION_FIGURE.name: ~hours.has_production,
        CHANNELS_MISSING.name: filled.isna().any(axis=1),
    }
    return first_reason(reasons, COUNTS)


def is_in_set(counts: pd.Series, in_range: pd.Series) -> pd.Series:
    """The set s of Eq. 8 and 14: a pair's counting hours that are in range, whatever its gauze."""
    return counts & in_range


def is_procedure_a(in_set: pd.Series, has_historical_catalyst: bool) -> pd.Series:
    """Procedure A needs the permitted ranges and a historical gauze. Every other counting hour is under B."""
    return in_set & has_historical_catalyst

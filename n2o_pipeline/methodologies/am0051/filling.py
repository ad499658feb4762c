"""Treatment of missing data: one missing channel may be filled from the hours around its gap."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from n2o_pipeline.core import channels
from n2o_pipeline.methodologies.am0051.catalogue import FILLING_WINDOW, LONGEST_FILLED_GAP
from n2o_pipeline.methodologies.am0051.catalogue.config import AM0051Period
from n2o_pipeline.methodologies.am0051.hours import may_be_filled
from n2o_pipeline.methodologies.crediting.hours import Bounds

HIGHER_IS_CONSERVATIVE = (channels.N2O_SECONDARY, channels.NH3_RATIO)


@dataclass
class FilledChannels:
    values: pd.DataFrame
    """The needed channels, with their gaps filled where that is allowed."""
    was_filled: pd.Series
    in_range: pd.Series


def with_secondary_source(period: AM0051Period, hourly: pd.DataFrame) -> pd.DataFrame:
    """Puts the column that w_SC is measured in under its own name."""
    name = channels.N2O_SECONDARY
    source = period.column_of(name)
    return hourly.assign(**{name: hourly[source], f"{name}_status": hourly[f"{source}_status"]})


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

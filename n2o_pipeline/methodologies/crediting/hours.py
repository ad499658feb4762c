"""Masks of hours that more than one methodology uses."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from n2o_pipeline.core import channels
from n2o_pipeline.core.clock import HOUR, Span
from n2o_pipeline.hourly.local_time import in_spans
from n2o_pipeline.methodologies.crediting.catalogue import UNSTEADY_HOURS
from n2o_pipeline.methodologies.crediting.catalogue.config import CreditedPlant

TAIL_GAS = (channels.N2O, channels.STACK_FLOW)
PRODUCTION_CHANNELS = (channels.ACID, channels.LOGGED_ACID, channels.OPERATING)
STACK_READINGS_EVERY_S = dict.fromkeys((*TAIL_GAS, channels.ACTUAL_FLOW, channels.MASS_FLOW), 2)
"""AM0034, data and parameters monitored; ACM0019 paragraph 26."""
LEAST_STOP_FOR_A_CHANGE = 12 * HOUR
"""A shorter stop leaves no time to change the gauzes or a catalyst."""

Bounds = Mapping[str, tuple[float, float]]


def spans_as(plant: CreditedPlant, role: str) -> list[Span]:
    return [campaign.span(plant.clock) for campaign in plant.campaigns_as(role)]


def credited_spans(plant: CreditedPlant) -> list[Span]:
    """The crediting periods, and the project campaigns, whose hours outside them still bear on factors."""
    return [period.span(plant.clock) for period in plant.crediting_periods] + spans_as(plant, "project")


def inside(spans: Sequence[Span], hours: pd.DataFrame) -> pd.Series:
    """The hours that start in any of the spans."""
    return pd.Series(in_spans(spans, hours.index), hours.index)


def is_measured(hours: pd.DataFrame, *names: str) -> pd.Series:
    """Each of these channels has a value."""
    is_missing = np.zeros(len(hours), dtype=bool)
    for name in names:
        is_missing |= np.isnan(hours[name].to_numpy())
    return pd.Series(~is_missing, hours.index, copy=False)


def has_tail_gas(hours: pd.DataFrame) -> pd.Series:
    """Both the concentration and the flow are measured."""
    return is_measured(hours, *TAIL_GAS)


def is_in_range(hours: pd.DataFrame, bounds: Bounds) -> pd.Series:
    """All four operating parameters are measured and inside their bounds, ends included.

    AM0034, permitted operating conditions; AM0051, parameters P2 to P6.
    """
    in_range = np.ones(len(hours), dtype=bool)
    for name, (low, high) in bounds.items():
        values = hours[name].to_numpy()
        in_range &= (values >= low) & (values <= high)
    return pd.Series(in_range, hours.index)


def is_only_unmeasured(hours: pd.DataFrame, bounds: Bounds) -> pd.Series:
    """An operating parameter is not measured, and no measured one is outside its bounds."""
    unmeasured = pd.Series(False, hours.index)
    outside = pd.Series(False, hours.index)
    for name, (low, high) in bounds.items():
        unmeasured |= hours[name].isna()
        outside |= (hours[name] < low) | (hours[name] > high)
    return unmeasured & ~outside


def is_steady(operating: pd.Series) -> pd.Series:
    """Operating, and not within five hours of a delivered hour that is not (ACM0019 paragraph 26)."""
    window = 2 * UNSTEADY_HOURS.count + 1
    stands = np.pad(~operating.to_numpy(), UNSTEADY_HOURS.count)
    stopped_so_far = np.r_[0, stands.cumsum()]
    return pd.Series(stopped_so_far[window:] == stopped_so_far[:-window], operating.index, copy=False)

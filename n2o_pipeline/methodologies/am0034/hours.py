"""Which hours count under AM0034. Each function gives a mask over some hours of the validated hourly table."""

import numpy as np
import pandas as pd

from n2o_pipeline.methodologies.crediting.hours import Bounds, has_tail_gas, is_in_range

CUT_SLACK = 1 + 1e-12
"""A running total and a sum of the same tonnes may differ in their last bits."""


def is_out_of_range(hours: pd.DataFrame, bounds: Bounds) -> pd.Series:
    """The operating hours, partial ones included, that count against the baseline (validity of the baseline)."""
    return hours.operating & ~is_in_range(hours, bounds)


def is_in_oh_bc(hours: pd.DataFrame) -> pd.Series:
    """The baseline's operating hours: complete, and with a production figure (Eq. 1)."""
    return hours.complete & hours.has_production


def is_baseline_downtime(hours: pd.DataFrame) -> pd.Series:
    """Hours of OH_BC that lack the concentration or the flow (Annex 1, downtime of the measuring system)."""
    return is_in_oh_bc(hours) & ~has_tail_gas(hours)


def baseline_sample(hours: pd.DataFrame, bounds: Bounds) -> pd.Series:
    """The hours that the baseline's means are taken from (statistical evaluation, and footnote 2)."""
    return is_in_oh_bc(hours) & is_in_range(hours, bounds) & ~is_baseline_downtime(hours)


def is_before_cut(cumulative_t: np.ndarray, in_sample: np.ndarray, cut_t: float) -> np.ndarray:
    """The hours that end within the cut, but at least those up to the second sample hour (campaign length)."""
    earlier_sample_hours = in_sample.cumsum() - in_sample
    within_cut = cumulative_t <= cut_t * CUT_SLACK
    return within_cut | (earlier_sample_hours < 2)


def is_compared(hours: pd.DataFrame, parameter: str) -> pd.Series:
    """The hours by which baseline and history are compared, in range or not (representativeness of the baseline)."""
    compared = hours["complete"].to_numpy() & ~np.isnan(hours[parameter].to_numpy())
    return pd.Series(compared, hours.index, copy=False)


def is_project_downtime(hours: pd.DataFrame) -> pd.Series:
    """Operating hours that lack the concentration or the flow (Annex 1, downtime of the measuring system)."""
    return hours.operating & ~has_tail_gas(hours)


def project_sample(hours: pd.DataFrame) -> pd.Series:
    """The hours that a project campaign's means are taken from, in range or not (Eq. 3)."""
    return hours.operating & has_tail_gas(hours) & ~hours.abatement_off


def is_unabated(hours: pd.DataFrame) -> pd.Series:
    """Measured hours with abatement off. They add their own mass, since trimming would erase them (Eq. 3)."""
    return hours.operating & has_tail_gas(hours) & hours.abatement_off

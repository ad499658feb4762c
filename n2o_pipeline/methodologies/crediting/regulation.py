"""EF_reg: a legal limit as a factor of the plant."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from n2o_pipeline.core import channels
from n2o_pipeline.core.clock import Clock
from n2o_pipeline.core.figures import Figure, Quantity
from n2o_pipeline.core.trace import Trace, used
from n2o_pipeline.hourly.local_time import by_year
from n2o_pipeline.methodologies.crediting import equations
from n2o_pipeline.methodologies.crediting.catalogue import FINDINGS
from n2o_pipeline.methodologies.crediting.hours import PRODUCTION_CHANNELS
from n2o_pipeline.plant.regulations import LIMIT_UNITS, Regulation

CLAUSE = "AM0034, impact of regulations; AM0051, procedure C"


@dataclass
class RegulatedFactors:
    kg_per_t: pd.Series
    """The lowest EF_reg in force in each hour, or NaN."""
    windows: list[tuple[pd.Index, Figure]]

    def figures_for(self, hours: pd.Index) -> list[Figure]:
        return [figure for window, figure in self.windows if window[0] <= hours[-1] and hours[0] <= window[-1]]


def regulated_factors(
    hours: pd.DataFrame, regulations: tuple[Regulation, ...], clock: Clock, trace: Trace
) -> RegulatedFactors:
    """`hours` are the delivered hours of one crediting period. Each regulation has a factor for each year."""
    lowest = np.full(len(hours), np.nan)
    windows = []
    for regulation in regulations:
        for year, window in by_year(regulation.span(clock).of(hours)):
            window_trace = trace.within(f"{year}/regulation {regulation.id}", year)
            figure = _factor(regulation, window, clock.hours_in(clock.year(year)), window_trace)
            rows = (regulation.span(clock) & clock.year(year)).rows(hours.index)
            lowest[rows] = np.fmin(lowest[rows], figure.number)
            windows.append((window.index, figure))
    return RegulatedFactors(pd.Series(lowest, hours.index), windows)


def _counted_hours(regulation: Regulation, window: pd.DataFrame) -> pd.Series:
    """A concentration can be converted only in operating hours with measured flow."""
    if regulation.form == "mg_per_nm3":
        return window.operating & window[channels.STACK_FLOW].notna()
    return pd.Series(True, window.index)


def _volume_nm3(hours: pd.DataFrame) -> float:
    """Here a flow that a late calibration raised would favour the plant, so it is lowered instead."""
    raised = hours.late_flow_error.clip(lower=0)
    lowered = (1 - raised).clip(lower=0)
    return (hours[channels.STACK_FLOW] * lowered / (1 + raised)).sum()


def _allowed_kg(regulation: Regulation, hours: pd.DataFrame, hours_of_year: int) -> tuple[float, str]:
    """The N2O that the limit allows in these hours, and its equation."""
    if regulation.form == "t_per_year":
        allowed_kg = equations.yearly_limit_kg(regulation.limit, len(hours), hours_of_year)
        return allowed_kg, f"limit × 1000 × {len(hours)} h / {hours_of_year} h"
    if regulation.form == "kg_per_h":
        count = hours.operating.sum()
        return equations.hourly_limit_kg(regulation.limit, count), f"limit × {count} operating hours"
    volume_nm3 = _volume_nm3(hours)
    return equations.concentration_limit_kg(regulation.limit, volume_nm3), f"limit × {volume_nm3:.0f} Nm3 × 1e-6"


def _factor(regulation: Regulation, window: pd.DataFrame, hours_of_year: int, trace: Trace) -> Figure:
    counted = _counted_hours(regulation, window)
    production_t = window.production_t[counted].sum()
    if regulation.form == "kg_per_t":
        factor = regulation.limit
        equation = "limit"
    elif production_t:
        allowed_kg, allowed_equation = _allowed_kg(regulation, window[counted], hours_of_year)
        factor = allowed_kg / production_t
        equation = f"{allowed_equation} / {production_t:.3f} t"
    elif window.production_t.any():
        message = f"Regulation {regulation.id} limits concentration, but no producing hour under it has measured flow."
        trace.block(FINDINGS["factors_defined"], message, window.operating)
    else:
        factor = 0.0
        equation = "0, since nothing was produced"

    names = list(PRODUCTION_CHANNELS)
    if regulation.form == "mg_per_nm3":
        names.append(channels.STACK_FLOW)
    key = f"regulations[{regulation.id}].{regulation.form}"
    limit = trace.setting("limit", key, regulation.limit, LIMIT_UNITS[regulation.form], file="regulations.yaml")
    return trace.record(
        Quantity("EF_reg", f"Factor allowed by {regulation.id}", "kg/t", CLAUSE),
        factor,
        equation=equation,
        inputs=[limit],
        hours=[used("in force", counted, *names)],
        rulings=["regulation_as_factor"],
    )

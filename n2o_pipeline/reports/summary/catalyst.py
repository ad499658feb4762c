"""Whether the abatement is wearing out: kg/t against the age of the catalyst, apart from the age of the gauzes.

A gauze makes more N2O as it ages, and a new one takes the level down again. That sawtooth says nothing of the catalyst,
so both ages are fitted together, to the logarithm of each day's kg/t.
"""

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
import pandas as pd

from n2o_pipeline.core.clock import Span
from n2o_pipeline.core.units import KG_PER_T
from n2o_pipeline.hourly.local_time import delivered, local_days
from n2o_pipeline.methodologies import installed
from n2o_pipeline.methodologies.base import PlantConfig
from n2o_pipeline.methodologies.crediting.hours import is_steady
from n2o_pipeline.methodologies.crediting.scenarios.covering import spans_of

DAY = timedelta(days=1)
LOOKED_BACK = 730 * DAY
YEAR_DAYS = 365
LEAST_HOURS_OF_A_DAY = 12
LEAST_DAYS = 150
LEAST_DAYS_OF_A_GAUZE = 21
LEAST_GAUZES = 3
"""With fewer, one set of gauzes that is worse than another cannot be told from a trend."""
LEAST_RISE = 0.25
GAUZE_CHANGE_STOP = 2 * DAY
"""In a plant that declares no campaigns, a stop of this length is taken for a change of gauzes."""


@dataclass(frozen=True)
class Rise:
    """The fitted level at the gauzes' mean age, at the start and the end of the last year or less."""

    days: int
    from_kg_per_t: float
    to_kg_per_t: float
    t_n2o_a_month: float
    """What the difference adds, at the mean production."""


@dataclass(frozen=True)
class Ageing:
    days: pd.DataFrame
    """For each steady day: `kg_per_t`, and the ages `catalyst_days` and `gauze_days`."""
    rise: Rise | None


def _installed(plant: PlantConfig, hours: pd.DataFrame) -> datetime:
    """A baseline is measured without the catalyst, so the present one came after the last such measurement."""
    have = delivered(hours)
    measurement = installed.measurement_for(installed.methodologies_of(plant))
    moments = [span.end for span in measurement.baseline_spans(plant) if span.start < have.end]
    if day := plant.eligibility.catalyst_installed:
        moments.append(plant.clock.start(day))
    return max(moments, default=have.start)


def _gauze_starts(plant: PlantConfig, hours: pd.DataFrame) -> pd.DatetimeIndex:
    starts = [plant.clock.start(campaign.start) for campaign in plant.campaigns]
    if not starts:
        stops = [stop for stop in spans_of(~hours.operating) if stop.end - stop.start >= GAUZE_CHANGE_STOP]
        starts = [stop.end for stop in stops]
    return pd.DatetimeIndex(sorted(starts), tz="UTC").as_unit("us")


def ageing_of(plant: PlantConfig, hours: pd.DataFrame) -> Ageing:
    """From the rows of `emitted_hours` up to the end of the days that are asked about."""
    since = _installed(plant, hours)
    end = delivered(hours).end
    gauze_starts = _gauze_starts(plant, hours)
    is_sound = is_steady(hours.operating) & hours.complete & hours.measured & ~hours.abatement_off
    rows = Span(max(since, end - LOOKED_BACK), end).of(hours[is_sound & (hours.production_t > 0) & (hours.n2o_t > 0)])
    gauze = gauze_starts.searchsorted(rows.index, side="right") - 1
    # The age of gauzes that were in before the first known change is not known.
    rows = rows[gauze >= 0]
    gauze = gauze[gauze >= 0]
    times = pd.DatetimeIndex(rows.index)
    of_hours = pd.DataFrame(
        {
            "kg_per_t": KG_PER_T * rows.n2o_t / rows.production_t,
            "catalyst_days": (times - since) / DAY,
            "gauze_days": (times - gauze_starts[gauze]) / DAY,
            "gauze": gauze,
        }
    )
    by_day = of_hours.groupby(local_days(rows.index, plant.clock))
    days = by_day.median()[by_day.size() >= LEAST_HOURS_OF_A_DAY]
    if len(days) < LEAST_DAYS or (days.gauze.value_counts() >= LEAST_DAYS_OF_A_GAUZE).sum() < LEAST_GAUZES:
        return Ageing(days, None)
    last_year = Span(end - YEAR_DAYS * DAY, end).of(hours)
    return Ageing(days, _rise(days, monthly_acid_t=last_year.production_t.mean() * 24 * YEAR_DAYS / 12))


def _rise(days: pd.DataFrame, monthly_acid_t: float) -> Rise | None:
    last_day = days.catalyst_days.iloc[-1]
    terms = np.column_stack(
        [np.ones(len(days)), days.catalyst_days - last_day, days.gauze_days - days.gauze_days.mean()]
    )
    level, daily_rise, _ = np.linalg.lstsq(terms, np.log(days.kg_per_t), rcond=None)[0]
    span_days = min(last_day - days.catalyst_days.iloc[0], YEAR_DAYS)
    to_kg_per_t = float(np.exp(level))
    from_kg_per_t = float(np.exp(level - daily_rise * span_days))
    if to_kg_per_t < (1 + LEAST_RISE) * from_kg_per_t:
        return None
    return Rise(round(span_days), from_kg_per_t, to_kg_per_t, (to_kg_per_t - from_kg_per_t) * monthly_acid_t / KG_PER_T)

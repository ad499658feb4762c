"""A synthetic nitric acid plant: what its instruments would read, hour by hour."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from n2o_pipeline.core import channels as channel
from n2o_pipeline.core.clock import HOUR, Span
from n2o_pipeline.methodologies.base import PlantConfig

AMMONIA_KG_PER_T = 283
TAIL_GAS_NM3_PER_T = 3_200
REACTOR_GAS_NM3_PER_T = 3_700


@dataclass(frozen=True)
class Process:
    seed: int
    unabated_kg_per_t: float
    share_destroyed: float


def readings(plant: PlantConfig, process: Process, span: Span) -> pd.DataFrame:
    """The plant runs during its campaigns, and all the time if it has none. Its declared events really happen."""
    # RandomState's stream, unlike a Generator's, is the same in every NumPy release.
    random = np.random.RandomState(process.seed)
    hours = pd.date_range(span.start, span.end - HOUR, freq="h", name="timestamp")
    running, abated, gauze_age = _schedule(plant, hours)

    def around(mean: float | np.ndarray, spread: float) -> np.ndarray:
        return mean * (1 + spread * random.standard_normal(len(hours)))

    acid_t_h = around(0.97 * plant.design_capacity_t_per_year / 8_760, 0.015) * running
    formed_kg_per_t = around(process.unabated_kg_per_t * (0.9 + 0.2 * gauze_age), 0.03) * running
    left_kg_per_t = formed_kg_per_t * np.where(abated, around(1 - process.share_destroyed, 0.05), 1)
    table = pd.DataFrame(
        {
            channel.N2O: around(0.97e6 * left_kg_per_t / TAIL_GAS_NM3_PER_T, 0.01),
            channel.STACK_FLOW: around(TAIL_GAS_NM3_PER_T * acid_t_h, 0.01),
            channel.TEMPERATURE: around(np.where(running, 890, 25), 0.004),
            channel.PRESSURE: around(np.where(running, 1e3 * (plant.burner_pressure_kpa or 450), 101_325), 0.008),
            channel.NH3_FLOW: around(AMMONIA_KG_PER_T * acid_t_h, 0.004),
            channel.NH3_RATIO: around(11.2 * running, 0.006),
            channel.ACID: acid_t_h,
            channel.N2O_PRIMARY: around(1e6 * formed_kg_per_t / REACTOR_GAS_NM3_PER_T, 0.01),
            channel.N2O_SECONDARY: around(1e6 * left_kg_per_t / REACTOR_GAS_NM3_PER_T, 0.01),
            channel.REACTOR_FLOW: around(REACTOR_GAS_NM3_PER_T * acid_t_h, 0.01),
        },
        index=hours,
    )
    for event in plant.events:
        if event.kind == "ams_fault":
            table.loc[event.span(plant.clock).holds(hours), list(event.channels)] = np.nan
    for start in random.randint(0, len(hours), len(hours) // 1_500):
        table.iloc[start : start + random.randint(1, 6), random.randint(0, 2)] = np.nan
    return table.tz_convert(plant.clock.zone)


def _schedule(plant: PlantConfig, hours: pd.DatetimeIndex) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    clock = plant.clock
    running, gauze_age = np.full(len(hours), not plant.campaigns), np.full(len(hours), 0.5)
    abated = hours >= clock.start(plant.periods_in_order[0].start)
    for campaign in plant.campaigns:
        inside = campaign.span(clock).holds(hours)
        running |= inside
        gauze_age[inside] = np.linspace(0, 1, inside.sum())
    for period in plant.crediting_periods:
        for secondary in getattr(period, "secondary_campaigns", ()):
            measuring = clock.span(secondary.ndf_start, secondary.ndf_end).holds(hours)
            running, abated = running | measuring, abated & ~measuring
    for event in plant.events:
        inside = event.span(clock).holds(hours)
        running &= ~(inside & (event.kind == "shutdown"))
        abated &= ~(inside & (event.kind == "abatement_off"))
    return running, abated, gauze_age


def two_second_readings(hourly: pd.DataFrame, seed: int) -> pd.DataFrame:
    fine = hourly.loc[hourly.index.repeat(1_800)]
    noise = 1 + 0.01 * np.random.RandomState(seed).standard_normal(fine.shape)
    return (fine * noise).set_axis(pd.date_range(hourly.index[0], periods=len(fine), freq="2s", name="timestamp"))

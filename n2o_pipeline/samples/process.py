"""A synthetic nitric acid plant: what its instruments would read, hour by hour."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from n2o_pipeline.core import channels as channel
from n2o_pipeline.core.clock import HOUR, Span
from n2o_pipeline.methodologies.base import PlantConfig

HOURS_PER_YEAR = 8_760
MG_PER_KG = 1e6
AMMONIA_KG_PER_T = 283
AMMONIA_RATIO_PCT = 11.2
TAIL_GAS_NM3_PER_T = 3_200
REACTOR_GAS_NM3_PER_T = 3_700
SHARE_OF_CAPACITY = 0.97
SHARE_REACHING_STACK = 0.97
BURNER_TEMPERATURE_C = 890
USUAL_BURNER_PRESSURE_KPA = 450
AMBIENT_TEMPERATURE_C = 25
AMBIENT_PRESSURE_PA = 101_325
HOURS_PER_OUTAGE = 1_500
LONGEST_OUTAGE_H = 5
FINE_READINGS_PER_HOUR = 1_800
OXYGEN_IN_AIR_PCT = 20.95
OXYGEN_IN_TAIL_GAS_PCT = 3.0
PRIMARY_SHARE_OF_AIR = 0.84


@dataclass(frozen=True)
class Process:
    seed: int
    unabated_kg_per_t: float
    share_destroyed: float


@dataclass(frozen=True, kw_only=True)
class _Schedule:
    """The plant's state in each hour."""

    running: np.ndarray
    abated: np.ndarray
    gauze_age: np.ndarray
    """From 0 at the start of a campaign to 1 at its end."""


def readings(plant: PlantConfig, process: Process, span: Span) -> pd.DataFrame:
    """The plant runs during its campaigns, and all the time if it has none. Its declared events really happen."""
    # RandomState's stream, unlike a Generator's, is the same in every NumPy release.
    # Changing the order of the draws below would change every sample.
    random = np.random.RandomState(process.seed)
    hours = pd.date_range(span.start, span.end - HOUR, freq="h", name="timestamp")
    schedule = _schedule(plant, hours)
    running = schedule.running

    def around(mean: float | np.ndarray, spread: float) -> np.ndarray:
        return mean * (1 + spread * random.standard_normal(len(hours)))

    usual_acid_t_h = SHARE_OF_CAPACITY * plant.design_capacity_t_per_year / HOURS_PER_YEAR
    acid_t_h = np.where(running, around(usual_acid_t_h, 0.015), 0.0)
    # Worn gauzes form more N2O.
    usual_formed_kg_per_t = process.unabated_kg_per_t * (0.9 + 0.2 * schedule.gauze_age)
    formed_kg_per_t = np.where(running, around(usual_formed_kg_per_t, 0.03), 0.0)
    share_left = np.where(schedule.abated, around(1 - process.share_destroyed, 0.05), 1)
    left_kg_per_t = formed_kg_per_t * share_left
    burner_pressure_pa = 1e3 * (plant.burner_pressure_kpa or USUAL_BURNER_PRESSURE_KPA)
    table = pd.DataFrame(
        {
            channel.N2O: around(SHARE_REACHING_STACK * MG_PER_KG * left_kg_per_t / TAIL_GAS_NM3_PER_T, 0.01),
            channel.STACK_FLOW: around(TAIL_GAS_NM3_PER_T * acid_t_h, 0.01),
            channel.TEMPERATURE: around(np.where(running, BURNER_TEMPERATURE_C, AMBIENT_TEMPERATURE_C), 0.004),
            channel.PRESSURE: around(np.where(running, burner_pressure_pa, AMBIENT_PRESSURE_PA), 0.008),
            channel.NH3_FLOW: around(AMMONIA_KG_PER_T * acid_t_h, 0.004),
            channel.NH3_RATIO: around(np.where(running, AMMONIA_RATIO_PCT, 0.0), 0.006),
            channel.ACID: acid_t_h,
            channel.N2O_PRIMARY: around(MG_PER_KG * formed_kg_per_t / REACTOR_GAS_NM3_PER_T, 0.01),
            channel.N2O_SECONDARY: around(MG_PER_KG * left_kg_per_t / REACTOR_GAS_NM3_PER_T, 0.01),
            channel.REACTOR_FLOW: around(REACTOR_GAS_NM3_PER_T * acid_t_h, 0.01),
        },
        index=hours,
    )
    for event in plant.events:
        if event.kind == "ams_fault":
            table.loc[event.span(plant.clock).holds(hours), list(event.channels)] = np.nan
    _add_undeclared_outages(table, random)
    return table.tz_convert(plant.clock.zone)


def _add_undeclared_outages(table: pd.DataFrame, random: np.random.RandomState) -> None:
    """Now and then the stack's analyser or its flow meter gives nothing for a few hours."""
    stack_channels = (channel.N2O, channel.STACK_FLOW)
    for first_row in random.randint(0, len(table), len(table) // HOURS_PER_OUTAGE):
        length_h = random.randint(1, LONGEST_OUTAGE_H + 1)
        failed = stack_channels[random.randint(0, len(stack_channels))]
        table.loc[table.index[first_row : first_row + length_h], failed] = np.nan


def _schedule(plant: PlantConfig, hours: pd.DatetimeIndex) -> _Schedule:
    clock = plant.clock
    running = np.full(len(hours), not plant.campaigns)
    abated = np.full(len(hours), True)
    if plant.crediting_periods:
        abated = clock.span(plant.periods_in_order[0].start, None).holds(hours)
    gauze_age = np.full(len(hours), 0.5)
    for campaign in plant.campaigns:
        inside = campaign.span(clock).holds(hours)
        running |= inside
        gauze_age[inside] = np.linspace(0, 1, inside.sum())
    for period in plant.crediting_periods:
        # The decomposition factor is measured while the plant runs without its secondary catalyst.
        for secondary in getattr(period, "secondary_campaigns", ()):
            measuring = clock.span(secondary.ndf_start, secondary.ndf_end).holds(hours)
            running[measuring] = True
            abated[measuring] = False
    for event in plant.events:
        inside = event.span(clock).holds(hours)
        if event.kind == "shutdown":
            running[inside] = False
        elif event.kind == "abatement_off":
            abated[inside] = False
    return _Schedule(running=running, abated=abated, gauze_age=gauze_age)


def two_second_readings(hourly: pd.DataFrame, seed: int) -> pd.DataFrame:
    """They scatter by 1 % around each hour's value."""
    fine = hourly.loc[hourly.index.repeat(FINE_READINGS_PER_HOUR)]
    noise = 1 + 0.01 * np.random.RandomState(seed).standard_normal(fine.shape)
    times = pd.date_range(hourly.index[0], periods=len(fine), freq="2s", name="timestamp")
    return (fine * noise).set_axis(times)


def air_readings(tail_gas_nm3_h: pd.Series, seed: int) -> pd.DataFrame:
    """The air that goes in and the oxygen that comes out, for a tail gas flow. A stopped plant's stack holds air."""
    noise = np.random.RandomState(seed).standard_normal((2, len(tail_gas_nm3_h)))
    oxygen_pct = np.where(tail_gas_nm3_h == 0, OXYGEN_IN_AIR_PCT, OXYGEN_IN_TAIL_GAS_PCT + 0.15 * noise[0])
    air_nm3_h = tail_gas_nm3_h * (100 - oxygen_pct) / (100 - OXYGEN_IN_AIR_PCT)
    primary_nm3_h = air_nm3_h * (PRIMARY_SHARE_OF_AIR + 0.003 * noise[1])
    return pd.DataFrame(
        {
            channel.PRIMARY_AIR: primary_nm3_h,
            channel.SECONDARY_AIR: air_nm3_h - primary_nm3_h,
            channel.OXYGEN: oxygen_pct,
        }
    )

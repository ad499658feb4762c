"""The measured quantities, each declared once."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Channel:
    name: str
    symbol: str
    unit: str
    meaning: str
    possible: tuple[float, float]
    """A reading outside these bounds is invalid."""
    usual: tuple[float, float] | None = None
    """A complete hour outside these bounds raises a finding and stays."""


N2O = "n2o_mg_nm3"
STACK_FLOW = "stack_flow_nm3_h"
TEMPERATURE = "oxidation_temp_c"
PRESSURE = "oxidation_pressure_pa"
NH3_FLOW = "nh3_flow_kg_h"
NH3_RATIO = "nh3_air_ratio_pct"
ACID = "hno3_t_h"
N2O_PRIMARY = "n2o_primary_mg_nm3"
N2O_SECONDARY = "n2o_secondary_mg_nm3"
REACTOR_FLOW = "reactor_flow_nm3_h"
ACTUAL_FLOW = "stack_flow_m3_h"
MASS_FLOW = "stack_mass_flow_kg_h"
STACK_TEMPERATURE = "stack_temp_c"
STACK_PRESSURE = "stack_pressure_pa"
MOISTURE = "stack_moisture_pct"
PRIMARY_AIR = "primary_air_nm3_h"
SECONDARY_AIR = "secondary_air_nm3_h"
OXYGEN = "stack_o2_pct"
OPERATING = "operating"
ABATEMENT_ON = "abatement_on"

CHANNELS = {
    channel.name: channel
    for channel in (
        Channel(N2O, "NCSG", "mg/Nm3", "N2O in the tail gas", (0, 1e6), (1, 10_000)),
        Channel(STACK_FLOW, "VSG", "Nm3/h", "Tail gas flow", (0, 1e7), (1_000, 900_000)),
        Channel(TEMPERATURE, "OT", "°C", "Oxidation temperature", (-273.15, 3_000), (700, 1_000)),
        Channel(PRESSURE, "OP", "Pa", "Oxidation pressure", (0, 1e7), (70_000, 1_700_000)),
        Channel(NH3_FLOW, "AFR", "kg/h", "Ammonia to the burner", (0, 1e6), (100, 50_000)),
        Channel(NH3_RATIO, "AIFR", "%", "100 × ammonia / air, by volume", (0, 1e3), (7, 16)),
        Channel(ACID, "NAP", "t/h", "Production rate, as 100 % acid", (0, 5e3)),
        Channel(N2O_PRIMARY, "w_PC", "mg/Nm3", "N2O after the primary catalyst", (0, 1e6), (100, 10_000)),
        Channel(N2O_SECONDARY, "w_SC", "mg/Nm3", "N2O after the secondary catalyst", (0, 1e6), (1, 10_000)),
        Channel(REACTOR_FLOW, "Q_RG", "Nm3/h", "Reactor gas flow", (0, 1e7), (1_000, 900_000)),
        Channel(ACTUAL_FLOW, "V_t", "m3/h", "Tail gas flow at stack conditions", (0, 2e7)),
        Channel(MASS_FLOW, "M_t", "kg/h", "Tail gas mass flow", (0, 2e7)),
        Channel(STACK_TEMPERATURE, "TSG", "°C", "Stack temperature", (-100, 1_500), (0, 300)),
        Channel(STACK_PRESSURE, "PSG", "Pa", "Absolute stack pressure", (10_000, 1e7), (60_000, 1_700_000)),
        Channel(MOISTURE, "v_H2O", "%", "Water in the wet tail gas, by volume", (0, 90), (0, 20)),
        Channel(PRIMARY_AIR, "V_prim", "Nm3/h", "Primary air into the plant, dry", (0, 1e7), (1_000, 900_000)),
        Channel(SECONDARY_AIR, "V_sec", "Nm3/h", "Secondary air into the plant, dry", (0, 1e7), (100, 400_000)),
        Channel(OXYGEN, "v_O2", "%", "Oxygen in the dry tail gas, by volume", (0, 100), (0.5, 10)),
        Channel(OPERATING, "operating", "share", "The plant runs", (0, 1)),
        Channel(ABATEMENT_ON, "abatement_on", "share", "The abatement works", (0, 1)),
    )
}

CONCENTRATIONS = (N2O, N2O_PRIMARY, N2O_SECONDARY)
GAS_FLOWS = (STACK_FLOW, REACTOR_FLOW)
AIR_FLOWS = (PRIMARY_AIR, SECONDARY_AIR)
AIR_BALANCE = (*AIR_FLOWS, OXYGEN)
TEMPERATURES = (TEMPERATURE, STACK_TEMPERATURE)
OPERATING_PARAMETERS = (TEMPERATURE, PRESSURE, NH3_FLOW, NH3_RATIO)
STATES = (OPERATING, ABATEMENT_ON)
QUANTITIES = tuple(name for name in CHANNELS if name not in STATES)

LOGGED_ACID = "hno3_t"
LOGGED_HOURS = "operating_hours"
LOG_COLUMNS = {
    LOGGED_ACID: Channel(LOGGED_ACID, "NAP", "t", "A day's production, as 100 % acid", (0, 1e5)),
    LOGGED_HOURS: Channel(LOGGED_HOURS, "OH", "h", "A day's operating hours", (0, 25)),
}

ACID_STRENGTH = "hno3_strength_pct"
"""Read only to turn acid solution into 100 % acid. Below 1 it would be a fraction, not a percentage."""

READABLE = {
    **CHANNELS,
    **LOG_COLUMNS,
    ACID_STRENGTH: Channel(ACID_STRENGTH, "strength", "%", "Strength of the acid, by mass", (1, 100)),
}

_INSTRUMENTS = {
    N2O: "the N2O analyser",
    STACK_FLOW: "the tail gas flow meter",
    TEMPERATURE: "the burner's thermocouple",
    PRESSURE: "the burner's pressure gauge",
    NH3_FLOW: "the ammonia flow meter",
    NH3_RATIO: "the ammonia-to-air ratio meter",
    ACID: "the acid meter",
    N2O_PRIMARY: "the N2O analyser after the gauzes",
    N2O_SECONDARY: "the N2O analyser after the secondary catalyst",
    REACTOR_FLOW: "the reactor gas flow meter",
    ACTUAL_FLOW: "the tail gas flow meter",
    MASS_FLOW: "the tail gas flow meter",
    STACK_TEMPERATURE: "the stack thermometer",
    STACK_PRESSURE: "the stack pressure gauge",
    MOISTURE: "the moisture analyser",
    PRIMARY_AIR: "the primary air meter",
    SECONDARY_AIR: "the secondary air meter",
    OXYGEN: "the oxygen analyser",
    OPERATING: "the running signal",
    ABATEMENT_ON: "the abatement signal",
    LOGGED_ACID: "the production log",
    LOGGED_HOURS: "the production log",
    ACID_STRENGTH: "the acid's strength",
}


def instrument_name(channel: str) -> str:
    """What people at a site call the thing that measures a channel."""
    return _INSTRUMENTS[channel]

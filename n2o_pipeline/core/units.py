"""The units that a channel may be recorded in, their conversion to the channel's own, and the densities of gases."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, Literal

from n2o_pipeline.core import channels
from n2o_pipeline.core.errors import shown
from n2o_pipeline.core.unit_spellings import Spelling, spelling_of

KG_PER_T = 1_000
KG_PER_LB = 0.45359237
M3_PER_FT3 = 0.3048**3
PA_PER_PSI = 6_894.757293168
NORMAL_PRESSURE_PA = 101_325.0
NORMAL_TEMPERATURE_K = 273.15
GAS_CONSTANT_J_PER_KMOL_K = 8_314.0


def density_kg_per_nm3(molar_mass_kg_per_kmol: Any) -> Any:
    """At normal conditions."""
    return molar_mass_kg_per_kmol * NORMAL_PRESSURE_PA / (GAS_CONSTANT_J_PER_KMOL_K * NORMAL_TEMPERATURE_K)


N2O_KG_PER_NM3 = density_kg_per_nm3(44.02)
NH3_KG_PER_NM3 = density_kg_per_nm3(17.031)


@dataclass(frozen=True)
class Conversion:
    scale: float = 1.0
    offset: float = 0.0
    form: Literal["linear", "inverse", "share_of_mixture"] = "linear"

    def __call__(self, values: Any) -> Any:
        if self.form == "inverse":
            return self.scale / values
        if self.form == "share_of_mixture":
            return 100 * values / (self.scale - values)
        if self == SAME:
            return values
        return values * self.scale + self.offset

    def is_like(self, other: "Conversion") -> bool:
        """Two spellings of one unit may differ in their last bits."""
        return (self.form, self.offset) == (other.form, other.offset) and math.isclose(self.scale, other.scale)


SAME = Conversion()


def _per_time(amounts: dict[str, float]) -> dict[str, Conversion]:
    per_hour = {"h": 1, "min": 60, "s": 3600, "d": 1 / 24}
    return {
        f"{amount}/{time}": Conversion(scale * rate)
        for amount, scale in amounts.items()
        for time, rate in per_hour.items()
    }


_CONCENTRATION = {
    "mg/Nm3": SAME,
    "g/Nm3": Conversion(1e3),
    "ppm": Conversion(N2O_KG_PER_NM3),
    "ppb": Conversion(N2O_KG_PER_NM3 / 1e3),
    "vol%": Conversion(N2O_KG_PER_NM3 * 1e4),
    "%": Conversion(N2O_KG_PER_NM3 * 1e4),
}
_PASCALS = {"Pa": 1, "hPa": 100, "kPa": 1e3, "MPa": 1e6, "mbar": 100, "bar": 1e5, "psi": PA_PER_PSI}

UNITS: dict[str, dict[str, Conversion]] = {
    **dict.fromkeys(channels.CONCENTRATIONS, _CONCENTRATION),
    **dict.fromkeys((*channels.GAS_FLOWS, *channels.AIR_FLOWS), _per_time({"Nm3": 1, "kNm3": 1e3})),
    channels.TEMPERATURE: {"°C": SAME, "K": Conversion(1, -NORMAL_TEMPERATURE_K), "°F": Conversion(5 / 9, -160 / 9)},
    channels.PRESSURE: {
        **{unit: Conversion(scale) for unit, scale in _PASCALS.items()},
        **{f"{unit}a": Conversion(_PASCALS[unit]) for unit in ("kPa", "bar", "psi")},
        **{f"{unit}g": Conversion(_PASCALS[unit], NORMAL_PRESSURE_PA) for unit in ("kPa", "bar", "psi")},
    },
    channels.ACTUAL_FLOW: _per_time({"m3": 1, "Am3": 1}),
    channels.MASS_FLOW: _per_time({"kg": 1, "t": 1e3}),
    **{name: {"%": SAME, "vol%": SAME, "share": Conversion(100)} for name in (channels.MOISTURE, channels.OXYGEN)},
    channels.NH3_FLOW: _per_time({"kg": 1, "t": 1e3, "Nm3": NH3_KG_PER_NM3}),
    channels.NH3_RATIO: {
        "%": SAME,
        "nh3/air": Conversion(100),
        "air/nh3": Conversion(100, form="inverse"),
        "% of mixture": Conversion(100, form="share_of_mixture"),
        "share of mixture": Conversion(1, form="share_of_mixture"),
    },
    channels.ACID: _per_time({"t": 1, "kg": 1e-3}),
    **{name: {"share": SAME, "%": Conversion(0.01)} for name in channels.STATES},
    channels.LOGGED_ACID: {"t": SAME, "t/d": SAME, "kg": Conversion(1e-3), "kg/d": Conversion(1e-3)},
    channels.LOGGED_HOURS: {"h": SAME, "min": Conversion(1 / 60)},
    channels.ACID_STRENGTH: {"%": SAME},
}
UNITS |= {channels.STACK_TEMPERATURE: UNITS[channels.TEMPERATURE], channels.STACK_PRESSURE: UNITS[channels.PRESSURE]}
"""Each channel's own unit and the commonest others. All that are understood follow."""

_KILOGRAMS = {"kg": 1, "t": 1e3, "kt": 1e6, "lb": KG_PER_LB, "klb": 1e3 * KG_PER_LB}
_KILOGRAMS |= {"shortton": 2_000 * KG_PER_LB, "longton": 2_240 * KG_PER_LB, "ton": 1e3}
_TONNES = {name: kg / KG_PER_T for name, kg in _KILOGRAMS.items()}
_STANDARD_M3 = {"nm3": 1, "knm3": 1e3, "sm3": 1, "ksm3": 1e3, "scf": M3_PER_FT3, "kscf": 1e3 * M3_PER_FT3}
_ACTUAL_M3 = {"cf": M3_PER_FT3, "acf": M3_PER_FT3, "kacf": 1e3 * M3_PER_FT3, "km3": 1e3}
_ALL_PASCALS = _PASCALS | {"atm": NORMAL_PRESSURE_PA, "mmhg": 133.322387, "inhg": 3_386.389, "kg/cm2": 98_066.5}
_PRESSURES = {
    f"{name.casefold()}{datum}": Conversion(pascals, NORMAL_PRESSURE_PA if datum == "g" else 0.0)
    for name, pascals in _ALL_PASCALS.items()
    for datum in ("", "a", "g")
}
_MASS_PER_VOLUME = {
    f"{mass}/{volume}": Conversion(mg / m3)
    for mass, mg in {"μg": 1e-3, "mg": 1, "g": 1e3, "lb": 1e6 * KG_PER_LB}.items()
    for volume, m3 in {"nm3": 1, "m3": 1, "sm3": 1, "scf": M3_PER_FT3}.items()
}
_FURTHER_UNITS = {
    **dict.fromkeys(channels.CONCENTRATIONS, _MASS_PER_VOLUME),
    **dict.fromkeys((*channels.GAS_FLOWS, *channels.AIR_FLOWS), _per_time(_STANDARD_M3)),
    **dict.fromkeys((channels.PRESSURE, channels.STACK_PRESSURE), _PRESSURES),
    channels.ACTUAL_FLOW: _per_time(_ACTUAL_M3),
    channels.MASS_FLOW: _per_time(_KILOGRAMS),
    channels.NH3_FLOW: _per_time(_KILOGRAMS | {name: m3 * NH3_KG_PER_NM3 for name, m3 in _STANDARD_M3.items()}),
    channels.ACID: _per_time(_TONNES),
    channels.LOGGED_ACID: {name + per_day: Conversion(t) for name, t in _TONNES.items() for per_day in ("", "/d")},
    channels.LOGGED_HOURS: dict.fromkeys(("h/d", "hh:mm", "h:mm"), SAME),
    channels.NH3_RATIO: {"vol%": SAME},
    channels.ACID_STRENGTH: {"wt%": SAME},
}
_OF_NO_CHANNEL = ("ppmw", "mg/kg", "g/l", "kg/m3", "kg/t", "mg/am3", "ma")
_BY_SPELLING = {
    channel: _FURTHER_UNITS.get(channel, {}) | {spelling_of(name).name: to for name, to in units.items()}
    for channel, units in UNITS.items()
}
_ALL_SPELLINGS = {name for units in (*_BY_SPELLING.values(), _OF_NO_CHANNEL) for name in units}

_OPEN_VOLUMES = ("sm3", "scf", "/m3")
OPEN_WITHIN = 0.12
"""All meanings of a ton, or of a standard volume, lie within this share of a tonne or a normal volume."""


@dataclass(frozen=True)
class Meaning:
    """What a unit says about one channel."""

    conversion: Conversion
    question: str | None = None
    """What the unit leaves open, with the way to answer. The conversion is then only approximate."""
    usual_answer: str | None = None


@lru_cache(maxsize=4_096)
def meaning_of(channel: str, unit: str, totaliser: bool = False) -> Meaning | None:
    """None if it is no unit of the channel. A totaliser counts the amount of which the channel is the hourly rate."""
    spelling = spelling_of(unit)
    name = spelling.name + ("/h" if totaliser and channel in channels.CHANNELS else "")
    if spelling.temperature and name.startswith(("m3/", "cf/")):
        name = f"s{name}"
    found = _BY_SPELLING[channel].get(name)
    if found is None or (found.form != "linear" and spelling.factor != 1):
        return None
    found = replace(found, scale=found.scale * spelling.factor)
    is_open_volume = any(volume in name for volume in _OPEN_VOLUMES)
    if spelling.temperature:
        return _at_reference(found, spelling, channel) if is_open_volume or "nm3" in name else None
    if is_open_volume:
        example = "68 °F" if "scf" in name else "0 °C" if "/m3" in name else "15 °C"
        answer = f"{unit.strip()} at {example}"
        return Meaning(found, f"the temperature to which it refers, as in `{answer}`", answer)
    if name.partition("/")[0] == "ton":
        per_time = spelling.name.removeprefix("ton")
        question = f"which ton is meant: `t{per_time}`, `short ton{per_time}` or `long ton{per_time}`"
        # The lightest, since too much acid would be too many credits.
        return Meaning(found, question, f"short ton{per_time}")
    return Meaning(found)


def _at_reference(as_if_normal: Conversion, spelling: Spelling, channel: str) -> Meaning | None:
    """None for conditions that no standard has."""
    assert spelling.temperature
    degrees, scale = spelling.temperature
    kelvin = _BY_SPELLING[channels.TEMPERATURE][scale](degrees) + NORMAL_TEMPERATURE_K
    pressure_pa = NORMAL_PRESSURE_PA
    if spelling.pressure:
        pressure_pa = _PRESSURES[spelling.pressure[1]](spelling.pressure[0])
    nm3_per_m3 = (NORMAL_TEMPERATURE_K / kelvin) * (pressure_pa / NORMAL_PRESSURE_PA)
    if abs(nm3_per_m3 - 1) > OPEN_WITHIN:
        return None
    factor = 1 / nm3_per_m3 if channel in channels.CONCENTRATIONS else nm3_per_m3
    return Meaning(replace(as_if_normal, scale=as_if_normal.scale * factor))


def conversion(channel: str, unit: str, totaliser: bool = False) -> Conversion | None:
    """None for a unit that is unknown, or that leaves something open."""
    meaning = meaning_of(channel, unit, totaliser)
    return None if meaning is None or meaning.question else meaning.conversion


def required_conversion(channel: str, unit: str, totaliser: bool = False) -> Conversion:
    """Raises a ValueError that tells the user what to write instead."""
    meaning = meaning_of(channel, unit, totaliser)
    if meaning is None:
        known = ", ".join(known_units(channel, totaliser))
        raise ValueError(f"the unit {shown(unit)} is unknown here. Use one of {known}")
    if meaning.question:
        raise ValueError(f"the unit {shown(unit)} has several meanings. Say {meaning.question}")
    return meaning.conversion


def in_channel_unit(number: float, unit: str, channel: str) -> float:
    """Raises as `required_conversion` does."""
    return float(required_conversion(channel, unit)(number))


def known_units(channel: str, totaliser: bool = False) -> list[str]:
    if totaliser and channel in channels.CHANNELS:
        return [unit.removesuffix("/h") for unit in UNITS[channel] if unit.endswith("/h")]
    return list(UNITS[channel])


def is_fraction(unit: str) -> bool:
    """1 in this unit is 100 %."""
    return spelling_of(unit).name in ("share", "shareofmixture", "nh3/air")


def is_unit(text: str) -> bool:
    return spelling_of(text).name in _ALL_SPELLINGS


def may_be_gauge(unit: str) -> bool:
    """It is a pressure that says neither gauge nor absolute."""
    return f"{spelling_of(unit).name}g" in _PRESSURES

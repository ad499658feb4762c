"""The units that a channel may be recorded in, their conversion to the channel's own, and the densities of gases."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Literal

from n2o_pipeline.core import channels

KG_PER_T = 1_000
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

_SPELLINGS = [
    (r"[\s()\[\]^_°º]|^deg(rees?)?", ""),
    (r"^(pp[mb])v$", r"\1"),
    (r"^(vol[-.]*%|%vol|%v/v)$", "vol%"),
    (r"m3n", "nm3"),
    (r"\b(hours?|hrs?)$", "h"),
    (r"/sec$", "/s"),
    (r"/day$", "/d"),
    (r"^tonnes?", "t"),
    (r"^celsius$", "c"),
    (r"^fahrenheit$", "f"),
    (r"^kelvin$", "k"),
    (r"ammonia", "nh3"),
]


@lru_cache(maxsize=4_096)
def _spelled_plainly(unit: str) -> str:
    text = unicodedata.normalize("NFKC", unit.replace("º", "")).casefold()
    for pattern, plain in _SPELLINGS:
        text = re.sub(pattern, plain, text)
    return text


_BY_SPELLING = {name: {_spelled_plainly(unit): to for unit, to in units.items()} for name, units in UNITS.items()}


def conversion(channel: str, unit: str, totaliser: bool = False) -> Conversion | None:
    """None for an unknown unit. A totaliser counts the amount of which the channel is the hourly rate."""
    per_hour = "/h" if totaliser and channel in channels.CHANNELS else ""
    return _BY_SPELLING[channel].get(_spelled_plainly(unit) + per_hour)


def known_units(channel: str, totaliser: bool = False) -> list[str]:
    if totaliser and channel in channels.CHANNELS:
        return [unit.removesuffix("/h") for unit in UNITS[channel] if unit.endswith("/h")]
    return list(UNITS[channel])


def is_fraction(unit: str) -> bool:
    """1 in this unit is 100 %."""
    return _spelled_plainly(unit) in ("share", "shareofmixture", "nh3/air")


def is_unit(text: str) -> bool:
    plain = _spelled_plainly(text)
    return any(plain in units for units in _BY_SPELLING.values())

"""Guesses which series is which channel, from their titles and units."""

import re
from dataclasses import dataclass, replace

from n2o_pipeline.core import channels, units
from n2o_pipeline.drafting.series import Series
from n2o_pipeline.drafting.totalisers import is_totaliser, only_rises
from n2o_pipeline.drafting.words import spaced

_ACID = r"hno3|acid|säure|ácido|acide|кислот|硝酸|produc|produk"
_FLOW = r"flow|durchfluss|volumenstrom|caudal|débit|vazão|portata|расход|流量"
_PRESSURE = r"press|presión|druck|давлен|压力|圧力"
_TEMPERATURE = r"temp|темп|温度"
_HINTS = {
    channels.N2O_PRIMARY: r"n2o.*(prim|\bpc\b)|prim.*n2o",
    channels.N2O_SECONDARY: r"n2o.*(second|\bsc\b)|second.*n2o",
    channels.N2O: r"n2o|nitrous|ncsg|lachgas",
    channels.NH3_RATIO: r"ratio\b|aifr",
    channels.PRIMARY_AIR: r"prim\w* air(?!.*(temp|press))|primärluft",
    channels.SECONDARY_AIR: r"(sec|bleach)\w* air(?!.*(temp|press))|sekundärluft",
    channels.OXYGEN: r"\bo2\b|oxygen|sauerstoff",
    channels.NH3_FLOW: r"(nh3|ammonia)(?!.*(ppm|temp|press))|\bafr\b",
    channels.ACID: rf"({_ACID}|\bnap\b)(?!.*(strength|conc|temp))",
    channels.REACTOR_FLOW: r"reactor.*flow",
    channels.STACK_TEMPERATURE: r"(stack|tail).*temp|\btsg\b",
    channels.STACK_PRESSURE: r"(stack|tail).*press|\bpsg\b",
    channels.MOISTURE: r"h2o|moisture",
    channels.STACK_FLOW: rf"^(?!.*\b(air|water|steam)\b).*({_FLOW})|\bvsg\b",
    channels.ACTUAL_FLOW: rf"^(?!.*\b(air|water|steam)\b).*({_FLOW})",
    channels.TEMPERATURE: rf"{_TEMPERATURE}|gauze|\bot\b",
    channels.PRESSURE: rf"{_PRESSURE}|\bop\b",
    channels.ABATEMENT_ON: r"abatement",
    channels.OPERATING: r"operating|running|plant (on|status)",
}
_LOG_HINTS = {
    channels.LOGGED_HOURS: r"hours|stunden|horas|heures|\boh\b",
    channels.LOGGED_ACID: rf"{_ACID}|prod|tonn|\bnap\b",
}
_ONLY_BY_UNIT = {channels.ACTUAL_FLOW}
"""Channels that nothing but a unit tells from another."""


@dataclass(frozen=True)
class Guess:
    channel: str
    series: Series
    """With the unit that its title gives, if it had no other."""
    is_totaliser: bool
    only_rises: bool


def guess_channels(all_series: list[Series], *, is_log: bool, taken: set[str]) -> list[Guess]:
    """Each series is used once, and no channel in `taken`."""
    names = channels.LOG_COLUMNS if is_log else channels.CHANNELS
    named = [series for series in all_series if series.title in names and series.title not in taken]
    guesses = {series.title: _guess(series.title, series) for series in named}
    left = [series for series in all_series if series.title not in names]
    for channel, hint in (_LOG_HINTS if is_log else _HINTS).items():
        if channel in guesses or channel in taken:
            continue
        hinted = {series: _guess(channel, series) for series in left if re.search(hint, spaced(series.title))}
        fitting = [series for series, guess in hinted.items() if _unit_fits(series, guess)]
        if fitting:
            # A total beside the figure itself, such as the month to date, only repeats it.
            chosen = min(fitting, key=lambda series: hinted[series].is_totaliser)
            left.remove(chosen)
            guesses[channel] = hinted[chosen]
    return list(guesses.values())


def _guess(channel: str, series: Series) -> Guess:
    is_total = is_totaliser(series, channel)
    if not series.unit and series.title != channel:
        series = replace(series, unit=_unit_in_title(series.title, channel, is_total))
    return Guess(channel, series, is_totaliser=is_total, only_rises=only_rises(series, channel))


def _unit_fits(series: Series, guess: Guess) -> bool:
    if series.unit:
        return units.conversion(guess.channel, series.unit, guess.is_totaliser) is not None
    return guess.channel not in _ONLY_BY_UNIT


def _unit_in_title(title: str, channel: str, is_total: bool) -> str:
    words = [word.strip("()[]") for word in re.split(r"[\s_,]+", title)[1:]]
    return next((word for word in words if units.conversion(channel, word, is_total)), "")

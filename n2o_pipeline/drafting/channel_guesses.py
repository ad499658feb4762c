"""Guesses which series is which channel, and whether it is a running total, from titles, units and first values."""

import re
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from n2o_pipeline.core import channels, units
from n2o_pipeline.core.errors import InputError
from n2o_pipeline.drafting.series import Series
from n2o_pipeline.drafting.words import TOTALISER, spaced
from n2o_pipeline.extracts.cells.numbers import cleaned, decimal_marks_proved, parse_numbers, split_marks
from n2o_pipeline.plant.sources import CHANNELS_BY_KIND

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
_HINTS_BY_KIND = {"readings": _HINTS, "production_log": _LOG_HINTS}
_ONLY_BY_UNIT = {channels.ACTUAL_FLOW}
"""Channels that nothing but a unit tells from another."""
_FEWEST_RISES = 2
_LEAST_RISE_OF_A_LOG_T = 10
"""A day's production may creep up for a while, but a total rises by a whole day's or shift's production."""


@dataclass(frozen=True)
class Guess:
    channel: str
    series: Series
    """With the unit that its title gives, if it had no other."""
    is_totaliser: bool
    only_rises: bool


def guess_channels(all_series: list[Series], *, kind: str, taken: set[str]) -> list[Guess]:
    """Each series is used once, and no channel in `taken`."""
    names = CHANNELS_BY_KIND[kind]
    named = [series for series in all_series if series.title in names and series.title not in taken]
    guesses = {series.title: _guess(series.title, series) for series in named}
    left = [series for series in all_series if series.title not in names]
    for channel, hint in _HINTS_BY_KIND[kind].items():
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
    is_total = _is_totaliser(series, channel)
    if not series.unit and series.title != channel:
        series = replace(series, unit=_unit_in_title(series.title, channel, is_total))
    return Guess(channel, series, is_totaliser=is_total, only_rises=_only_rises(series, channel))


def _unit_fits(series: Series, guess: Guess) -> bool:
    if series.unit:
        return units.meaning_of(guess.channel, series.unit, guess.is_totaliser) is not None
    return guess.channel not in _ONLY_BY_UNIT


def _unit_in_title(title: str, channel: str, is_total: bool) -> str:
    words = [word.strip("()[]") for word in re.split(r"[\s_,]+", title)[1:]]
    return next((word for word in words if units.meaning_of(channel, word, is_total)), "")


def _is_totaliser(series: Series, channel: str) -> bool:
    if not units.known_units(channel, totaliser=True):
        return False
    if re.search(TOTALISER, spaced(series.title)):
        return True
    if not _only_rises(series, channel):
        return False
    if channel == channels.ACID:
        # Its unit is an amount, and not a rate.
        return units.conversion(channel, series.unit, totaliser=True) is not None
    to_tonnes = units.conversion(channel, series.unit) or units.SAME
    steps = _steps(series)
    return bool(to_tonnes(np.median(steps[steps > 0])) >= _LEAST_RISE_OF_A_LOG_T)


def _only_rises(series: Series, channel: str) -> bool:
    """Asked of production alone. A total stands still while the plant does."""
    if channel not in (channels.ACID, channels.LOGGED_ACID):
        return False
    steps = _steps(series)
    return bool((steps >= 0).all() and (steps > 0).sum() >= _FEWEST_RISES)


def _steps(series: Series) -> np.ndarray:
    cells, _ = split_marks(cleaned(pl.Series(series.cells, dtype=pl.String)))
    decimal = "," if decimal_marks_proved(list(series.cells)) == {","} else "."
    try:
        numbers = parse_numbers(cells, decimal=decimal, is_stated=True, place=str)
    except InputError:
        # Reading the draft back will say what is wrong.
        return np.empty(0)
    return np.diff(numbers[~np.isnan(numbers)])

"""Guesses which series is which channel, and whether it is a running total, from titles, units and first values."""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from n2o_pipeline.core import channels, units
from n2o_pipeline.drafting.grid import numbers_in
from n2o_pipeline.drafting.series import Series
from n2o_pipeline.drafting.words import ACID, STRENGTH, TOTALISER, spaced
from n2o_pipeline.plant.sources import CHANNELS_BY_KIND

_INLET = r"\b(inlet|upstream|before|raw|ein|vor|entrada|entrée|amont|wlot)\b|eintritt|rohgas|вход|入口|\bin ?($|[(\[])"
_BURNER = r"burner|gauze|oxid|reactor|convert|brenner|netz|\bo[tp]\b"
_FLOW = r"flow|durchfluss|volumenstrom|caudal|débit|vazão|portata|przepływ|расход|流量"
_PRESSURE = r"press|presión|druck|давлен|压力|圧力"
_TEMPERATURE = r"temp|темп|温度"
_HINTS = {
    channels.N2O_PRIMARY: r"n2o.*(prim|\bpc\b)|prim.*n2o",
    channels.N2O_SECONDARY: r"n2o.*(second|\bsc\b)|second.*n2o",
    channels.N2O: rf"^(?!.*({_INLET})).*(n2o|nitrous|ncsg|lachgas)",
    channels.NH3_RATIO: r"ratio\b|aifr",
    channels.PRIMARY_AIR: r"prim\w* air(?!.*(temp|press))|primärluft",
    channels.SECONDARY_AIR: r"(sec|bleach)\w* air(?!.*(temp|press))|sekundärluft",
    channels.OXYGEN: r"\bo2\b|oxygen|sauerstoff",
    channels.NH3_FLOW: r"(nh3|ammonia)(?!.*(ppm|temp|press))|\bafr\b",
    channels.ACID: rf"^(?!.*({STRENGTH})).*({ACID}|\bnap\b)(?!.*temp)",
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
    channels.LOGGED_ACID: rf"^(?!.*({STRENGTH})).*({ACID}|prod|tonn|\bnap\b)",
}
_HINTS_BY_KIND = {"readings": _HINTS, "production_log": _LOG_HINTS}
_ONLY_BY_UNIT = {channels.ACTUAL_FLOW}
"""Channels that nothing but a unit tells from another."""
_HOTTEST_STACK_C = 400
_GAUZE_C = (700, 1_000)
_STACK_PA = (70_000, 120_000)
_BURNER_PA = (150_000, 1_600_000)
_AMMONIA_PER_ACID = (0.14, 0.32)
"""By mass: a tonne of acid takes about 0.28 t, and a tonne of its solution 0.15 t or more."""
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
    strength: Series | None = None
    """Of acid that is delivered as a solution."""
    doubt: str = ""
    """What the guess rests on, if that is more than a name."""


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
    if kind == "readings":
        _move_to_stack(guesses, left)
        for guess in _by_instrument_letters(left):
            if guess.channel not in taken:
                guesses.setdefault(guess.channel, guess)
    return [replace(guess, strength=_strength_of(guess, left)) for guess in guesses.values()]


def is_inlet_n2o(title: str) -> bool:
    return "n2o" in spaced(title) and bool(re.search(_INLET, spaced(title)))


def channel_named(text: str, among: Collection[str]) -> str | None:
    """The channel that a log's word, such as "Flow", stands for."""
    if text in channels.QUANTITIES:
        return text
    return next((name for name, hint in _HINTS.items() if name in among and re.search(hint, spaced(text))), None)


def _usual_value(series: Series, channel: str) -> float:
    """In the channel's unit, and from the upper values, as the plant may stand still at first. NaN if it is unknown."""
    numbers = numbers_in(series.cells)
    conversion = units.conversion(channel, series.unit) if series.unit else units.SAME
    return float(conversion(np.quantile(numbers, 0.9))) if conversion and len(numbers) else np.nan


def _move_to_stack(guesses: dict[str, Guess], left: list[Series]) -> None:
    """Beside the tail gas, a plain "Temp" and "Press" are the stack's, unless their values are those of a burner."""
    if not guesses.keys() & {channels.N2O, channels.STACK_FLOW, channels.ACTUAL_FLOW}:
        return
    moves = (
        (channels.TEMPERATURE, channels.STACK_TEMPERATURE, (-50, _HOTTEST_STACK_C)),
        (channels.PRESSURE, channels.STACK_PRESSURE, _STACK_PA),
    )
    for burner, stack, (lowest, highest) in moves:
        if burner not in guesses or stack in guesses:
            continue
        series = guesses[burner].series
        if series.title == burner or re.search(_BURNER, spaced(series.title)):
            continue
        # A gauge or unitless pressure says little by its values, so it goes with the temperature.
        follows = stack == channels.STACK_PRESSURE and channels.STACK_TEMPERATURE in guesses and not series.unit
        if follows or lowest < _usual_value(series, stack) < highest:
            guesses[stack] = replace(guesses.pop(burner), channel=stack, doubt="taken for the stack's, by its values")
            others = [_guess(burner, other) for other in left if re.search(_HINTS[burner], spaced(other.title))]
            if others and _unit_fits(others[0].series, others[0]):
                guesses[burner] = others[0]


def _by_instrument_letters(all_series: list[Series]) -> list[Guess]:
    """A tag such as TI110 says only what is measured. It is taken if no other has a burner's unit and values."""

    def measuring(letter: str, channel: str) -> dict[Series, float]:
        tagged = rf"(?<![A-Za-z]){letter}[IRTEC]{{1,3}}[-_ ]?\d{{2,}}"
        found = [series for series in all_series if series.unit and re.search(tagged, series.title)]
        return {series: _usual_value(series, channel) for series in found if units.conversion(channel, series.unit)}

    chosen = {}
    for letter, channel, (lowest, highest) in (
        ("T", channels.TEMPERATURE, _GAUZE_C),
        ("P", channels.PRESSURE, _BURNER_PA),
    ):
        fitting = [series for series, value in measuring(letter, channel).items() if lowest < value < highest]
        if len(fitting) == 1:
            chosen[channel] = fitting[0]
    mass_flows = measuring("F", channels.ACID)
    if len(mass_flows) == 2:
        smaller, larger = sorted(mass_flows, key=mass_flows.__getitem__)
        if _AMMONIA_PER_ACID[0] * mass_flows[larger] < mass_flows[smaller] < _AMMONIA_PER_ACID[1] * mass_flows[larger]:
            chosen[channels.NH3_FLOW] = smaller
    doubt = "guessed from the tag's unit and values"
    return [replace(_guess(channel, series), doubt=doubt) for channel, series in chosen.items()]


def _strength_of(guess: Guess, left: list[Series]) -> Series | None:
    acid = guess.series
    if guess.channel not in (channels.ACID, channels.LOGGED_ACID) or acid.title == guess.channel:
        return None
    if re.search(r"100 ?%", acid.title):
        return None
    for series in left:
        numbers = numbers_in(series.cells)
        is_named = re.search(STRENGTH, spaced(series.title)) and not re.search("n2o|nox|nh3|o2", spaced(series.title))
        is_readable = series.tag == acid.tag or series.column == acid.column
        if is_named and is_readable and (not len(numbers) or 20 < np.median(numbers) <= 100):
            return series
    return None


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
    return np.diff(numbers_in(series.cells))

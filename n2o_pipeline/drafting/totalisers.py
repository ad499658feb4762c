"""Whether a series is a running total, as far as its title and its first values show."""

import re

import numpy as np
import polars as pl

from n2o_pipeline.core import channels, units
from n2o_pipeline.core.errors import InputError
from n2o_pipeline.drafting import words
from n2o_pipeline.drafting.series import Series
from n2o_pipeline.extracts.values.marked_numbers import split_marks
from n2o_pipeline.extracts.values.numbers import cleaned, decimal_marks_proved, parse_numbers

_FEWEST_RISES = 2
_LEAST_RISE_OF_A_LOG_T = 10
"""A day's production may creep up for a while, but a total rises by a whole day's or shift's production."""


def is_totaliser(series: Series, channel: str) -> bool:
    if not units.known_units(channel, totaliser=True):
        return False
    if re.search(words.TOTALISER, words.spaced(series.title)):
        return True
    if not only_rises(series, channel):
        return False
    if channel == channels.ACID:
        # Its unit is an amount, and not a rate.
        return units.conversion(channel, series.unit, totaliser=True) is not None
    to_tonnes = units.conversion(channel, series.unit) or units.SAME
    steps = _steps(series)
    return bool(to_tonnes(np.median(steps[steps > 0])) >= _LEAST_RISE_OF_A_LOG_T)


def only_rises(series: Series, channel: str) -> bool:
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

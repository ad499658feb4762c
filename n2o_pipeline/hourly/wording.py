"""Dates and functions as the findings about instruments write them."""

from datetime import datetime, timedelta

import pandas as pd

from n2o_pipeline.core.clock import HOUR, Clock, Span
from n2o_pipeline.hourly.en14181 import CalibrationLine


def sentence_start(text: str) -> str:
    return text[:1].upper() + text[1:]


def day(instant: datetime, clock: Clock) -> str:
    local = clock.local(instant)
    return f"{local.day} {local:%B %Y}"


def days(span: Span, clock: Clock) -> str:
    """Its first and last day, such as "15 January to 4 February 2013"."""
    first = day(span.start, clock)
    last = day(max(span.start, span.end - timedelta(seconds=1)), clock)
    if first == last:
        return last
    year = last[-5:]
    return f"{first.removesuffix(year)} to {last}"


def extent(hours: pd.Index) -> Span:
    """From the start of the first hour to the end of the last."""
    return Span(hours[0].to_pydatetime(), hours[-1].to_pydatetime() + HOUR)


def line(function: CalibrationLine) -> str:
    return f"{function.intercept:.4g} + {function.slope:.4g} × reading"

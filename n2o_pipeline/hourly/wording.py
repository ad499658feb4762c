"""Dates and functions as the findings about instruments write them."""

from datetime import datetime, timedelta

import pandas as pd

from n2o_pipeline.core.clock import HOUR, Clock, Span, days_in_words
from n2o_pipeline.hourly.en14181 import CalibrationLine


def sentence_start(text: str) -> str:
    return text[:1].upper() + text[1:]


def day(instant: datetime, clock: Clock) -> str:
    return days(Span(instant, instant), clock)


def days(span: Span, clock: Clock) -> str:
    """Its first and last day, such as "15 January to 4 February 2013"."""
    last = max(span.start, span.end - timedelta(seconds=1))
    return days_in_words(clock.local(span.start).date(), clock.local(last).date())


def extent(hours: pd.Index) -> Span:
    """From the start of the first hour to the end of the last."""
    return Span(hours[0].to_pydatetime(), hours[-1].to_pydatetime() + HOUR)


def line(function: CalibrationLine) -> str:
    return f"{function.intercept:.4g} + {function.slope:.4g} × reading"

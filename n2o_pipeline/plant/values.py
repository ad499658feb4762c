"""The kinds of value that configuration keys take."""

import re
from collections.abc import Collection
from datetime import date, datetime, timedelta
from typing import Annotated, Any, ClassVar

from pydantic import AfterValidator, BeforeValidator, Field, PlainSerializer, PlainValidator

from n2o_pipeline.core import limits
from n2o_pipeline.core.channels import CHANNELS, QUANTITIES
from n2o_pipeline.core.clock import Clock, Span, zone_named
from n2o_pipeline.core.errors import shown
from n2o_pipeline.plant.yaml_file import Section, did_you_mean

_SECONDS = {"ms": 0.001, "s": 1, "sec": 1, "m": 60, "min": 60, "h": 3_600, "d": 86_400}


def parse_moment(value: Any) -> date:
    match = re.fullmatch(r"(\d{4})[-/](\d\d?)[-/](\d\d?)(?:[Tt ]\s*(\d\d?)(:\d\d.*))?", str(value).strip())
    try:
        if not match:
            raise ValueError
        day = date(int(match[1]), int(match[2]), int(match[3]))
        moment = datetime.fromisoformat(f"{day}T{match[4]:0>2}{match[5].replace(' ', '')}") if match[4] else day
    except ValueError:
        raise ValueError(f"{shown(value)} is not a date. Write it like 2024-03-31 or 2024-03-31 14:00") from None
    if not limits.FIRST_YEAR <= day.year <= limits.LAST_YEAR:
        raise ValueError(f"the year {day.year} is outside {limits.FIRST_YEAR} to {limits.LAST_YEAR}")
    return moment


def parse_duration(value: Any) -> timedelta:
    match = re.fullmatch(r"(\d{1,6}(?:\.\d+)?)\s*(ms|s|sec|m|min|h|d)", str(value).strip().lower())
    if not match or float(match[1]) * _SECONDS[match[2]] < 0.001:
        raise ValueError(f"{shown(value)} is not a duration. Write it like 2s, 5min or 1h")
    return timedelta(seconds=float(match[1]) * _SECONDS[match[2]])


def one_of(name: str, choices: Collection[str]) -> str:
    if name not in choices:
        hint = did_you_mean(name, list(choices))
        raise ValueError(f"{shown(name)} is not allowed here. {hint}The choices are {', '.join(choices)}")
    return name


def _zone_name(name: str) -> str:
    zone_named(name)
    return name


def as_list(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


def _plain_number(value: Any) -> Any:
    """245.000 is a thousand times more to some readers than to others."""
    if isinstance(value, str) and re.fullmatch(r"\s*[1-9]\d{0,2}\.000\s*", value):
        raise ValueError(f"{shown(value)} is ambiguous. Write it without a thousands separator or trailing zeros")
    return value


Moment = Annotated[date, PlainValidator(parse_moment, json_schema_input_type=str), PlainSerializer(str)]
Duration = Annotated[timedelta, PlainValidator(parse_duration, json_schema_input_type=str), PlainSerializer(str)]
ZoneName = Annotated[str, AfterValidator(_zone_name)]
Text = Annotated[str, Field(min_length=1)]
Texts = Annotated[tuple[str, ...], BeforeValidator(as_list, json_schema_input_type=str | list[str | float | bool])]
ChannelName = Annotated[str, AfterValidator(lambda name: one_of(name, CHANNELS)), Field(examples=list(CHANNELS))]
ChannelNames = Annotated[
    tuple[ChannelName, ...],
    BeforeValidator(as_list, json_schema_input_type=str | list[ChannelName]),
    Field(min_length=1),
]
QuantityName = Annotated[str, AfterValidator(lambda name: one_of(name, QUANTITIES)), Field(examples=list(QUANTITIES))]
Positive = Annotated[float, Field(gt=0, le=1e12)]
NotNegative = Annotated[float, Field(ge=0, le=1e12)]
Amount = Annotated[NotNegative, BeforeValidator(_plain_number)]
Percent = Annotated[float, Field(ge=0, lt=100)]


class OpenSpanned(Section):
    SPANS: ClassVar[tuple[tuple[str, str], ...]] = (("start", "end"),)
    """The keys of each start and its end."""

    start: Moment
    end: Moment | None = None

    def span(self, clock: Clock) -> Span:
        return clock.span(self.start, self.end)


class Spanned(OpenSpanned):
    end: Moment
